#include "plugin/compat.h"

#include <stdlib.h>
#include <string.h>

int compat_select_nodes(job_record_t *job)
{
#ifdef HAVE_SLURM_NODE_SELECT_T
    job_node_select_t select = {.job_ptr = job};
    return select_nodes(&select, false, false, SLURMDB_JOB_FLAG_SCHED);
#else
    return select_nodes(job, false, NULL, NULL, false, SLURMDB_JOB_FLAG_SCHED);
#endif
}

bool compat_gres_fits(const job_record_t *job, const node_record_t *node)
{
    int last_core = node->tot_cores - 1;
#ifdef HAVE_SLURM_SHORT_GRES_TEST
    return gres_job_test(job->gres_list_req, node->gres_list, true, 0, last_core, job->job_id,
                         node->name) != 0;
#else
    return gres_job_test(job->gres_list_req, node->gres_list, true, NULL, 0, last_core, job->job_id,
                         node->name, false) != 0;
#endif
}

bitstr_t *compat_named_nodes(char *hostlist)
{
    bitstr_t *nodes = NULL;
#ifdef HAVE_SLURM_INVALID_HOSTLIST
    int status = node_name2bitmap(hostlist, true, &nodes, NULL);
#else
    int status = node_name2bitmap(hostlist, true, &nodes);
#endif
    if (status != SLURM_SUCCESS)
        FREE_NULL_BITMAP(nodes);
    return nodes;
}

bitstr_t *compat_excluded_nodes(const char *names)
{
#ifdef HAVE_SLURM_INTERFACES
    __auto_type hosts = nodespec_to_hostlist(names, false, NULL);
#else
    __auto_type hosts = hostlist_create(names);
#endif
    bitstr_t *nodes = bit_alloc(node_record_count);
    for (char *name; hosts && (name = hostlist_shift(hosts)); free(name)) {
        const node_record_t *node = find_node_record2(name);
        if (node)
            bit_set(nodes, node->index);
    }
    FREE_NULL_HOSTLIST(hosts);
    return nodes;
}

char *compat_uncounted_part(char **names)
{
#ifdef HAVE_SLURM_INTERFACES
    char *first = *names, *comma = strrchr(first, ',');
    if (!comma || (strchr(comma, ']') && !strchr(comma, '[')))
        return NULL;
    *comma = '\0';
    *names = comma + 1;
    return first;
#else
    (void)names;
    return NULL;
#endif
}

uint32_t compat_excluded_states(void)
{
    uint32_t flags = 0;
#ifdef HAVE_SLURM_INTERFACES
    char *names = xstrdup(slurm_conf.suspend_exc_states);
    char *rest = names;
    for (char *name; (name = strsep(&rest, ","));)
        flags |= *name ? parse_node_state_flag(name) : 0;
    xfree(names);
#endif
    return flags;
}

void compat_update_accounting(job_record_t *job)
{
#ifdef IS_JOB_IN_DB
    if (IS_JOB_IN_DB(job))
        jobacct_storage_g_job_start(acct_db_conn, job);
#else
    jobacct_storage_job_start_direct(acct_db_conn, job);
#endif
}

bool compat_waits_for_limit(job_record_t *job)
{
#ifdef JSR_QOS_ASSOC
    return job_state_reason_check(job->state_reason, JSR_QOS_ASSOC);
#else
    return !acct_policy_job_runnable_state(job);
#endif
}

bool compat_spreads_load(void)
{
#ifdef HAVE_SLURM_SELECT_MEMORY
    return slurm_conf.select_type_param & SELECT_LLN;
#else
    return slurm_conf.select_type_param & CR_LLN;
#endif
}

bool compat_partition_is_exotic(const part_record_t *partition)
{
#ifdef PART_FLAG_EXCLUSIVE_TOPO
    if (partition->flags & PART_FLAG_EXCLUSIVE_TOPO)
        return true;
#endif
#ifdef HAVE_SLURM_INTERFACES
    if (partition->max_cpus_per_socket != INFINITE)
        return true;
#endif
    return partition->max_cpus_per_node != INFINITE;
}

bool compat_schedules_memory(void)
{
#ifdef HAVE_SLURM_SELECT_MEMORY
    return slurm_conf.select_type_param & SELECT_MEMORY;
#else
    return slurm_conf.select_type_param & CR_MEMORY;
#endif
}

bool compat_needs_address(const node_record_t *node)
{
#ifdef PACK_FANOUT_ADDRS
    return PACK_FANOUT_ADDRS(node);
#else
    (void)node;
    return false;
#endif
}

bool compat_has_step_manager(const job_record_t *job)
{
#ifdef STEPMGR_ENABLED
    return job->bit_flags & STEPMGR_ENABLED;
#else
    (void)job;
    return false;
#endif
}

bool compat_job_is_exotic(const job_record_t *job)
{
#ifdef HAVE_SLURM_QOS_LIST
    return job->qos_list || job->extra_constraints || job->details->segment_size ||
           job->details->job_size_bitmap;
#else
    (void)job;
    return false;
#endif
}
