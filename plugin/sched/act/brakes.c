#include "plugin/sched/act/brakes.h"

#include "plugin/sched/read/job.h"
#include "plugin/sched/read/site_rules.h"

/* The count includes our own hold on the locks. */
static bool too_many_rpcs(int most)
{
    return most && __atomic_load_n(&slurmctld_config.server_thread_count, __ATOMIC_RELAXED) > most;
}

/* With reduce_completing_frag only partitions that share nodes with a completing job's must wait.
 */
static bool waits_for_completing(struct brakes *brakes, const job_record_t *job)
{
    if (!brakes->looked && slurm_conf.complete_wait) {
        brakes->completing = bit_alloc(node_record_count);
        brakes->any_completing = job_is_completing(brakes->completing);
    }
    brakes->looked = true;
    if (!brakes->any_completing || !site_rules()->reduce_completing_frag)
        return brakes->any_completing;
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++)
        if (partitions.at[i]->node_bitmap &&
            !bit_overlap_any(partitions.at[i]->node_bitmap, brakes->completing))
            return false;
    return true;
}

bool brakes_hold(struct brakes *brakes, const job_record_t *job, int started)
{
    const struct site_rules *rules = site_rules();
    return (rules->sched_max_job_start && started >= rules->sched_max_job_start) ||
           too_many_rpcs(rules->max_rpc_cnt) || waits_for_completing(brakes, job);
}

void brakes_clear(struct brakes *brakes)
{
    FREE_NULL_BITMAP(brakes->completing);
}
