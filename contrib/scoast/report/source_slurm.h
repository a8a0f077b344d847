/* What the two sources behind libslurm share. slurmdbd gets a job's record when the job starts and
 * when it ends, so the present one of a running job is the controller's. */
#ifndef SCOAST_SOURCE_SLURM_H
#define SCOAST_SOURCE_SLURM_H

#include "contrib/scoast/report/select.h"

#include <slurm/slurm.h>

/* All zeros: the controller has not been asked. */
struct running_jobs {
    bool asked;
    job_info_msg_t *all; /* NULL if it did not answer */
    struct running_job {
        const slurm_job_info_t *info;
        bool accounted; /* slurmdbd has this run */
    } * jobs;           /* by id */
    size_t count;
};

/* Gives slurmdbd's row of a running job its present record and limit, until running is cleared. */
void running_refresh(struct running_jobs *running, uint32_t id, struct scoast_sacct_row *row);

/* Adds the running jobs that slurmdbd has not heard of yet. Returns 0 or -1. */
int running_add_rest(struct running_jobs *running, struct joblog *joblog,
                     struct coast_error *error);

void running_clear(struct running_jobs *running);

/* The names behind the numbers in slurmdbd's jobs. All zeros knows none. */
struct source_names {
    void *qos;       /* a list */
    char gpu_id[16]; /* of the TRES gres/gpu; "" if it is not tracked */
    char tres[1024];
};

void source_names_ask(struct source_names *names, void *connection);
void source_names_clear(struct source_names *names);

/* "" if it is not known. */
const char *source_qos_name(const struct source_names *names, uint32_t id);

/* A list of numbered TRES, with the GPUs also by their name. It lasts until the next call. */
const char *source_name_gpus(struct source_names *names, const char *tres);

/* Fills the tree from these clusters' associations. Returns false if memory ran out. */
bool source_ask_tree(struct account_tree *tree, void *connection, void *clusters);

struct job_numbers {
    uint32_t id, array, task, het, het_offset;
};

struct job_names {
    char id[32], raw_id[16];
};

/* A job's row with its ids as sacct shows them, which lie in names, and all else unknown. */
struct scoast_sacct_row source_job_row(struct job_numbers numbers, struct job_names *names);

/* Sets a row's limit from Slurm's minutes. */
void source_set_limit(struct scoast_sacct_row *row, uint32_t minutes);

/* name if there is one, else the uid's, until the next call. */
const char *source_user(const char *name, uint32_t uid);

/* Adds a row, and sets its sighting. Returns 0 or -1. */
int source_add(struct joblog *joblog, struct scoast_sacct_row *row, struct coast_error *error);

static inline const char *or_empty(const char *text)
{
    return text ? text : "";
}

#endif
