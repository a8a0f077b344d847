#include "contrib/scoast/calibrate/series.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double MOST_POWER_SCATTER = 0.05, MOST_TIME_SCATTER = 0.10;
static const double LEAST_POWER_RISE = 0.02; /* from the lowest frequency to the highest */
static const double LEAST_CORE_SHARE = 0.75; /* of the most that any program used */

bool survey_lists_turbo(const double *khz, int count)
{
    return count > 2 && khz[count - 1] - khz[count - 2] == 1000;
}

/* Groups sorted clocks that lie within tolerance of their group's first. Returns how many groups
 * there are, and keeps the middle of each while there is room. */
static int group_clocks(const double *clocks, int count, double tolerance, double *khz)
{
    int groups = 0;
    for (int first = 0, end = 0; first < count; first = end, groups++) {
        while (end < count && clocks[end] <= clocks[first] * (1 + tolerance))
            end++;
        double middle = clocks[(first + end) / 2];
        if (groups < COAST_MAX_LEVELS)
            khz[groups] = clocks[first] == clocks[end - 1] ? middle : round(middle / 1e3) * 1e3;
    }
    return groups;
}

/* Clocks that were set are taken as they are. Ones that were read back, as 2399.7 and 2400.2 MHz,
 * show themselves by lying close together, and are grouped. */
static void find_levels(struct survey *survey, const struct sample *rows, int count, double *clocks)
{
    int busy = 0;
    for (int i = 0; i < count; i++)
        if (rows[i].khz > 0)
            clocks[busy++] = rows[i].khz;
    curve_median(clocks, busy);
    double grouped[COAST_MAX_LEVELS];
    survey->levels = group_clocks(clocks, busy, 0, survey->khz);
    if (survey->levels <= COAST_MAX_LEVELS &&
        group_clocks(clocks, busy, 0.004, grouped) ==
            survey->levels - survey_lists_turbo(survey->khz, survey->levels))
        return;
    double tolerance = 0.015;
    while ((survey->levels = group_clocks(clocks, busy, tolerance, survey->khz)) > COAST_MAX_LEVELS)
        tolerance *= 1.25;
}

static int nearest_level(const struct survey *survey, double khz)
{
    int level = 0;
    while (level + 1 < survey->levels && survey->khz[level + 1] - khz < khz - survey->khz[level])
        level++;
    return level;
}

static double quantity_of(const struct sample *row, enum quantity quantity)
{
    return quantity == QUANTITY_WATTS     ? row->watts
           : quantity == QUANTITY_SECONDS ? row->seconds
                                          : row->reached_khz;
}

/* Fills the medians of one quantity from rows sorted by frequency. Returns how uncertain the
 * repetitions leave a typical one of them, or NAN if there are none. */
static double take_medians(const struct survey *survey, const struct sample *rows, int count,
                           enum quantity quantity, double *medians, double *scratch)
{
    double doubts[COAST_MAX_LEVELS];
    int repeated = 0;
    for (int level = 0, i = 0; level < survey->levels; level++) {
        int n = 0;
        for (; i < count && rows[i].khz <= survey->khz[level]; i++)
            if (rows[i].khz > 0 && !isnan(quantity_of(&rows[i], quantity)))
                scratch[n++] = quantity_of(&rows[i], quantity);
        medians[level] = curve_median(scratch, n);
        double squares = 0;
        for (int k = 0; k < n; k++)
            squares += pow(scratch[k] / medians[level] - 1, 2);
        if (n > 1)
            doubts[repeated++] = sqrt(squares / (n - 1) / n);
    }
    return curve_median(doubts, repeated);
}

/* The top level may be turbo, which no curve through the others reaches. */
static struct curve fit_below_turbo(const struct points *points,
                                    struct curve (*fit)(const struct points *))
{
    struct points lower = points_without(points, points->count - 1);
    if (survey_lists_turbo(points->khz, points->count))
        return fit(&lower);
    struct curve all = fit(points), below = lower.count > 4 ? fit(&lower) : all;
    return below.scatter < all.scatter / 2 ? below : all;
}

/* Points that keep to one direction have a shape of their own, however badly the curve fits. */
static bool is_steady(const struct points *points, double direction)
{
    for (int i = 1; i < points->count; i++)
        if (direction * (points->value[i] / points->value[i - 1] - 1) < -0.015)
            return false;
    return true;
}

static bool judge_power(struct series *series, const struct points *watts, double doubt)
{
    struct curve curve = fit_below_turbo(watts, curve_fit_power);
    double rise = curve_at(&curve, watts->khz[watts->count - 1]) / curve_at(&curve, watts->khz[0]);
    bool steady = is_steady(watts, 1);
    double noise = fmax(doubt, steady ? 0 : curve.scatter);
    series->power_scatter = fmax(doubt, curve.scatter);
    if (noise > MOST_POWER_SCATTER)
        snprintf(series->flaw, sizeof series->flaw, "too noisy: its watts scatter by %.0f%%",
                 100 * noise);
    else if (!(rise - 1 >= fmax(LEAST_POWER_RISE, 3 * noise)) || (!steady && isnan(noise)))
        snprintf(series->flaw, sizeof series->flaw,
                 "too noisy: its watts do not clearly rise with frequency");
    return !series->flaw[0];
}

static void judge_times(struct series *series, const struct points *seconds, double doubt)
{
    struct curve curve = fit_below_turbo(seconds, curve_fit_time);
    series->time_scatter = fmax(doubt, curve.scatter);
    double noise = fmax(doubt, is_steady(seconds, -1) ? 0 : curve.scatter);
    if (!series->used)
        return;
    if (noise > MOST_TIME_SCATTER)
        snprintf(series->flaw, sizeof series->flaw, "too noisy: its run times scatter by %.0f%%",
                 100 * noise);
    else
        series->sensitivity = curve_sensitivity(&curve);
}

static void summarise(struct series *series, const struct survey *survey, const struct sample *rows,
                      bool timed, double *scratch)
{
    double doubt[QUANTITY_COUNT];
    for (enum quantity q = 0; q < QUANTITY_COUNT; q++)
        doubt[q] = take_medians(survey, rows, series->runs, q, series->median[q], scratch);
    struct points watts = points_make(survey->khz, series->median[QUANTITY_WATTS], survey->levels);
    struct points seconds =
        points_make(survey->khz, series->median[QUANTITY_SECONDS], survey->levels);
    if (watts.count < 2) {
        snprintf(series->flaw, sizeof series->flaw, "it was run at one frequency only");
        return;
    }
    series->used = judge_power(series, &watts, doubt[QUANTITY_WATTS]);
    if (seconds.count >= 2)
        judge_times(series, &seconds, doubt[QUANTITY_SECONDS]);
    if (!series->used && timed && curve_median(seconds.value, seconds.count) < 1)
        snprintf(series->flaw, sizeof series->flaw, "too noisy: its runs last under a second");
}

/* Follows one program's watts at its two lowest core counts, and its lowest clock, down to none. */
static double watts_at_no_cores(const struct sample *first, const struct sample *end)
{
    const struct sample *few = first;
    while (few < end && few->khz == 0)
        few++;
    const struct sample *more = few < end ? samples_run_end(few, end, true) : end;
    if (more == end || more->khz != few->khz || more->cores < 1.5 * few->cores)
        return NAN;
    return few->watts - few->cores * (more->watts - few->watts) / (more->cores - few->cores);
}

static void drop_part_loads(struct survey *survey)
{
    double most = 0;
    for (int i = 0; i < survey->count; i++)
        if (survey->series[i].used)
            most = fmax(most, survey->series[i].cores);
    for (struct series *series = survey->series; series < survey->series + survey->count;
         series++) {
        if (series->used && series->cores < LEAST_CORE_SHARE * most) {
            snprintf(series->flaw, sizeof series->flaw, "it used only %g of %g cores",
                     series->cores, most);
            series->used = false;
        }
        survey->used += series->used;
    }
}

/* The highest level at which the series has watts. */
static int last_level(const struct survey *survey, const struct series *series)
{
    int level = survey->levels - 1;
    while (level > 0 && isnan(series->median[QUANTITY_WATTS][level]))
        level--;
    return level;
}

bool survey_is_own_top(const struct survey *survey, int level)
{
    bool ends = false, passed = false;
    for (const struct series *series = survey->series; series < survey->series + survey->count;
         series++) {
        if (!series->used)
            continue;
        int last = last_level(survey, series);
        if (last > level && !isnan(series->median[QUANTITY_WATTS][level]))
            return false;
        ends |= last == level;
        passed |= last > level;
    }
    return ends && passed;
}

/* A turbo entry that some program lacks is no sign of that. */
static bool has_own_tops(const struct survey *survey)
{
    int first = -1;
    for (const struct series *series = survey->series; series < survey->series + survey->count;
         series++) {
        if (series->used && first >= 0 && last_level(survey, series) != first)
            return !survey_lists_turbo(survey->khz, survey->levels);
        if (series->used)
            first = last_level(survey, series);
    }
    return false;
}

static void find_idle(struct survey *survey, const struct sample *rows, int count, double *scratch)
{
    int n = 0;
    survey->least_watts = INFINITY;
    for (int i = 0; i < count; i++) {
        survey->least_watts = fmin(survey->least_watts, rows[i].watts);
        if (rows[i].khz == 0)
            scratch[n++] = rows[i].watts;
    }
    survey->idle_watts = curve_median(scratch, n);
    n = 0;
    for (const struct sample *first = rows, *end; first < rows + count; first = end) {
        end = samples_run_end(first, rows + count, false);
        scratch[n] = watts_at_no_cores(first, end);
        n += scratch[n] > 0;
    }
    survey->no_core_watts = curve_median(scratch, n);
}

static int add_series(struct survey *survey, const struct samples *samples,
                      const struct sample *first, const struct sample *end, double *scratch)
{
    struct series series = {.program = samples->programs.names[first->program],
                            .power_scatter = NAN,
                            .time_scatter = NAN,
                            .sensitivity = NAN};
    const struct sample *rows = samples_busiest(first, end, &series.runs);
    if (!rows)
        return 0;
    if (!coast_grow(&survey->series, (size_t)survey->count, sizeof series))
        return -1;
    series.cores = rows->cores;
    summarise(&series, survey, rows, samples->timed, scratch);
    survey->series[survey->count++] = series;
    return 0;
}

int survey_make(struct survey *survey, const struct samples *samples, struct sample *rows,
                int count)
{
    *survey = (struct survey){0};
    double *scratch = malloc((size_t)count * sizeof *scratch);
    if (!scratch)
        return -1;
    find_levels(survey, rows, count, scratch);
    double highest = 0;
    for (int i = 0; i < count; i++) {
        highest = fmax(highest, rows[i].khz);
        survey->peak_khz = fmax(survey->peak_khz, rows[i].peak_khz);
        if (rows[i].khz > 0)
            rows[i].khz = survey->khz[nearest_level(survey, rows[i].khz)];
    }
    find_idle(survey, rows, count, scratch);
    int status = 0;
    for (const struct sample *first = rows, *end; first < rows + count && !status; first = end) {
        end = samples_run_end(first, rows + count, false);
        status = add_series(survey, samples, first, end, scratch);
    }
    drop_part_loads(survey);
    survey->own_tops = has_own_tops(survey);
    if (survey->own_tops) /* grouping may have put the top level under a program's own top */
        survey->khz[survey->levels - 1] = highest;
    free(scratch);
    return status;
}

/* A series' values at every level from its first one up: see survey_mean. All are NAN if it has no
 * say in this quantity. */
static void fill_gaps(const struct survey *survey, const struct series *series,
                      enum quantity quantity, double *values)
{
    struct points points = points_make(survey->khz, series->median[quantity], survey->levels);
    bool has_say = series->used && (quantity != QUANTITY_SECONDS || !isnan(series->sensitivity));
    double unit = quantity == QUANTITY_SECONDS && points.count ? points.value[points.count - 1] : 1;
    for (int level = 0; level < survey->levels; level++)
        values[level] = has_say && points.count > 0 && survey->khz[level] >= points.khz[0]
                            ? points_between(&points, survey->khz[level]) / unit
                            : NAN;
}

/* How large the values are beside the mean, over the levels that they have; NAN if there are none.
 */
static double scale_of(const double *values, const double *mean, int levels)
{
    double own = 0, common = 0;
    for (int level = 0; level < levels; level++) {
        if (isnan(values[level]))
            continue;
        own += values[level];
        common += mean[level];
    }
    return common > 0 ? own / common : NAN;
}

/* A missing value is taken as its series' scale times its level's mean. Scales and means are
 * estimated from each other in turn; where none is missing, one round settles it. */
void survey_mean(const struct survey *survey, enum quantity quantity, double *mean)
{
    for (int level = 0; level < survey->levels; level++)
        mean[level] = 1;
    for (int round = 0; round < 60; round++) {
        double sum[COAST_MAX_LEVELS] = {0}, values[COAST_MAX_LEVELS], members = 0;
        bool known[COAST_MAX_LEVELS] = {0};
        for (int i = 0; i < survey->count; i++) {
            fill_gaps(survey, &survey->series[i], quantity, values);
            double scale = scale_of(values, mean, survey->levels);
            if (isnan(scale))
                continue;
            members++;
            for (int level = 0; level < survey->levels; level++) {
                sum[level] += isnan(values[level]) ? scale * mean[level] : values[level];
                known[level] |= !isnan(values[level]);
            }
        }
        for (int level = 0; level < survey->levels; level++)
            mean[level] = known[level] ? sum[level] / members : NAN;
    }
}
