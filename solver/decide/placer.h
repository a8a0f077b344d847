/* Who starts a job: coast, or stock Slurm. The plugin, scoast plan and scoast simulate each gather
 * the facts below in their own way, and all ask here. */
#ifndef COAST_PLACER_H
#define COAST_PLACER_H

#include "solver/model/policy.h"

/* Why stock Slurm starts a job. The job's record holds the name. */
enum coast_stock_cause {
    COAST_STOCK_NONE, /* it does not: coast places the job */

    /* From coast_who_places. */
    COAST_STOCK_UNSUPPORTED,
    COAST_STOCK_UNLISTED_PARTITION,
    COAST_STOCK_OPTED_OUT,
    COAST_STOCK_SLURM_PLACES,
    COAST_STOCK_NO_LIMIT,
    COAST_STOCK_LICENCES,

    /* From the state that coast is in. */
    COAST_STOCK_DISABLED,
    COAST_STOCK_OBSERVING,
    COAST_STOCK_PLANNER_FAILED,

    /* From what happened while the job waited. */
    COAST_STOCK_OVERLOAD,
    COAST_STOCK_NO_NODE,
    COAST_STOCK_NO_SLACK,
    COAST_STOCK_PREEMPTOR,
    COAST_STOCK_LIMITS,
    COAST_STOCK_REFUSED,
    COAST_STOCK_STARTED_BY_SLURM,
    COAST_STOCK_COUNT,
};

/* A stable word for records and JSON, and a phrase for people. */
const char *coast_stock_cause_name(enum coast_stock_cause cause);
const char *coast_stock_cause_text(enum coast_stock_cause cause);

/* The cause of this name, or COAST_STOCK_NONE. */
enum coast_stock_cause coast_stock_cause_of(const char *name);

/* Whether a job that coast took again would be handed back at once, for the same cause. */
bool coast_stock_cause_lasts(enum coast_stock_cause cause);

struct coast_site_facts {
    bool spreads_load;   /* CR_LLN: Slurm takes the least loaded nodes */
    bool keeps_locality; /* a topology keeps the nodes of a job close together */
    bool packs_blocks;   /* and also cares where a job of one node goes */
    bool capped;         /* coast.conf has a PowerCap line */
};

/* From slurm.conf's SelectTypeParameters, TopologyPlugin and TopologyParam. Each may be NULL. */
struct coast_site_facts coast_site_facts_of(const char *select, const char *topology,
                                            const char *topology_parameters, bool capped);

struct coast_job_facts {
    const struct coast_policy *policy; /* NULL unless coast.conf lists all of its partitions */
    bool not_plain_batch;              /* interactive, heterogeneous, federated or from scrontab */
    bool opted_out;                    /* --coast=off */
    bool no_limit;                     /* it has no time limit */
    bool own_deadline;                 /* --deadline */
    bool licences;
    bool inexpressible; /* it or its partition asks for what the planner cannot express */
    bool slurm_chooses; /* it or its partition tells Slurm how to choose nodes, as with LLN=YES */
    bool several_nodes; /* it may be given more than one */
};

/* COAST_STOCK_NONE if coast places the job, or else why it does not. */
enum coast_stock_cause coast_who_places(const struct coast_site_facts *site,
                                        const struct coast_job_facts *job);

/* Whether the job or the site has told Slurm how to choose the job's nodes. Where coast places such
 * a job all the same, it chooses only the time. */
bool coast_slurm_chooses_nodes(const struct coast_site_facts *site,
                               const struct coast_job_facts *job);

/* Whether coast keeps a job that stock Slurm would serve better, because a power cap can hold back
 * only the starts that coast makes. It does not if Slurm would cancel the job for starting late. */
static inline bool coast_kept_for_cap(bool capped, bool own_deadline)
{
    return capped && !own_deadline;
}

/* For coast_job.max_wait, of a job that coast places. */
int64_t coast_max_wait(const struct coast_site_facts *site, const struct coast_job_facts *job);

#endif
