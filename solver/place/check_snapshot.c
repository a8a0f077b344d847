/* Refuses a snapshot that would lead the planner or the checker out of bounds. */
#include "solver/place/check.h"

static bool within(int64_t index, int64_t count)
{
    return index >= 0 && index < count;
}

static bool slice_within(int first, int length, int count)
{
    return length == 0 || (first >= 0 && length > 0 && length <= count - first);
}

static bool is_amount(double value)
{
    return value >= 0 && value < UINT32_MAX;
}

static bool model_is_sound(const struct coast_power *power)
{
    if (power->levels < 1 || power->levels > COAST_MAX_LEVELS)
        return false;
    for (int level = 0; level < power->levels; level++)
        if (!is_amount(power->watts[level]) ||
            power->khz[level] <= (level ? power->khz[level - 1] : 0))
            return false;
    if (power->gpu.levels < 0 || power->gpu.levels > COAST_MAX_LEVELS)
        return false;
    for (int level = 0; level < power->gpu.levels; level++)
        if (!is_amount(power->gpu.watts[level]))
            return false;
    return is_amount(power->gpu.idle_watts) && is_amount(power->idle_watts) &&
           is_amount(power->off_watts) && is_amount(power->speed) &&
           is_amount(power->boot_seconds) && is_amount(power->boot_joules) &&
           is_amount(power->shutdown_seconds) && is_amount(power->shutdown_joules);
}

static bool job_is_sound(const struct coast_snapshot *snapshot, const struct coast_job *job)
{
    return within(job->set, snapshot->sets.count) && job->limit > 0 && job->deadline >= 0 &&
           is_amount(job->gpu_part) &&
           slice_within(job->first_quota, job->quota_count, snapshot->quota_count) &&
           slice_within(job->first_choice, job->choice_count, snapshot->choice_count);
}

static int validate_references(const struct coast_snapshot *snapshot, struct coast_error *error)
{
    int sets = snapshot->sets.count;
    for (int i = 0; i < snapshot->node_count; i++)
        if (snapshot->nodes[i].model >= snapshot->model_count)
            return coast_fail(error, "node %d has an unknown model", i);
    for (int i = 0; i < snapshot->usage_count; i++)
        if (!within(snapshot->usages[i].node, snapshot->node_count))
            return coast_fail(error, "usage %d is on an unknown node", i);
    for (int i = 0; i < snapshot->reservation_count; i++)
        if (!within(snapshot->reservations[i].set, sets))
            return coast_fail(error, "reservation %d has an unknown set", i);
    for (int i = 0; i < snapshot->quota_count; i++)
        if (!within(snapshot->quotas[i].set, sets))
            return coast_fail(error, "quota %d has an unknown set", i);
    for (int i = 0; i < snapshot->choice_count; i++)
        if (!within(snapshot->choices[i], sets))
            return coast_fail(error, "choice %d is an unknown set", i);
    return 0;
}

int coast_snapshot_validate(const struct coast_snapshot *snapshot, struct coast_error *error)
{
    if (!within(snapshot->now, COAST_NEVER / 2) || !within(snapshot->limit_step, UINT32_MAX))
        return coast_fail(error, "the snapshot's time or limit step is out of range");
    if (snapshot->node_count < 0 || snapshot->job_count < 0 || snapshot->usage_count < 0 ||
        snapshot->reservation_count < 0 || snapshot->model_count < 0)
        return coast_fail(error, "the snapshot has a negative count");
    if (snapshot->sets.count && snapshot->sets.words != coast_set_words(snapshot->node_count))
        return coast_fail(error, "the snapshot's sets are not for %d nodes", snapshot->node_count);
    for (int i = 0; i < snapshot->model_count; i++)
        if (!model_is_sound(&snapshot->models[i]))
            return coast_fail(error, "power model %d is not valid", i);
    for (int i = 0; i < snapshot->job_count; i++)
        if (!job_is_sound(snapshot, &snapshot->jobs[i]))
            return coast_fail(
                error, "job %d has a bad set, quota, choice, limit, deadline or part of a GPU", i);
    return validate_references(snapshot, error);
}
