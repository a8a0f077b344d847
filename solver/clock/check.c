#include "solver/clock/check.h"

#include <math.h>

static const double TOLERANCE = 1e-3; /* seconds */

static bool is_sound(const struct coast_run *run, const struct coast_snapshot *snapshot)
{
    return run->first_usage >= 0 && run->usage_count >= 0 &&
           run->usage_count <= snapshot->usage_count - run->first_usage && run->limit >= 0 &&
           run->belief.sensitivity >= 0 && run->belief.sensitivity <= 1 &&
           run->belief.steady >= 0 && run->lease.rate >= 0 && run->lease.rate < 1 &&
           run->lease.earlier_rate >= 0 && run->lease.earlier_rate < 1 && run->granted >= 0 &&
           run->tail >= 0 && run->lease.credit >= 0 && run->lease.credit < 1e15 &&
           (unsigned)run->bar.why < COAST_WHY_COUNT;
}

int clock_check_view(const struct coast_clock_view *view, struct coast_error *error)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    if (view->interval < 1 || view->interval > INT32_MAX / 1000)
        return coast_fail(error, "the clock interval is out of range");
    for (int i = 0; i < view->run_count; i++)
        if (!is_sound(&view->runs[i], snapshot))
            return coast_fail(error, "running job %d is out of range", i);
    for (int i = 0; i < snapshot->usage_count; i++)
        if (snapshot->usages[i].node < 0 || snapshot->usages[i].node >= snapshot->node_count)
            return coast_fail(error, "usage %d names no node", i);
    for (int i = 0; i < view->queue_count; i++)
        if (view->queue[i].set < 0 || view->queue[i].set >= snapshot->sets.count)
            return coast_fail(error, "waiting job %d names no set of nodes", i);
    return 0;
}

/* The most that this limit on one knob could slow any of the job's nodes. */
static double worst_slowdown(const struct coast_snapshot *snapshot, const struct coast_run *run,
                             enum coast_knob knob, uint32_t khz, uint32_t reported_peak_khz)
{
    double worst = khz ? fmax((double)reported_peak_khz / khz, 1) : 1;
    for (int i = 0, last = -1; khz && i < run->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[run->first_usage + i];
        int model = snapshot->nodes[usage->node].model;
        if (model < 0)
            return INFINITY;
        if (model == last || (knob == COAST_KNOB_GPU && !usage->used.gpus))
            continue;
        struct coast_levels levels = coast_power_levels(&snapshot->models[last = model], knob);
        if (!levels.count)
            return INFINITY;
        int level = coast_levels_find(&levels, khz);
        if (level < levels.count - 1)
            worst = fmax(worst, levels.peak_khz / levels.khz[level]);
    }
    return worst;
}

/* Each part of a job's time goes by one clock or the other, so the larger ratio covers both. */
static double worst_of_lease(const struct coast_snapshot *snapshot, const struct coast_run *run,
                             const struct coast_lease *lease)
{
    return fmax(
        worst_slowdown(snapshot, run, COAST_KNOB_CPU, lease->khz, run->lease.peak_khz),
        worst_slowdown(snapshot, run, COAST_KNOB_GPU, lease->gpu_khz, run->lease.gpu_peak_khz));
}

/* Replays the lease for a job that is bound by the CPU and has lost all that it may have. */
static const char *fault_of_limit(const struct coast_run *run, const struct coast_setting *setting,
                                  int64_t now, double worst)
{
    const struct coast_lease *old = &run->lease, *lease = &setting->lease;
    double last = fmax((double)(old->until - now), 0);
    double earlier = fmax((double)(old->earlier_until - now), 0);
    double lost = old->credit - old->rate * last - old->earlier_rate * earlier +
                  fmin(old->rate, old->earlier_rate) * fmin(last, earlier);
    double slow = fmax((double)(lease->until - now), 0);
    double work = (double)run->limit - fmax((double)(now - run->start), 0) + lost;
    if (run->end_fixed)
        return slow > 0 || setting->limit != run->limit ? "its end would move" : NULL;
    int64_t longest =
        setting->limit > run->limit + run->granted ? setting->limit : run->limit + run->granted;
    if (slow > 0 && run->limit < COAST_NEVER && lease->until > run->start + longest - run->tail)
        return "its lease outlasts its limit";
    if (work <= 0)
        return NULL; /* it may have had all the time that it asked for */
    if (lease->credit + TOLERANCE < lost + slow * (1 - 1 / worst))
        return "its credit does not pay for its lease";
    lost += fmin(slow, work * worst) * (1 - 1 / worst);
    if (run->limit < COAST_NEVER && (double)setting->limit + TOLERANCE < (double)run->limit + lost)
        return "its limit does not cover its lease";
    return NULL;
}

/* Credit that was granted earlier stands, so only a limit that grows can break a bound. */
static const char *fault_of_bounds(const struct coast_run *run, const struct coast_setting *setting,
                                   const struct coast_snapshot *snapshot)
{
    double before = (double)run->limit + run->lease.credit + (double)snapshot->limit_step;
    if (run->limit >= COAST_NEVER || setting->limit == run->limit ||
        (run->lease.credit > 0 && (double)setting->limit < before))
        return NULL;
    int64_t end = run->start + setting->limit;
    if (setting->limit > run->max_limit || end > run->end_by ||
        (double)setting->limit > (double)run->limit * run->max_slowdown + TOLERANCE)
        return "its limit would pass a bound";
    bool promised = snapshot->now <= run->deadline &&
                    (!run->eligible || run->start + run->limit <= run->deadline);
    if (setting->why != COAST_WHY_POWER_CAP &&
        (end > run->needed_by || (end > run->deadline && promised)))
        return "its limit would pass a deadline";
    return NULL;
}

int clock_check_setting(const struct coast_clock_view *view, int index,
                        const struct coast_setting *setting, struct coast_error *error)
{
    const struct coast_run *run = &view->runs[index];
    bool barred = run->bar.set && setting->why != COAST_WHY_POWER_CAP;
    const char *fault = NULL;
    if (barred && (coast_lease_slows(&setting->lease, view->snapshot->now) || setting->probe.at)) {
        fault = "it may not be slowed";
    } else if (run->gpus_fixed && setting->send && setting->lease.gpu_khz) {
        fault = "its GPUs are to be left alone";
    } else if (setting->send) {
        double worst = worst_of_lease(view->snapshot, run, &setting->lease);
        if (worst > 1 && worst > run->max_slowdown + 1e-6)
            fault = "it would pass MaxSlowdown";
        else if (coast_lease_lowers(&setting->lease) && setting->lease.until <= view->snapshot->now)
            fault = "its lease is over before it begins";
        if (!fault)
            fault = fault_of_limit(
                run, setting, run->start > view->snapshot->now ? run->start : view->snapshot->now,
                worst);
        if (!fault)
            fault = fault_of_bounds(run, setting, view->snapshot);
    }
    return fault ? coast_fail(error, "the clock of running job %d: %s", index, fault) : 0;
}
