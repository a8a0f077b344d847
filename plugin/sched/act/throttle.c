#include "plugin/sched/act/throttle.h"

#include "plugin/sched/read/job.h"
#include "plugin/sched/read/site_rules.h"

/* The count includes our own hold on the locks. */
static bool too_many_rpcs(int most)
{
    return most && __atomic_load_n(&slurmctld_config.server_thread_count, __ATOMIC_RELAXED) > most;
}

/* With reduce_completing_frag only partitions that share nodes with a completing job's must wait.
 */
static bool waits_for_completing(struct throttle *throttle, const job_record_t *job)
{
    if (!throttle->looked && slurm_conf.complete_wait) {
        throttle->completing = bit_alloc(node_record_count);
        throttle->any_completing = job_is_completing(throttle->completing);
    }
    throttle->looked = true;
    if (!throttle->any_completing || !site_rules()->reduce_completing_frag)
        return throttle->any_completing;
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++)
        if (partitions.at[i]->node_bitmap &&
            !bit_overlap_any(partitions.at[i]->node_bitmap, throttle->completing))
            return false;
    return true;
}

bool throttle_stops(struct throttle *throttle, const job_record_t *job, int started)
{
    const struct site_rules *rules = site_rules();
    return (rules->sched_max_job_start && started >= rules->sched_max_job_start) ||
           too_many_rpcs(rules->max_rpc_cnt) || waits_for_completing(throttle, job);
}

void throttle_clear(struct throttle *throttle)
{
    FREE_NULL_BITMAP(throttle->completing);
}
