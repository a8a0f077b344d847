#include "solver/decide/learn.h"

#include "solver/common/table.h"

#include <math.h>

/* The part of its limit after which a job that did not complete counts as ended by it. */
static const double AT_LIMIT = 0.95;

bool coast_learning_init(struct coast_learning *learning)
{
    *learning = (struct coast_learning){.history = coast_history_create(),
                                        .profiles = coast_profiles_create()};
    return learning->history && learning->profiles;
}

void coast_learning_clear(struct coast_learning *learning)
{
    coast_history_destroy(learning->history);
    coast_profiles_destroy(learning->profiles);
    *learning = (struct coast_learning){0};
}

double coast_expect_work(const struct coast_learning *learning, const struct coast_likeness *job)
{
    return coast_history_predict(learning->history, job->kind, job->limit);
}

struct coast_belief coast_expect_belief(const struct coast_learning *learning,
                                        const struct coast_likeness *job,
                                        const struct coast_policy *policy, double own)
{
    return coast_profiles_belief(learning->profiles, job->user, job->kind, policy->sensitivity,
                                 own);
}

/* How a kind of job feels its GPUs' clock is kept apart from how it feels its CPUs'. */
static uint64_t kind_at(const struct coast_likeness *job, enum coast_knob knob)
{
    return job->kind && knob == COAST_KNOB_GPU ? coast_mix_bytes(job->kind, "gpu", 3) | 1
                                               : job->kind;
}

void coast_inherit_belief(const struct coast_learning *learning, const struct coast_likeness *job,
                          const struct coast_policy *policy, double own,
                          struct coast_node_type node_type, struct coast_belief *belief)
{
    /* A release before 0.4 measured the CPUs of a job that holds GPUs. */
    if (belief->knob != node_type.knob)
        *belief = (struct coast_belief){0};
    if (belief->basis == COAST_BASIS_MEASURED || belief->basis == COAST_BASIS_USER)
        return;
    struct coast_belief known = coast_expect_belief(learning, job, policy, own);
    if (node_type.knob == COAST_KNOB_GPU) {
        double at_limit = known.at_limit;
        known = coast_profiles_belief(learning->profiles, job->user, kind_at(job, node_type.knob),
                                      policy->sensitivity, own);
        known.at_limit = at_limit;
    }
    /* What the job's own probes said, such as that it is idle, stays. */
    if (belief->last != COAST_READING_NONE) {
        known.last = belief->last;
        known.steady = belief->steady;
        known.probe_at = belief->probe_at;
        known.curve = known.curve.count && known.curve.node_type == node_type.id ? known.curve
                                                                                 : belief->curve;
    }
    *belief = known;
    coast_belief_bind(belief, node_type);
}

bool coast_learn_reading(struct coast_learning *learning, const struct coast_likeness *job,
                         const struct coast_reading *reading, struct coast_belief *belief)
{
    coast_belief_update(belief, reading);
    coast_profiles_note_belief(learning->profiles, job->user, kind_at(job, belief->knob), belief);
    bool changed = reading->kind != COAST_READING_NONE && belief->probe_at == reading->probe_at;
    learning->profiles_changed |= changed;
    return changed;
}

/* This goes by the sensitivity that was believed, as the true one is not known. */
void coast_learn_ending(struct coast_learning *learning, const struct coast_likeness *job,
                        const struct coast_ending *ending)
{
    double seconds = fmax(ending->seconds, 1), pace = ending->pace;
    if (!job->kind || !(pace > 0))
        return;
    coast_history_observe(learning->history, job->kind, job->limit,
                          fmax(seconds - ending->tally->lost_seconds, 1) / pace);
    coast_profiles_note_end(learning->profiles, job->user, job->kind,
                            !ending->completed && seconds - ending->tally->lost_seconds >=
                                                      AT_LIMIT * (double)job->limit);
    if (ending->completed && !coast_tally_had_gpu_ceiling(ending->tally))
        coast_profiles_note_run(learning->profiles, job->user, job->kind, seconds / pace,
                                coast_tally_full_seconds(ending->tally, seconds) / pace);
    learning->history_changed = learning->profiles_changed = true;
}
