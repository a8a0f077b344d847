#include "contrib/scoast/calibrate/model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double SAME = 0.015;    /* measurements this close are taken as equal */
static const double DISTINCT = 0.03; /* and this far apart as different, if scatter allows */

/* One core's peak over what all cores sustain, where only the latter is known. */
static const double PEAK_OVER_SUSTAINED = 1.25;

/* The means of the used programs, at the levels that have watts. */
struct profile {
    int count;
    double khz[COAST_MAX_LEVELS];
    double value[QUANTITY_COUNT][COAST_MAX_LEVELS];
};

static void drop_level(struct profile *profile, int level)
{
    size_t bytes = (size_t)(--profile->count - level) * sizeof(double);
    memmove(profile->khz + level, profile->khz + level + 1, bytes);
    for (enum quantity q = 0; q < QUANTITY_COUNT; q++)
        memmove(profile->value[q] + level, profile->value[q] + level + 1, bytes);
}

static bool is_run_at(const struct survey *survey, int level)
{
    for (int i = 0; i < survey->count; i++)
        if (survey->series[i].used && !isnan(survey->series[i].median[QUANTITY_WATTS][level]))
            return true;
    return false;
}

static struct profile make_profile(const struct survey *survey)
{
    struct profile profile = {.count = survey->levels};
    memcpy(profile.khz, survey->khz, sizeof profile.khz);
    for (enum quantity q = 0; q < QUANTITY_COUNT; q++)
        survey_mean(survey, q, profile.value[q]);
    for (int level = profile.count - 1; level >= 0; level--)
        if (!is_run_at(survey, level) || (survey->own_tops && survey_is_own_top(survey, level)))
            drop_level(&profile, level);
    return profile;
}

/* Whether a level, well below the top by its label, draws and delivers what the top does. */
static bool equals_top(const struct profile *profile, int level)
{
    int top = profile->count - 1;
    for (enum quantity q = 0; q < QUANTITY_COUNT; q++)
        if (fabs(profile->value[q][level] / profile->value[q][top] - 1) > SAME)
            return false;
    return true;
}

/* Drivers without a frequency list offer the one-core turbo clock, which a busy node does not
 * reach. All levels past the clock it does reach behave alike, so the top one stands for them.
 * Watts must be flatter there than a third of the slope below, or the node is just insensitive. */
static int drop_plateau(struct profile *profile)
{
    const double *khz = profile->khz, *watts = profile->value[QUANTITY_WATTS];
    int top = profile->count - 1, first = top;
    while (first > 2 && equals_top(profile, first - 1))
        first--;
    if (khz[top] < 1.08 * khz[first])
        return 0;
    double slope = (watts[first] - watts[0]) / (khz[first] - khz[0]);
    if (SAME * watts[top] > slope * (khz[top] - khz[first]) / 3)
        return 0;
    for (int level = top - 1; level >= first; level--)
        drop_level(profile, level);
    return top - first;
}

/* How far value lies above the curve, or 0 if that is within the curve's own scatter. */
static double excess(const struct curve *curve, double khz, double value)
{
    double over = value / curve_at(curve, khz) - 1;
    return fabs(over) > fmax(DISTINCT, 4 * curve->scatter) ? over : 0;
}

static bool top_is_turbo(const struct profile *profile)
{
    int top = profile->count - 1;
    double khz = profile->khz[top];
    if (survey_lists_turbo(profile->khz, profile->count) ||
        (top >= 2 && fabs(profile->value[QUANTITY_REACHED][top] / khz - 1) > DISTINCT))
        return true;
    struct points watts = points_make(profile->khz, profile->value[QUANTITY_WATTS], top);
    struct points seconds = points_make(profile->khz, profile->value[QUANTITY_SECONDS], top);
    if (watts.count < 4 || seconds.count < 4)
        return false;
    struct curve power = curve_fit_power(&watts), time = curve_fit_time(&seconds);
    double gain = 1 - profile->value[QUANTITY_SECONDS][top] / curve_at(&time, khz);
    return excess(&power, khz, profile->value[QUANTITY_WATTS][top]) > 0 && gain > DISTINCT;
}

/* The clock that the top level really has: as read back, or else from how much faster it is than
 * the level below. Returns 0 if neither tells. */
static double turbo_clock(const struct profile *profile, double sensitivity, bool capped)
{
    int top = profile->count - 1;
    double reached = profile->value[QUANTITY_REACHED][top], below = profile->khz[top - 1];
    if (reached > below && fabs(reached / profile->khz[top] - 1) > SAME)
        return reached;
    const double *seconds = profile->value[QUANTITY_SECONDS];
    double scaled = seconds[top] / seconds[top - 1] - (1 - sensitivity);
    if (!(sensitivity >= 0.3) || !(scaled > sensitivity / 2))
        return 0;
    double clock = below * sensitivity / scaled;
    return capped ? fmax(clock, below + 1e4) : fmax(clock, profile->khz[top]);
}

/* One wild measurement would draw the planner to its frequency, or keep it away. */
static void drop_stray(struct model *model)
{
    double worst = 0;
    int stray = -1;
    for (int i = 1; i < model->fitted.count - 1 && model->fitted.count >= 6; i++) {
        struct points rest = points_without(&model->fitted, i);
        struct curve curve = curve_fit_power(&rest);
        double over = fabs(excess(&curve, model->fitted.khz[i], model->fitted.value[i]));
        if (over > worst) {
            worst = over;
            stray = i;
        }
    }
    if (stray < 0)
        return;
    model->stray_khz = model->fitted.khz[stray];
    model->fitted = points_without(&model->fitted, stray);
}

static void measure_errors(struct model *model)
{
    const struct points *points = &model->fitted;
    model->left_out_error = NAN;
    for (int i = 0; i < points->count; i++) {
        double khz = points->khz[i], watts = points->value[i];
        model->worst_error =
            fmax(model->worst_error, fabs(curve_at(&model->curve, khz) / watts - 1));
        if (points->count < 4)
            continue;
        struct points rest = points_without(points, i);
        struct curve curve = curve_fit_power(&rest);
        model->left_out_error =
            fmax(model->left_out_error, fabs(curve_predict(&curve, &rest, khz) / watts - 1));
    }
}

/* Where the data shows the most that programs draw, no prediction goes above it. */
static double watts_at(const struct model *model, const struct profile *profile, double khz)
{
    struct points all = points_make(profile->khz, profile->value[QUANTITY_WATTS], profile->count);
    if ((model->survey.own_tops || model->capped) && khz > model->curve.top_khz)
        return points_between(&all, khz);
    return curve_predict(&model->curve, &model->fitted, khz);
}

static void fill_table(struct model *model, const struct profile *profile,
                       const struct model_settings *settings)
{
    struct coast_power *power = &model->power;
    int top = profile->count - 1;
    power->levels = settings->levels ? settings->levels : profile->count;
    for (int level = 0; level < power->levels; level++) {
        double khz = settings->levels ? settings->khz[level] : profile->khz[level];
        bool is_turbo = model->turbo && khz == profile->khz[top];
        double watts =
            is_turbo ? profile->value[QUANTITY_WATTS][top] : watts_at(model, profile, khz);
        power->khz[level] = (uint32_t)khz;
        power->watts[level] = round(watts * 100) / 100;
        model->predicted[level] = !is_turbo;
        for (int i = 0; i < model->fitted.count; i++)
            model->predicted[level] &= model->fitted.khz[i] != khz;
    }
    if (power->khz[power->levels - 1] != profile->khz[top])
        model->turbo = false;
}

/* Credit rests on TurboFrequency, so it must be the peak, and not the lower clock of a busy node.
 * Only below a top level that is labelled with the peak does it tell that lower clock. */
static void choose_peak(struct model *model, const struct profile *profile, double given)
{
    double label = profile->khz[profile->count - 1];
    double stated = fmax(given, model->survey.peak_khz);
    if (stated > 0) {
        model->peak_source = PEAK_KNOWN;
        model->peak_khz = fmax(stated, model->sustained_khz);
    } else if (model->sustained_khz > label) {
        model->peak_source = PEAK_GUESSED;
        model->peak_khz = 1e5 * ceil(PEAK_OVER_SUSTAINED * model->sustained_khz / 1e5);
    }
    if (model->peak_khz > model->power.khz[coast_power_top(&model->power)])
        model->power.turbo_khz = (uint32_t)model->peak_khz;
    else if (model->turbo && model->sustained_khz < label)
        model->power.turbo_khz = (uint32_t)model->sustained_khz;
}

/* Refuses what coast.conf would, and predictions that the data cannot carry. */
static int check_table(const struct model *model, struct coast_error *error)
{
    const struct coast_power *power = &model->power;
    double reach = model->turbo && model->sustained_khz > 0 ? model->sustained_khz : INFINITY;
    for (int level = 0; level < power->levels; level++) {
        uint32_t khz = power->khz[level];
        bool is_top = level == coast_power_top(power);
        if (model->predicted[level] &&
            (khz > 1.5 * model->curve.top_khz || (!is_top && khz > reach)))
            return coast_fail(error, "--frequencies: %u kHz is too far above what was measured",
                              khz);
        if (!(power->watts[level] >= 0.1 && power->watts[level] <= 1e6))
            return coast_fail(
                error, "no node draws %g W when busy; put the unit in the heading, as in power_kW",
                power->watts[level]);
    }
    return 0;
}

static int choose_idle(struct model *model, double given, struct coast_error *error)
{
    const struct survey *survey = &model->survey;
    double least = INFINITY, watts = fmin(model->curve.base, survey->least_watts);
    for (int level = 0; level < model->power.levels; level++)
        least = fmin(least, model->power.watts[level]);
    model->idle_source = IDLE_FROM_CURVE;
    if (given >= 0 || !isnan(survey->idle_watts)) {
        model->idle_source = given >= 0 ? IDLE_GIVEN : IDLE_MEASURED;
        watts = given >= 0 ? given : survey->idle_watts;
        if (watts > least)
            return coast_fail(error, "idle power of %g W is above the %g W of a busy node%s%s",
                              watts, least, *model->type ? " of " : "", model->type);
    } else if (survey->no_core_watts < least) {
        model->idle_source = IDLE_FROM_CORES;
        watts = survey->no_core_watts;
    }
    model->power.idle_watts = fmin(round(watts * 100) / 100, least);
    return 0;
}

static int fit_model(struct model *model, const struct model_settings *settings,
                     struct coast_error *error)
{
    struct profile profile = make_profile(&model->survey);
    model->usable = true;
    bool own_tops = model->survey.own_tops && profile.count > 2;
    model->capped = own_tops ? 0 : drop_plateau(&profile);
    model->turbo = own_tops || model->capped > 0 || top_is_turbo(&profile);
    int regular = profile.count - model->turbo;
    struct points seconds = points_make(profile.khz, profile.value[QUANTITY_SECONDS], regular);
    model->sensitivity = NAN;
    if (seconds.count >= 2) {
        struct curve time = curve_fit_time(&seconds);
        model->sensitivity = curve_sensitivity(&time);
    }
    if (own_tops)
        model->sustained_khz = fmax(profile.khz[regular], profile.value[QUANTITY_REACHED][regular]);
    else if (model->turbo)
        model->sustained_khz =
            1e3 * round(turbo_clock(&profile, model->sensitivity, model->capped) / 1e3);
    model->power.speed = 1;
    model->fitted = points_make(profile.khz, profile.value[QUANTITY_WATTS], regular);
    drop_stray(model);
    model->curve = curve_fit_power(&model->fitted);
    measure_errors(model);
    fill_table(model, &profile, settings);
    choose_peak(model, &profile, settings->peak_khz);
    if (check_table(model, error) < 0)
        return -1;
    return choose_idle(model, settings->idle_watts, error);
}

/* The cycles that a series' work takes at the top level, or NAN. */
static double cycles(const struct model *model, const struct series *series)
{
    const struct survey *survey = &model->survey;
    if (!series->used || isnan(series->sensitivity))
        return NAN;
    struct points seconds =
        points_make(survey->khz, series->median[QUANTITY_SECONDS], survey->levels);
    double khz = survey->khz[survey->levels - 1];
    if (khz == model->power.khz[coast_power_top(&model->power)])
        khz = coast_power_clock(&model->power, coast_power_top(&model->power));
    return seconds.value[seconds.count - 1] * khz;
}

/* Speed is the geometric mean over the programs that both types ran. */
static void compare_speed(struct model *model, struct model *reference)
{
    double logs = 0;
    int shared = 0;
    for (int i = 0; i < model->survey.count; i++) {
        for (int k = 0; k < reference->survey.count; k++) {
            const struct series *own = &model->survey.series[i];
            const struct series *other = &reference->survey.series[k];
            if (own->program != other->program)
                continue;
            double ratio = cycles(reference, other) / cycles(model, own);
            logs += isnan(ratio) ? 0 : log(ratio);
            shared += !isnan(ratio);
        }
    }
    double speed = shared ? exp(logs / shared) : 0;
    if (speed >= 0.01 && speed <= 100) { /* beyond that they did not do the same work */
        model->power.speed = round(speed * 1000) / 1000;
        model->speed_known = reference->speed_known = true;
    }
}

struct model *models_fit(struct samples *samples, const struct model_settings *settings,
                         struct coast_error *error)
{
    struct model *models = calloc((size_t)samples->types.count, sizeof *models), *reference = NULL;
    int status = models ? 0 : coast_fail(error, "out of memory");
    samples_sort(samples);
    for (int first = 0, end = 0; models && first < samples->count && status == 0; first = end) {
        struct model *model = &models[samples->rows[first].type];
        while (end < samples->count && samples->rows[end].type == samples->rows[first].type)
            end++;
        model->type = samples->types.names[samples->rows[first].type];
        if (survey_make(&model->survey, samples, samples->rows + first, end - first) < 0)
            status = coast_fail(error, "out of memory");
        else if (model->survey.used > 0)
            status = fit_model(model, settings, error);
        if (model->usable && reference)
            compare_speed(model, reference);
        else if (model->usable && !isnan(model->sensitivity))
            reference = model;
    }
    if (status == 0)
        return models;
    models_destroy(models, samples->types.count);
    return NULL;
}

void models_destroy(struct model *models, int count)
{
    for (int i = 0; models && i < count; i++)
        free(models[i].survey.series);
    free(models);
}

double model_sensitivity(const struct model *model)
{
    return isnan(model->sensitivity) ? 1 : model->sensitivity;
}
