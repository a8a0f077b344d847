#include "solver/decide/placer.h"

#include <string.h>

static const struct cause {
    const char *name, *text;
    bool lasts;
} CAUSES[COAST_STOCK_COUNT] = {
    [COAST_STOCK_NONE] = {"", "coast places it", false},
    [COAST_STOCK_UNSUPPORTED] = {"unsupported", "it asks for what only Slurm can place", true},
    [COAST_STOCK_UNLISTED_PARTITION] = {"unlisted_partition", "its partition is not in coast.conf",
                                        false},
    [COAST_STOCK_OPTED_OUT] = {"opted_out", "it was submitted with --coast=off", false},
    [COAST_STOCK_SLURM_PLACES] =
        {"slurm_places",
         "Placement=Slurm, a topology or its own options let Slurm choose its nodes", false},
    [COAST_STOCK_NO_LIMIT] = {"no_limit", "it has a --deadline but no time limit", false},
    [COAST_STOCK_LICENCES] = {"licences", "it waits for licences, which Slurm hands out", false},
    [COAST_STOCK_DISABLED] = {"disabled", "coast is not enabled", false},
    [COAST_STOCK_OBSERVING] = {"observing", "Mode=Observe changes nothing", false},
    [COAST_STOCK_PLANNER_FAILED] = {"planner_failed",
                                    "the planner failed, and the controller's log says how", false},
    [COAST_STOCK_OVERLOAD] = {"overload", "it waits for nodes, and its deadline cannot be promised",
                              false},
    [COAST_STOCK_NO_NODE] = {"no_node", "no eligible node is modelled, up and large enough", true},
    [COAST_STOCK_NO_SLACK] = {"no_slack", "no slack before its deadline", false},
    [COAST_STOCK_PREEMPTOR] = {"preemptor", "it may preempt other jobs, so it does not wait", true},
    [COAST_STOCK_LIMITS] = {"limits", "a QOS or account limit kept it from starting as planned",
                            false},
    [COAST_STOCK_REFUSED] = {"refused", "Slurm did not accept the planned start", true},
    [COAST_STOCK_STARTED_BY_SLURM] = {"started_by_slurm", "Slurm started it before coast did",
                                      false},
};

const char *coast_stock_cause_name(enum coast_stock_cause cause)
{
    return CAUSES[cause].name;
}

const char *coast_stock_cause_text(enum coast_stock_cause cause)
{
    return CAUSES[cause].text;
}

enum coast_stock_cause coast_stock_cause_of(const char *name)
{
    for (enum coast_stock_cause cause = 0; cause < COAST_STOCK_COUNT; cause++)
        if (strcmp(name, CAUSES[cause].name) == 0)
            return cause;
    return COAST_STOCK_NONE;
}

bool coast_stock_cause_lasts(enum coast_stock_cause cause)
{
    return CAUSES[cause].lasts;
}

/* Slurm itself finds its parameters by substring. */
static bool has(const char *text, const char *word)
{
    return text && strcasestr(text, word);
}

struct coast_site_facts coast_site_facts_of(const char *select, const char *topology,
                                            const char *topology_parameters, bool capped)
{
    bool flat = !topology || !*topology || has(topology, "none") || has(topology, "default") ||
                has(topology, "flat");
    return (struct coast_site_facts){.spreads_load = has(select, "LLN"),
                                     .keeps_locality =
                                         !flat && !has(topology_parameters, "TopoOptional"),
                                     .packs_blocks = has(topology, "block"),
                                     .capped = capped};
}

bool coast_slurm_chooses_nodes(const struct coast_site_facts *site,
                               const struct coast_job_facts *job)
{
    return job->slurm_chooses || site->spreads_load || site->packs_blocks ||
           (site->keeps_locality && job->several_nodes);
}

enum coast_stock_cause coast_who_places(const struct coast_site_facts *site,
                                        const struct coast_job_facts *job)
{
    bool kept = coast_kept_for_cap(site->capped, job->own_deadline);
    if (job->not_plain_batch)
        return COAST_STOCK_UNSUPPORTED;
    if (!job->policy)
        return COAST_STOCK_UNLISTED_PARTITION;
    if (job->opted_out)
        return COAST_STOCK_OPTED_OUT;
    if (job->policy->slurm_places)
        return COAST_STOCK_SLURM_PLACES;
    /* Slurm's own schedulers give such a job what is left until its --deadline. */
    if (job->no_limit && job->own_deadline)
        return COAST_STOCK_NO_LIMIT;
    /* The planner cannot see who else waits for a licence. */
    if (job->licences && !kept)
        return COAST_STOCK_LICENCES;
    if (job->inexpressible)
        return COAST_STOCK_UNSUPPORTED;
    return coast_slurm_chooses_nodes(site, job) && !kept ? COAST_STOCK_SLURM_PLACES
                                                         : COAST_STOCK_NONE;
}

int64_t coast_max_wait(const struct coast_site_facts *site, const struct coast_job_facts *job)
{
    bool may_wait = job->policy && !job->no_limit && !coast_slurm_chooses_nodes(site, job);
    return may_wait ? job->policy->max_wait : 0;
}
