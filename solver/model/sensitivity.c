#include "solver/model/sensitivity.h"

#include <math.h>

/* A reading further than this from the belief is a new phase, not an error of about 0.1. */
static const double PHASE_CHANGE = 0.3;

/* Of a limit: a job that sustains less is held back by something else. Cores may run 8% under. */
static const double UNBOUND = 0.9;
static const double LEAST_SLOWDOWN = 0.5,
                    MOST_SLOWDOWN = 100; /* beyond these the node is at fault */
static const float INDIRECT = 0.5F; /* readings that one is worth if it carries another's error */

enum {
    MEMORY = 6,       /* the belief is the mean of about this many readings */
    MOST_STEADY = 99, /* keeps the record short */
};

/* Whether the sample shows the job at its own top clock. */
static bool is_unlimited(const struct coast_curve *curve, const struct coast_sample *sample)
{
    return !sample->limit_khz || sample->limit_khz >= curve->top_khz ||
           (sample->khz && sample->khz < UNBOUND * sample->limit_khz);
}

static void take_top(struct coast_curve *curve, const struct coast_reading *reading)
{
    double known = fmin(coast_curve_readings(curve), MEMORY - 1);
    if (reading->fast.khz)
        curve->top_khz = reading->fast.khz;
    if (reading->whole_node && reading->fast.watts > 0)
        curve->top_watts +=
            (reading->fast.watts - curve->top_watts) / (curve->top_watts > 0 ? known + 1 : 1);
}

/* The job's slowdown under the probe's faster limit: by its curve, or else by a straight line
 * through the reading itself. */
static double slowdown_at_fast(const struct coast_curve *curve, const struct coast_reading *reading)
{
    double fast = (double)curve->top_khz / reading->fast.limit_khz - 1;
    double slow = (double)curve->top_khz / reading->slow.limit_khz - 1;
    struct coast_pace_fit fit;
    coast_curve_fit(curve, &fit);
    if (fit.count)
        return fmax(coast_fit_value(coast_fit_find(&fit, fast), fit.slowdown, 1), 1);
    double span = slow - reading->slowdown * fast;
    return 1 + fast * (span > 0 ? fmin(fmax((reading->slowdown - 1) / span, 0), 1) : 1);
}

/* A probe between two lower limits tells of full speed only indirectly, and nothing of its watts.
 */
static struct coast_point point_of(const struct coast_curve *curve,
                                   const struct coast_reading *reading, bool direct)
{
    bool metered = direct && reading->fast.watts > 0 && reading->slow.watts > 0;
    return (struct coast_point){
        .khz = reading->slow.limit_khz,
        .slowdown = (float)(reading->slowdown * (direct ? 1 : slowdown_at_fast(curve, reading))),
        .readings = direct ? 1 : INDIRECT,
        .saved_watts = metered ? (float)(reading->fast.watts - reading->slow.watts) : 0,
        .watt_readings = metered};
}

static bool has_point(const struct coast_reading *reading)
{
    return reading->slowdown > LEAST_SLOWDOWN && reading->slowdown < MOST_SLOWDOWN &&
           reading->slow.limit_khz &&
           (!reading->fast.limit_khz || reading->fast.limit_khz > reading->slow.limit_khz);
}

static void take_point(struct coast_belief *belief, const struct coast_reading *reading,
                       bool further_node)
{
    struct coast_curve *curve = &belief->curve;
    bool direct = is_unlimited(curve, &reading->fast);
    if (further_node) {
        coast_curve_add_slower(curve, point_of(curve, reading, direct));
        return;
    }
    if (direct)
        take_top(curve, reading);
    bool agrees = curve->count > 0;
    agrees = coast_curve_add(curve, point_of(curve, reading, direct)) && agrees;
    belief->steady = agrees ? belief->steady + (belief->steady < MOST_STEADY) : 0;
}

static void take_measure(struct coast_belief *belief, const struct coast_reading *reading,
                         bool same_probe)
{
    double sensitivity = fmin(fmax(reading->sensitivity, 0), 1),
           change = sensitivity - belief->sensitivity;
    bool further_node = same_probe && belief->last == COAST_READING_MEASURED;
    bool measured = belief->basis == COAST_BASIS_INHERITED || belief->basis == COAST_BASIS_MEASURED;
    if (has_point(reading))
        take_point(belief, reading, further_node);
    else if (!further_node)
        belief->steady = measured && fabs(change) <= PHASE_CHANGE
                             ? belief->steady + (belief->steady < MOST_STEADY)
                             : 0;
    if (belief->basis == COAST_BASIS_USER)
        return;
    if (!further_node)
        belief->sensitivity += change / (belief->steady < MEMORY ? belief->steady + 1 : MEMORY);
    else if (change > PHASE_CHANGE / 2)
        belief->sensitivity = sensitivity;
    belief->basis = COAST_BASIS_MEASURED;
}

/* Of a job that holds GPUs: what a limit on its CPUs did to their progress. */
static void take_host(struct coast_belief *belief, const struct coast_reading *reading,
                      bool same_probe)
{
    struct coast_curve *host = &belief->host;
    belief->probe_at = reading->probe_at;
    if (reading->kind != COAST_READING_MEASURED || !has_point(reading) || !host->top_khz)
        return;
    struct coast_point point = point_of(host, reading, is_unlimited(host, &reading->fast));
    if (same_probe && host->count) {
        coast_curve_add_slower(host, point);
        return;
    }
    coast_curve_add(host, point);
    if (reading->cpu_busy > 0)
        belief->host_busy = fmin(reading->cpu_busy, 1);
}

void coast_belief_update(struct coast_belief *belief, const struct coast_reading *reading)
{
    bool same_probe = reading->probe_at == belief->probe_at;
    if (reading->kind == COAST_READING_NONE || reading->probe_at < belief->probe_at ||
        isnan(reading->sensitivity) || reading->by_gpu != (belief->knob == COAST_KNOB_GPU))
        return;
    if (reading->knob != belief->knob) {
        take_host(belief, reading, same_probe);
        return;
    }
    if (reading->kind == COAST_READING_MEASURED) {
        take_measure(belief, reading, same_probe);
    } else if (same_probe && belief->last == COAST_READING_MEASURED) {
        return; /* another of its nodes was measured */
    } else if (reading->kind == COAST_READING_NO_EFFECT) {
        take_top(&belief->curve, reading);
        belief->steady = same_probe ? belief->steady : reading->kind == belief->last;
    } else if (!same_probe) {
        /* Idle spells end without warning, so they are never taken for steady for long. */
        belief->steady = reading->kind == belief->last;
    }
    belief->last = reading->kind;
    belief->probe_at = reading->probe_at;
}

void coast_belief_bind(struct coast_belief *belief, struct coast_node_type type)
{
    if (belief->curve.node_type != type.id || !type.id || !belief->curve.top_khz)
        belief->curve = (struct coast_curve){.node_type = type.id, .top_khz = type.top_khz};
    belief->knob = type.knob;
    if (belief->host.top_khz != type.host_top_khz)
        belief->host = (struct coast_curve){.top_khz = type.host_top_khz};
}

const char *coast_basis_name(enum coast_basis basis)
{
    static const char *const names[] = {"site", "runtimes", "inherited", "measured", "user"};
    return (unsigned)basis <= COAST_BASIS_USER ? names[basis] : "unknown";
}
