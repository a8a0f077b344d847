#include "contrib/scoast/report/saving.h"

#include "contrib/scoast/report/energy.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/work.h"
#include "solver/record/cost.h"

#include <math.h>

#define CLEAR_GAP 0.1 /* of the power at full speed */
#define NEAR_TOP 0.3  /* of that gap */
#define TOLERANCE_SLACK 0.03

enum {
    HANDOVER_SECONDS = 300, /* from a job's end to the start of one that waited for its node */
    SUCCESSORS_TRIED = 64,  /* on one node */
};

/* The first of a node's stays that starts at this time or later; else the end of them. */
static size_t first_stay(const struct joblog *joblog, int node, int64_t time)
{
    size_t low = joblog->node_stays[node], high = joblog->node_stays[node + 1];
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (joblog->briefs[joblog_stay(joblog, middle)->run].start < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* For how long before the run's end a job had waited that then took one of its nodes. */
static double seconds_waited_for(const struct joblog *joblog, const struct run *run)
{
    int64_t since = run->end;
    for (int k = 0; run_is_timed(run) && k < run->list.count; k++) {
        int node = run->places[k].node;
        size_t first = first_stay(joblog, node, run->end);
        for (size_t i = first; i < joblog->node_stays[node + 1] && i < first + SUCCESSORS_TRIED;
             i++) {
            int index = joblog_stay(joblog, i)->run;
            const struct brief *next = &joblog->briefs[index];
            if (next->start > run->end + HANDOVER_SECONDS)
                break;
            if (index != run->index && next->eligible >= 0 && next->eligible < since)
                since = next->eligible;
        }
    }
    return (double)(run->end - since);
}

static double queued_part(const struct joblog *joblog, const struct run *run,
                          const struct estimate *estimate)
{
    if (!(estimate->lost_seconds > 0))
        return 0;
    double waited = seconds_waited_for(joblog, run);
    /* An observed job would have ended later, with that job still waiting. */
    if (run->outcome == OUTCOME_OBSERVED && waited > 0)
        return 1;
    return fmax(estimate->queued, fmin(waited / estimate->lost_seconds, 1));
}

/* A job that sleeps draws less than its record says. */
static double mean_watts(const struct site *site, const struct run *run,
                         const struct estimate *estimate)
{
    double watts = estimate->seconds > 0 ? estimate->joules / estimate->seconds : 0;
    return run->elapsed > 0 ? fmin(watts, energy_while_running(site, run) / run_seconds(run))
                            : watts;
}

/* Work that was not done earns nothing, but a loss stays whole. */
static double earned(double gain, const struct work_done *done, double wasted)
{
    if (done->work == WORK_TO_LIMIT || done->work == WORK_UNFINISHED)
        return -wasted;
    return gain > 0 || done->work == WORK_IDLE ? done->part * gain : gain;
}

/* The watts that the run's meters show, if those are the power of full speed and that is well above
 * the planned; else 0. */
static double watts_above_model(const struct site *site, const struct run *run,
                                const struct estimate *estimate)
{
    if (!meter_is_whole(run) || run->shared || !estimate->scaled || !(estimate->seconds > 0))
        return 0;
    struct site_idle idle = site_run_idle_watts(site, run);
    double spare = energy_charged_idle(run, idle) - site_watts_sum(idle.own);
    double measured = energy_while_running(site, run) / (run_seconds(run) + 0.5) - spare;
    double top = site_watts_sum(idle.own) +
                 site_watts_sum(site_added_watts(site, run, coast_cpu_clock(0), NULL));
    double gap = top - estimate->joules / estimate->seconds;
    return gap > CLEAR_GAP * top && measured > top - NEAR_TOP * gap ? measured : 0;
}

/* Where no node confirmed the clock, such a reading says that the job never had it. Where one did,
 * the job ran longer, and nothing shows that it drew any less than at full speed. */
static void heed_meter(const struct site *site, struct run *run, struct estimate *estimate)
{
    bool slowed = outcome_as_planned(run->outcome) && outcome_slow_seconds(run) > 0;
    double watts = slowed ? watts_above_model(site, run, estimate) : 0;
    if (!(watts > 0))
        return;
    if (run->outcome == OUTCOME_ASSUMED) {
        run->outcome = OUTCOME_NOT_APPLIED;
        run->clocks =
            (struct stretches){1, {{.until = run->clocks.at[run->clocks.count - 1].until}}};
        return;
    }
    run->above_model = true;
    estimate->joules = watts * estimate->seconds;
    estimate->top_joules = watts * (estimate->seconds - estimate->lost_seconds);
}

/* A saving needs proof, and a cost does not: what the record's clocks would lose counts as lost,
 * whether or not a node confirmed them. */
static void judge_time(struct run *run, const struct estimate *estimate, double wasted_seconds)
{
    bool left_alone = run->outcome == OUTCOME_OBSERVED && run->own_clock;
    bool to_limit = run->work == WORK_TO_LIMIT && wasted_seconds > 0;
    run->added_seconds = left_alone ? 0 : to_limit ? wasted_seconds : estimate->lost_seconds;
    run->full_seconds = estimate->seconds - run->added_seconds;
    if (run->record.refund.granted)
        run->refunded_seconds = coast_record_refund(&run->record, run->record.tally.lost_seconds);
}

/* A run that did not have the record's clocks drew the power of full speed. */
static double recorded_joules(const struct run *run, const struct estimate *estimate)
{
    double work = estimate->seconds - estimate->lost_seconds;
    if (outcome_as_planned(run->outcome))
        return estimate->joules;
    return estimate->scaled && work > 0 ? estimate->top_joules / work * run_seconds(run)
                                        : estimate->top_joules;
}

static void judge_energy(const struct joblog *joblog, const struct site *site, struct run *run)
{
    bool observed = run->outcome == OUTCOME_OBSERVED;
    double *claim = observed ? &run->potential : &run->saving;
    struct estimate estimate;
    if (!estimate_run(&estimate, site, run)) {
        *claim = run->managed ? 0 : NAN;
        return;
    }
    heed_meter(site, run, &estimate);
    struct work_done done = work_judge(joblog, site, run, &estimate);
    bool slowed = observed ? !run->own_clock : outcome_as_planned(run->outcome);
    double queued = queued_part(joblog, run, &estimate);
    double own = estimate.top_joules - estimate.joules;
    double cluster = own + (1 - queued) * estimate.rest_joules;
    double wasted = observed && !slowed ? 0 : done.wasted_seconds;
    run->wasted = wasted * mean_watts(site, run, &estimate);
    bool gains = slowed || done.part == 0;
    if (gains) {
        own = earned(own, &done, run->wasted);
        cluster = earned(cluster, &done, run->wasted);
    }
    bool own_known = estimate.top_known || done.part == 0;
    run->work = done.work;
    run->scaled = estimate.scaled;
    run->queued = slowed && queued > 0 && done.part > 0;
    run->worst_case = slowed && estimate.worst_case && done.part > 0;
    run->planned = estimate.joules;
    run->recorded = recorded_joules(run, &estimate);
    run->baseline = estimate.joules + cluster;
    run->top = own_known ? estimate.joules + own : NAN;
    run->job_saving = !gains ? 0 : own_known ? own : NAN;
    judge_time(run, &estimate, wasted);
    *claim = gains ? cluster : 0;
}

static bool is_past_tolerance(const struct site *site, const struct run *run)
{
    if (!site->conf || !(run->added_seconds > 0) || !outcome_as_planned(run->outcome))
        return false;
    const struct coast_partition *partition = coast_conf_partition(site->conf, run->partition);
    return partition && partition->policy.tolerance != COAST_UNSET &&
           run->added_seconds > (partition->policy.tolerance + TOLERANCE_SLACK) * run->full_seconds;
}

void saving_judge(const struct joblog *joblog, const struct site *site, int index, struct run *run)
{
    joblog_load(joblog, index, true, run);
    run->planned = run->recorded = run->top = run->baseline = run->job_saving = run->saving = NAN;
    run->potential = run->wasted = run->added_seconds = run->refunded_seconds = run->full_seconds =
        NAN;
    outcome_judge(run);
    run->share = site_run_share(site, run);
    judge_energy(joblog, site, run);
    energy_judge(site, run);
    run->past_tolerance = is_past_tolerance(site, run);
}
