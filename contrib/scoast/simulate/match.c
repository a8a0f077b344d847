#include "contrib/scoast/simulate/match.h"

#include <math.h>
#include <string.h>

/* A model is of another node if its watts or its top clock differ from the table's by this factor.
 * Programs on one node differ by less, and so do its clocks with one core busy and with all. */
static const double OTHER_NODE = 1.5;

/* Programs on one GPU differ up to fourfold in their watts, so those count for half. */
static const double WATTS_WEIGHT[COAST_KNOBS] = {[COAST_KNOB_CPU] = 1, [COAST_KNOB_GPU] = 0.5};

/* Clocks this close are the same but for rounding. */
static const double SAME_CLOCK = 1.005;

/* Linux lists turbo as an entry this far above the nominal clock. */
static const double TURBO_MARK_KHZ = 1000;

static double between(double low, double high, double part)
{
    return low + part * (high - low);
}

static struct program_row row_at(const struct program *program, double khz)
{
    int above = 0;
    while (above < program->count && program->rows[above].khz <= khz)
        above++;
    if (above == program->count)
        return program->rows[above - 1];
    const struct program_row *high = &program->rows[above];
    if (above == 0)
        return (struct program_row){
            .khz = khz, .seconds = high->seconds * high->khz / khz, .watts = high->watts};
    const struct program_row *low = high - 1;
    double part = (khz - low->khz) / (high->khz - low->khz);
    /* Time goes by the length of a cycle, so that a CPU-bound program stays exactly that. */
    return (struct program_row){.khz = khz,
                                .seconds =
                                    between(low->seconds, high->seconds, part * high->khz / khz),
                                .watts = between(low->watts, high->watts, part)};
}

/* One type's programs under a limit: the highest clock that any sustains, and their mean watts. */
static struct program_row type_at(const struct programs *programs, const char *node, double khz)
{
    struct program_row all = {0};
    int count = 0;
    for (int i = 0; i < programs->count; i++) {
        if (strcmp(programs->list[i].node, node) != 0)
            continue;
        struct program_row row = row_at(&programs->list[i], khz);
        all.khz = fmax(all.khz, row.khz);
        all.watts += row.watts;
        count++;
    }
    all.watts /= count;
    return all;
}

/* The logarithm of the factor by which the model differs from the type; NAN if that has no watts.
 */
static double distance(const struct programs *programs, const char *node,
                       const struct coast_power *power, enum coast_knob knob)
{
    double watts = 0, top_khz = coast_power_clock(power, coast_power_top(power));
    for (int level = 0; level < power->levels; level++) {
        double measured = type_at(programs, node, coast_power_clock(power, level)).watts;
        watts += WATTS_WEIGHT[knob] * fabs(log(power->watts[level] / measured)) / power->levels;
    }
    return isnan(watts) ? NAN
                        : fmax(watts, fabs(log(top_khz / type_at(programs, node, INFINITY).khz)));
}

struct sim_match sim_match_find(const struct programs *programs, const struct coast_power *power,
                                enum coast_knob knob)
{
    int top = coast_power_top(power);
    double top_khz = coast_power_clock(power, top), least = INFINITY;
    struct sim_match match = {
        .node = programs->list[0].node,
        .khz_scale = 1,
        .watts_scale = 1,
        .peak_khz = fmax(top_khz, coast_power_worst_slowdown(power, 0) * power->khz[0])};
    for (int i = 0; i < programs->count; i++) {
        const char *node = programs->list[i].node;
        if (i > 0 && strcmp(node, programs->list[i - 1].node) == 0)
            continue;
        double apart = distance(programs, node, power, knob);
        if (apart < least) {
            least = apart;
            match.node = node;
        }
    }
    struct program_row unlimited = type_at(programs, match.node, INFINITY);
    match.scaled = least > log(OTHER_NODE);
    if (match.scaled) {
        match.khz_scale = top_khz / unlimited.khz;
        match.watts_scale = power->watts[top] / unlimited.watts;
    }
    match.cut = unlimited.khz * match.khz_scale > match.peak_khz * SAME_CLOCK;
    return match;
}

const struct program *sim_match_program(const struct sim_match *match,
                                        const struct programs *programs, const char *name)
{
    for (const struct program *at = programs->list; at < programs->list + programs->count; at++)
        if (strcmp(at->name, name) == 0 && strcmp(at->node, match->node) == 0)
            return at;
    return NULL;
}

void sim_match_curve(const struct sim_match *match, const struct program *program,
                     const struct coast_power *power, struct sim_point *curve)
{
    int top = coast_power_top(power);
    double most = match->cut ? match->peak_khz : INFINITY;
    double full_speed = row_at(program, most / match->khz_scale).seconds;
    for (int level = 0; level <= top; level++) {
        double limit = level == top ? most : power->khz[level];
        struct program_row row = row_at(program, limit / match->khz_scale);
        curve[level] = (struct sim_point){
            .slowdown = row.seconds / full_speed,
            .watts = isnan(row.watts) ? power->watts[level] : row.watts * match->watts_scale,
            .khz = row.khz * match->khz_scale};
    }
    if (top > 0 && curve[top].khz == power->khz[top - 1] + TURBO_MARK_KHZ)
        curve[top].khz = coast_power_clock(power, top);
}

struct program_activity sim_program_activity(const struct program *program, double khz)
{
    const struct program_row *row = program->rows + 1, *top = program->rows + program->count - 1;
    if (top->activity.busy == 0 && top->activity.engine == 0 && top->activity.pipes == 0)
        return (struct program_activity){NAN, NAN, NAN, NAN, NAN};
    while (row < top && row->khz < khz)
        row++;
    const struct program_activity *low = &row[-1].activity, *high = &row->activity;
    double part = fmin(fmax((khz - row[-1].khz) / (row->khz - row[-1].khz), 0), 1);
    return (struct program_activity){.engine = between(low->engine, high->engine, part),
                                     .pipes = between(low->pipes, high->pipes, part),
                                     .dram = between(low->dram, high->dram, part),
                                     .busy = between(low->busy, high->busy, part),
                                     .memory_busy =
                                         between(low->memory_busy, high->memory_busy, part)};
}
