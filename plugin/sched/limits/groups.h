/* The associations and QOS that a job's time is counted against. Each is a group here. */
#ifndef COAST_SCHED_GROUPS_H
#define COAST_SCHED_GROUPS_H

#include "plugin/compat.h"
#include "solver/clock/why.h"

/* Names a job's groups by id, so that it stays good when locks are let go. 0 is none. */
struct payer {
    uint32_t assoc, qos, partition_qos;
};

/* A limit with a figure for each TRES. */
struct tres_limit {
    uint64_t *minutes;   /* may be NULL */
    const char *setting; /* as the admin gave it */
};

/* Points into Slurm's memory, so it is good only under groups_lock. */
struct group {
    uint64_t key;
    const slurmdb_assoc_rec_t *assoc; /* one of these two is NULL */
    const slurmdb_qos_rec_t *qos;
    struct tres_limit total, running; /* GrpTRESMins and GrpTRESRunMins */
    uint32_t wall_minutes;            /* GrpWall */
    long double *used;                /* seconds of each TRES */
    double *used_wall;
    bool decays;
};

/* Needs the job and partition read locks, and takes groups_lock itself. */
struct payer groups_payer(const job_record_t *job);

/* The rest need this lock, which is that of Slurm's associations. */
void groups_lock(lock_level_t level);
void groups_unlock(lock_level_t level);

void groups_each(struct payer payer, void (*visit)(const struct group *group, void *context),
                 void *context);

/* Returns false if the group is gone. */
bool groups_find(uint64_t key, struct group *group);

/* Each returns NULL if there is none. */
const slurmdb_assoc_rec_t *groups_assoc(slurmdb_assoc_rec_t wanted);
const slurmdb_qos_rec_t *groups_qos(uint32_t id);

/* The QOS's UsageFactor, by which all of a job's groups are charged. */
double groups_usage_factor(struct payer payer);

/* Sets cause to "GrpTRESMins=cpu of account physics" or the like. tres is -1 for a limit with none.
 */
void groups_name_limit(struct coast_cause *cause, const char *limit, int tres,
                       const slurmdb_assoc_rec_t *assoc, const slurmdb_qos_rec_t *qos);

/* How much of a TRES Slurm counts for each second of a job that holds these. */
static inline double groups_counted(const uint64_t *counts, int tres)
{
    return tres == TRES_ARRAY_ENERGY || counts[tres] >= NO_CONSUME_VAL64 ? 0 : (double)counts[tres];
}

static inline bool groups_are_enforced(void)
{
    return accounting_enforce & ACCOUNTING_ENFORCE_LIMITS;
}

/* Whether Slurm adds up what groups use: priority/basic does not. */
static inline bool groups_are_charged(void)
{
    return groups_are_enforced() && xstrcmp(slurm_conf.priority_type, "priority/basic") != 0;
}

#endif
