#include "contrib/scoast/report/saving.h"

#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/work.h"
#include "solver/record/cost.h"

#include <math.h>

#define CLEAR_GAP 0.1 /* of the power at full speed */
#define NEAR_TOP 0.3  /* of that gap */

enum {
    HANDOVER_SECONDS = 300, /* from a job's end to the start of one that waited for its node */
    SUCCESSORS_TRIED = 64,  /* on one node */
};

/* The first of the job log's stays that is on this node from this time, or on a later node. */
static size_t first_stay(const struct joblog *joblog, int node, int64_t time)
{
    size_t low = 0, high = joblog->stay_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        const struct place *place = joblog->stays[middle];
        if (place->node < node || (place->node == node && joblog->runs[place->run].start < time))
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
        int node = joblog->places[run->first_place + (size_t)k].node;
        size_t first = first_stay(joblog, node, run->end);
        for (size_t i = first; i < joblog->stay_count && i < first + SUCCESSORS_TRIED; i++) {
            const struct run *next = &joblog->runs[joblog->stays[i]->run];
            if (joblog->stays[i]->node != node || next->start > run->end + HANDOVER_SECONDS)
                break;
            if (next != run && next->eligible >= 0 && next->eligible < since)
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
static double mean_watts(const struct joblog *joblog, const struct run *run,
                         const struct estimate *estimate)
{
    double watts = estimate->seconds > 0 ? estimate->joules / estimate->seconds : 0;
    bool metered = meter_is_whole(run) && run->elapsed > 0;
    return metered ? fmin(watts, meter_joules(joblog, run) / run_seconds(run)) : watts;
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
static double watts_above_model(const struct joblog *joblog, const struct site *site,
                                const struct run *run, const struct estimate *estimate)
{
    if (!meter_is_whole(run) || run->shared || !estimate->scaled || !(estimate->seconds > 0))
        return 0;
    double spare = (1 - run->share) * site_run_idle_watts(site, joblog, run);
    double measured = meter_joules(joblog, run) / (run_seconds(run) + 0.5) - spare;
    double top = run->share * site_run_watts(site, joblog, run, 0);
    double gap = top - estimate->joules / estimate->seconds;
    return gap > CLEAR_GAP * top && measured > top - NEAR_TOP * gap ? measured : 0;
}

/* Where no node confirmed the clock, such a reading says that the job never had it. Where one did,
 * the job ran longer, and nothing shows that it drew any less than at full speed. */
static void heed_meter(const struct joblog *joblog, const struct site *site, struct run *run,
                       struct estimate *estimate)
{
    bool slowed = outcome_as_planned(run->outcome) && outcome_slow_seconds(run) > 0;
    double watts = slowed ? watts_above_model(joblog, site, run, estimate) : 0;
    if (!(watts > 0))
        return;
    if (run->outcome == OUTCOME_ASSUMED) {
        run->outcome = OUTCOME_NOT_APPLIED;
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
    bool left_alone = run->outcome == OUTCOME_OBSERVED && run->launch.own_clock;
    bool to_limit = run->work == WORK_TO_LIMIT && wasted_seconds > 0;
    run->added_seconds = left_alone ? 0 : to_limit ? wasted_seconds : estimate->lost_seconds;
    run->full_seconds = estimate->seconds - run->added_seconds;
    if (run->record.refund.granted)
        run->refunded_seconds = coast_record_refund(&run->record, run->record.tally.lost_seconds);
}

static void judge_energy(const struct joblog *joblog, const struct site *site, struct run *run)
{
    bool observed = run->outcome == OUTCOME_OBSERVED;
    double *claim = observed ? &run->potential : &run->saving;
    struct estimate estimate;
    if (!estimate_run(&estimate, joblog, site, run)) {
        *claim = run->managed ? 0 : NAN;
        return;
    }
    heed_meter(joblog, site, run, &estimate);
    struct work_done done = work_judge(joblog, site, run, &estimate);
    bool slowed = observed ? !run->launch.own_clock : outcome_as_planned(run->outcome);
    double queued = queued_part(joblog, run, &estimate);
    double own = estimate.top_joules - estimate.joules;
    double cluster = own + (1 - queued) * estimate.rest_joules;
    double wasted = observed && !slowed ? 0 : done.wasted_seconds;
    run->wasted = wasted * mean_watts(joblog, run, &estimate);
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
    run->baseline = estimate.joules + cluster;
    run->top = own_known ? estimate.joules + own : NAN;
    run->job_saving = !gains ? 0 : own_known ? own : NAN;
    judge_time(run, &estimate, wasted);
    *claim = gains ? cluster : 0;
}

void saving_judge(struct joblog *joblog, const struct site *site)
{
    for (struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++) {
        run->planned = run->top = run->baseline = run->job_saving = run->saving = NAN;
        run->potential = run->wasted = run->added_seconds = run->refunded_seconds =
            run->full_seconds = NAN;
        outcome_judge(joblog, run);
        run->share = site_run_share(site, joblog, run);
        judge_energy(joblog, site, run);
    }
}
