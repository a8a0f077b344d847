#include "contrib/scoast/report/work.h"

#include "contrib/scoast/report/energy.h"
#include "contrib/scoast/report/outcome.h"

#include <math.h>
#include <string.h>

#define NEAR_LIMIT 0.95    /* a script that watches its time stops about here */
#define TIMEOUT_SECONDS 60 /* Slurm ends a job up to this long after its limit */
#define BUSY 0.8           /* less than the model by more than meters and programs differ */
#define IDLE 0.1
#define ASSUMED_IDLE_DRAW 0.5 /* of a busy node's, where no model tells */
#define THREADS_PER_CORE 2    /* a program may leave all but one of them empty */
#define METER_SECONDS 2       /* that a reading may lack at its ends */

static double submitted_seconds(const struct run *run)
{
    return 60.0 * run->record.submitted_limit_minutes;
}

/* 0 if unknown. */
static double stretched_seconds(const struct run *run)
{
    if (run->record.limit_minutes)
        return 60.0 * run->record.limit_minutes;
    bool slowed = outcome_slow_seconds(run) > 0;
    return slowed && run->limit > 0 && run->limit < COAST_NEVER ? (double)run->limit : 0;
}

/* Also one that ended by itself, but only as its time ran out, or after more work than its
 * submitted limit holds. */
static bool ran_to_limit(const struct run *run, const struct estimate *estimate)
{
    double submitted = submitted_seconds(run), stretched = stretched_seconds(run);
    if (run_state_is(run, "TIMEOUT"))
        return true;
    if (!submitted || run->outcome == OUTCOME_OBSERVED || run_seconds(run) <= submitted)
        return false;
    double work = estimate->seconds - estimate->lost_seconds;
    return (stretched > submitted && run_seconds(run) >= NEAR_LIMIT * stretched) ||
           (outcome_as_planned(run->outcome) && estimate->lost_seconds > 0 &&
            work > submitted + TIMEOUT_SECONDS);
}

static double seconds_past_submitted_limit(const struct run *run, const struct estimate *estimate)
{
    double submitted = submitted_seconds(run), stretched = stretched_seconds(run);
    if (!submitted || (!stretched && run->outcome == OUTCOME_OBSERVED))
        return estimate->lost_seconds;
    if (!stretched && !(outcome_slow_seconds(run) > 0))
        return 0;
    double ran = run->outcome == OUTCOME_OBSERVED ? INFINITY : run_seconds(run);
    return fmax((stretched ? fmin(ran, stretched) : ran) - submitted, 0);
}

/* The power that the run's meters show above idle, over that in its record; NAN if they cannot
 * tell. A meter counts the idle power of CPUs that no job held, and the record does not. */
static double metered_activity(const struct site *site, const struct run *run,
                               const struct estimate *estimate)
{
    double seconds = run_seconds(run), joules = energy_while_running(site, run);
    if (isnan(joules) || !estimate->scaled || !(estimate->seconds > 0))
        return NAN;
    double watts = run->outcome == OUTCOME_OBSERVED ? estimate->top_joules / seconds
                                                    : estimate->joules / estimate->seconds;
    struct site_idle idle = site_run_idle_watts(site, run);
    double own_idle = site_watts_sum(idle.own), charged_idle = energy_charged_idle(run, idle);
    if (isnan(own_idle))
        own_idle = charged_idle = ASSUMED_IDLE_DRAW * watts;
    if (watts <= own_idle || seconds <= METER_SECONDS)
        return NAN;
    if ((joules / (seconds - METER_SECONDS) - charged_idle) / (watts - own_idle) >= BUSY)
        return 1;
    return fmax((joules / seconds - charged_idle) / (watts - own_idle), 0);
}

/* Accounting misses processes that Slurm did not start, so CPU time is the last resort, and says
 * nothing of a job with GPUs. Counters find any job idle while it is suspended. */
static double activity(const struct joblog *joblog, const struct site *site, const struct run *run,
                       const struct estimate *estimate)
{
    const struct coast_belief *belief = &run->record.belief;
    bool counted = belief->basis == COAST_BASIS_MEASURED;
    if (belief->last == COAST_READING_IDLE && !counted && run_paused_seconds(run) < METER_SECONDS)
        return 0;
    double metered = metered_activity(site, run, estimate);
    bool meter_tells = !isnan(metered) && !isnan(site_run_idle_watts(site, run).nodes);
    double part = fmin(metered, 1);
    if (counted || meter_tells || run->gpus || !joblog->has_cpu_times || run->running ||
        run->cpu_seconds < 0 || run->elapsed <= 0)
        return part;
    double used =
        THREADS_PER_CORE * run->cpu_seconds / run_seconds(run) / fmax((double)run->cpus, 1);
    return used < BUSY ? fmin(part, used) : part;
}

/* A script often ends well after its program has not. A helper that was left to be cancelled,
 * beside steps that did the work, is no failure. */
static bool steps_failed(const struct run *run)
{
    double failed = 0, sound = 0;
    for (size_t i = 0; i < run->step_count; i++) {
        const struct step *step = &run->steps[i];
        if (!step->whole && step->elapsed > 0)
            *(step->failed ? &failed : &sound) += (double)step->elapsed;
    }
    return !run->running && 2 * failed > run_seconds(run) && 2 * sound < run_seconds(run);
}

struct work_done work_judge(const struct joblog *joblog, const struct site *site,
                            const struct run *run, const struct estimate *estimate)
{
    if (ran_to_limit(run, estimate))
        return (struct work_done){WORK_TO_LIMIT, 0, seconds_past_submitted_limit(run, estimate)};
    bool slowed = outcome_as_planned(run->outcome) || run->outcome == OUTCOME_OBSERVED;
    if (run_is_unfinished(run) || steps_failed(run))
        return (struct work_done){WORK_UNFINISHED, 0, slowed ? estimate->lost_seconds : 0};
    double part = activity(joblog, site, run, estimate);
    if (part < IDLE)
        return (struct work_done){WORK_IDLE, 0, 0};
    return (struct work_done){part < 1       ? WORK_LIGHT
                              : run->running ? WORK_RUNNING
                                             : WORK_DONE,
                              part, 0};
}

const char *work_name(enum work work)
{
    static const char *const names[WORK_COUNT] = {
        [WORK_DONE] = "done", [WORK_RUNNING] = "running",   [WORK_LIGHT] = "light",
        [WORK_IDLE] = "idle", [WORK_TO_LIMIT] = "to limit", [WORK_UNFINISHED] = "unfinished",
    };
    return names[work];
}
