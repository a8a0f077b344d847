#include "plugin/compat.h"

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

bool compat_schedules_memory(void)
{
#ifdef HAVE_SLURM_SELECT_MEMORY
    return slurm_conf.select_type_param & SELECT_MEMORY;
#else
    return slurm_conf.select_type_param & CR_MEMORY;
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
