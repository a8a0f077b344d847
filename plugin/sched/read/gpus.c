#include "plugin/sched/read/gpus.h"

#include <math.h>

static int is_gpu(void *item, void *context)
{
    (void)context;
    const gres_state_t *gres = item;
    return gres->gres_data && gpus_are(gres);
}

static int has_id(void *item, void *context)
{
    const gres_state_t *gres = item;
    return gres->gres_data && gres->plugin_id == *(const uint32_t *)context;
}

uint32_t gpus_of_node(const node_record_t *node)
{
    const gres_state_t *gres =
        node->gres_list ? list_find_first(node->gres_list, is_gpu, NULL) : NULL;
    if (!gres)
        return 0;
    const gres_node_state_t *state = gres->gres_data;
    double count = (double)state->gres_cnt_avail;
    for (int i = 0; i < state->type_cnt; i++)
        count -= (double)state->type_cnt_avail[i] * (1 - coast_gpu_type_part(state->type_name[i]));
    return (uint32_t)fmin(fmax(ceil(count - 1e-6), 0), UINT16_MAX);
}

/* Slurm keeps one topology record for each GPU that is shared out. */
static double worth_of_share(uint32_t plugin_id, const node_record_t *node)
{
    const gres_state_t *gres =
        node && node->gres_list ? list_find_first(node->gres_list, has_id, &plugin_id) : NULL;
    const gres_node_state_t *state = gres ? gres->gres_data : NULL;
    if (!state || !state->gres_cnt_avail)
        return 1;
    double gpus = fmax(gpus_of_node(node), 1);
    return fmin(
        (state->topo_cnt ? fmin(state->topo_cnt, gpus) : gpus) / (double)state->gres_cnt_avail, 1);
}

double gpus_worth(const gres_state_t *gres, const node_record_t *node, bool *shared)
{
    const gres_job_state_t *state = gres->gres_data;
    *shared = !xstrcmp(gres->gres_name, "shard") || !xstrcmp(gres->gres_name, "mps");
    if (*shared)
        return worth_of_share(gres->plugin_id, node);
    if (!gpus_are(gres))
        return 0;
    *shared = coast_gpu_type_is_mig(state->type_name);
    return coast_gpu_type_part(state->type_name);
}

struct spread {
    uint64_t count;
    int requests;
};

static int note_request(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    struct spread *spread = context;
    if (!state || !gpus_are(gres))
        return 0;
    spread->requests++;
    if (!state->gres_per_node && !state->gres_per_socket)
        spread->count = state->gres_per_job;
    return 0;
}

/* A job that asks for several types is taken to need each evenly on its nodes. */
uint64_t gpus_to_spread(const job_record_t *job)
{
    struct spread spread = {0};
    if (job->gres_list_req)
        list_for_each(job->gres_list_req, note_request, &spread);
    return spread.requests == 1 && spread.count <= UINT32_MAX ? spread.count : 0;
}

/* gres.conf's Flags, and AutoDetect, tell which vendor's variables a job gets. The controller keeps
 * them only for the cluster as a whole. */
static int is_foreign(void *item, void *context)
{
    (void)context;
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    if (!state || !gpus_are(gres))
        return false;
    bool none_of_nvidia = (gres->config_flags & (GRES_CONF_ENV_RSMI | GRES_CONF_ENV_ONEAPI)) &&
                          !(gres->config_flags & GRES_CONF_ENV_NVML);
    return none_of_nvidia || coast_gpu_type_is_foreign(state->type_name);
}

static int sets_gpu_clock(void *item, void *context)
{
    (void)context;
    const step_record_t *step = item;
    return xstrstr(step->tres_freq, "gpu") != NULL;
}

struct coast_gpu_facts gpus_facts(const job_record_t *job)
{
    __auto_type gres = IS_JOB_PENDING(job) ? job->gres_list_req : job->gres_list_alloc;
    return (struct coast_gpu_facts){
        .own_clock = xstrstr(job->tres_freq, "gpu") ||
                     (job->step_list && list_find_first(job->step_list, sets_gpu_clock, NULL)),
        .default_clock = coast_gpu_freq_def_applies(slurm_conf.gpu_freq_def,
                                                    SLURM_VERSION_MAJOR(SLURM_VERSION_NUMBER)),
        .other_vendor = gres && list_find_first(gres, is_foreign, NULL)};
}

struct coast_bar gpus_bar(const struct scene *scene, const job_record_t *job,
                          const struct coast_run *run, struct coast_cause *cause)
{
    if (!job->gres_list_alloc || run->usage_count == 0)
        return (struct coast_bar){0};
    const struct coast_gpu_facts facts = gpus_facts(job);
    return coast_gpu_bar(&scene->snapshot, scene->snapshot.usages + run->first_usage,
                         run->usage_count, &facts, cause);
}
