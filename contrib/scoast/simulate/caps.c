#include "contrib/scoast/simulate/caps.h"

#include <stdlib.h>

static int replace(struct sim_workload *workload, struct coast_cap *caps, int count)
{
    if (!caps)
        return -1;
    free(workload->caps);
    workload->caps = caps;
    workload->cap_count = count;
    return 0;
}

int sim_caps_take(struct sim_workload *workload, const struct coast_conf *conf)
{
    const char **names = calloc((size_t)workload->node_count, sizeof *names);
    if (!names)
        return -1;
    for (int node = 0; node < workload->node_count; node++)
        names[node] = workload->cluster->slurm->nodes[node].name;
    struct coast_cap *caps = coast_conf_caps(conf, names, workload->node_count);
    free((void *)names);
    return replace(workload, caps, conf->cap_count);
}

int sim_caps_set(struct sim_workload *workload, double watts)
{
    struct coast_cap *cap = malloc(sizeof *cap);
    if (cap)
        *cap = (struct coast_cap){.watts = watts, .until = COAST_NEVER};
    return replace(workload, cap, 1);
}

int64_t sim_best_start(const struct coast_cap *cap, int64_t now)
{
    if (cap->daily)
        return coast_cap_spell(cap, now).until;
    return cap->until < COAST_NEVER ? COAST_NEVER : now;
}

int64_t sim_caps_last_date(const struct sim_workload *workload)
{
    int64_t last = 0;
    for (int i = 0; i < workload->cap_count; i++) {
        const struct coast_cap *cap = &workload->caps[i];
        int64_t date = cap->until < COAST_NEVER ? cap->until : cap->from;
        if (!cap->daily && date > last)
            last = date;
    }
    return last;
}
