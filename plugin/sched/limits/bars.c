#include "plugin/sched/limits/bars.h"

#include "plugin/sched/limits/exemptions.h"
#include "plugin/sched/limits/fullspeed.h"
#include "plugin/sched/limits/site_limits.h"
#include "plugin/sched/read/facts.h"
#include "plugin/sched/read/options.h"
#include "solver/caps/manual.h"
#include "solver/decide/running.h"

/* A person has asked for full speed. cause may be NULL. */
static struct coast_bar bar_of_wish(const struct coast_conf *conf, const job_record_t *job,
                                    struct coast_cause *cause)
{
    if (job_options_read(job->spank_job_env, job->spank_job_env_size).off)
        return coast_barred(COAST_WHY_OPTED_OUT);
    if (fullspeed_is_marked(job))
        return coast_barred(COAST_WHY_FULLSPEED);
    if (exemptions_cover(conf, job, cause))
        return coast_barred(COAST_WHY_EXEMPT);
    return (struct coast_bar){0};
}

/* A wish yields to a hard cap, and is then the last of the bars. */
static struct coast_bar bar_of_request(const struct coast_conf *conf, const job_record_t *job,
                                       struct coast_policy *policy, struct coast_cause *cause)
{
    if (!conf || !facts_is_plain_batch(job) || !facts_policy(conf, job, policy))
        return coast_barred(COAST_WHY_UNMANAGED);
    struct coast_bar wish = bar_of_wish(conf, job, cause);
    wish.yields = wish.set && coast_conf_is_hard(conf);
    if (job_has_own_clock(job) && (wish.why != COAST_WHY_OPTED_OUT || wish.yields))
        return coast_barred(COAST_WHY_OWN_CLOCK);
    if (!coast_cap_may_slow(wish))
        return wish;
    /* Jobs that share cores would share a clock. */
    if (facts_may_share_cores(job))
        return coast_barred(COAST_WHY_NO_MODEL);
    return wish;
}

struct coast_bar bars_of_job(const struct coast_conf *conf, const job_record_t *job,
                             struct coast_policy *policy)
{
    return bar_of_request(conf, job, policy, NULL);
}

struct coast_bar bars_of_run(const struct coast_conf *conf, const struct scene *scene,
                             struct entry *entry, job_record_t *job, struct coast_run *run)
{
    struct charge_state *state = &entry->charge;
    state->cause.text[0] = '\0';
    state->why = COAST_WHY_EXEMPT;
    /* A job keeps to the mode that it began under, and is left alone under another. */
    if (!conf || entry_is(entry, COAST_RECORD_OBSERVED) != (conf->mode == COAST_MODE_OBSERVE))
        return coast_barred(COAST_WHY_UNMANAGED);
    struct coast_policy policy;
    struct coast_bar bar = bar_of_request(conf, job, &policy, &state->cause);
    if (!coast_cap_may_slow(bar))
        return bar;
    if (entry->record.clock == COAST_CLOCK_OVERRIDDEN)
        return coast_barred(COAST_WHY_OWN_CLOCK);
    if (!coast_run_owns_clocks(&scene->snapshot, run))
        return coast_barred(COAST_WHY_NO_MODEL);
    struct allowance allowance = site_allowance(job, &policy);
    if (allowance.barred || !bar.set) {
        state->cause = allowance.cause;
        state->why = allowance.barred ? COAST_WHY_SITE_LIMITS : COAST_WHY_MAX_TIME;
    }
    if (allowance.barred)
        return coast_barred(COAST_WHY_SITE_LIMITS);
    run->max_limit = allowance.longest > run->limit ? allowance.longest : run->limit;
    run->max_slowdown = policy.max_slowdown;
    run->tolerated = coast_tolerated(&policy);
    return bar;
}

int64_t bars_longest_limit(job_record_t *job, const struct coast_policy *policy)
{
    int64_t limit = job_limit(job);
    struct allowance allowance = site_allowance(job, policy);
    if (allowance.barred || job_has_own_clock(job) ||
        job_options_read(job->spank_job_env, job->spank_job_env_size).own_timer)
        return limit;
    int64_t room = job_hard_deadline(job) - time(NULL);
    int64_t longest = allowance.longest < room ? allowance.longest : room;
    return longest > limit ? longest : limit;
}
