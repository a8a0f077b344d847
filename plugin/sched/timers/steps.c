#include "plugin/sched/timers/steps.h"

#include "plugin/sched/timers/limit.h"

#include <math.h>
#include <stdlib.h>

enum {
    /* Seconds of credit that a step gets beyond its own, for a probe that was ordered before it
     * began and a lease that changed before a scan saw it. */
    MARGIN = 10
};

/* More than probes can cost, as a part of a step's time. */
static const double PROBE_SHARE = 0.1;

struct step_credit {
    uint32_t id;
    uint32_t given, limit; /* minutes: as a person set it, and as it is */
    double before;         /* the job's credit that was spent before the step began */
    double rate;           /* the highest of its leases */
};

struct walk {
    struct coast_lease lease;
    int64_t noted_at; /* of the stored tally */
    struct step_credit *old, *now;
    int old_count, count, room;
    int next_old; /* steps keep their order, so the search goes on from the last that was found */
};

static bool has_limit(const step_record_t *step)
{
    return step->time_limit && step->time_limit < INT32_MAX / 60;
}

static int survey_step(void *item, void *context)
{
    const step_record_t *step = item;
    struct steps_survey *survey = context;
    if (step->step_id.step_id > SLURM_MAX_NORMAL_STEP_ID)
        return 0;
    survey->count++;
    survey->several_tasks |= step->step_layout && step->step_layout->task_cnt > 1;
    int64_t end = step->start_time + step->tot_sus_time + (int64_t)step->time_limit * 60;
    if (has_limit(step) && end < survey->first_end)
        survey->first_end = end;
    return 0;
}

struct steps_survey steps_survey(const job_record_t *job)
{
    struct steps_survey survey = {.first_end = COAST_NEVER};
#ifdef STEPMGR_ENABLED
    survey.several_tasks = job->bit_flags & STEPMGR_ENABLED;
#endif
    if (job->step_list)
        list_for_each(job->step_list, survey_step, &survey);
    return survey;
}

/* After a restart the step's limit already holds what it was owed up to the stored tally. */
static double spent_before(const struct walk *walk, const step_record_t *step)
{
    const struct coast_lease *lease = &walk->lease;
    int64_t from = step->start_time > walk->noted_at ? step->start_time : walk->noted_at;
    return fmax(lease->credit - lease->unheard - coast_lease_ahead(lease, from) - MARGIN, 0);
}

static struct step_credit recall(struct walk *walk, const step_record_t *step)
{
    for (int i = 0; i < walk->old_count; i++) {
        int at = (walk->next_old + i) % walk->old_count;
        if (walk->old[at].id == step->step_id.step_id) {
            walk->next_old = at + 1;
            return walk->old[at];
        }
    }
    return (struct step_credit){.id = step->step_id.step_id, .before = spent_before(walk, step)};
}

static int credit_step(void *item, void *context)
{
    step_record_t *step = item;
    struct walk *walk = context;
    const struct coast_lease *lease = &walk->lease;
    if (step->state != JOB_RUNNING || !has_limit(step))
        return 0;
    if (!walk->now)
        walk->now = calloc((size_t)walk->room, sizeof *walk->now);
    if (!walk->now || walk->count == walk->room)
        return -1;
    struct step_credit credit = recall(walk, step);
    if (step->time_limit != credit.limit)
        credit.given = step->time_limit;
    if (lease->until > step->start_time)
        credit.rate = fmax(credit.rate, lease->rate);
    if (lease->earlier_until > step->start_time)
        credit.rate = fmax(credit.rate, lease->earlier_rate);
    /* A lease may be far longer than the step, which can lose only so much of its own time. */
    double most = credit.given * 60.0 * (credit.rate / (1 - credit.rate) + PROBE_SHARE) + MARGIN;
    bool touched = credit.rate > 0 || lease->probe_at + MARGIN >= step->start_time;
    double owed = touched ? fmin(lease->credit - credit.before, most) : 0;
    uint32_t minutes = credit.given + (uint32_t)ceil(fmin(fmax(owed, 0), INT32_MAX) / 60);
    if (minutes > step->time_limit)
        step->time_limit = minutes;
    credit.limit = step->time_limit;
    walk->now[walk->count++] = credit;
    return 0;
}

void steps_credit(struct entry *entry, job_record_t *job)
{
    struct clock_state *state = &entry->clock;
    const struct coast_lease lease = limit_real_lease(&entry->record);
    if (!(lease.credit > 0) || !job->step_list)
        return;
    struct walk walk = {.lease = lease,
                        .noted_at = entry->record.tally.at,
                        .old = state->steps,
                        .old_count = state->step_count,
                        .room = list_count(job->step_list)};
    list_for_each(job->step_list, credit_step, &walk);
    free(state->steps);
    state->steps = walk.now;
    state->step_count = walk.count;
}
