/* The step that this slurmstepd runs. */
#ifndef COAST_SPANK_STEPD_H
#define COAST_SPANK_STEPD_H

#include <sched.h>
#include <slurm/spank.h>
#include <stdbool.h>
#include <stdint.h>

/* Nothing here but has_request comes from the user: the CPUs are those in the job's credential. */
struct coast_stepd {
    uint32_t job_id;
    uint32_t restarts; /* known to a batch step alone */
    uint32_t tasks;
    const char *node;
    bool is_batch;
    bool has_request; /* Slurm will apply the step's own --cpu-freq */
    bool has_default; /* or else CpuFreqDef */
    cpu_set_t job_cpus;
    cpu_set_t step_cpus;
    void *record; /* Slurm's */
};

/* Returns false if Slurm's structures are not as this build expects, or the CPUs are unknown. */
bool coast_stepd_open(struct coast_stepd *stepd, spank_t spank);

/* Keeps Slurm from applying CpuFreqDef to this step. */
void coast_stepd_waive_default(struct coast_stepd *stepd);

/* NULL if the site's configuration lets this job's CPUs be limited, or else why not. */
const char *coast_stepd_obstacle(const struct coast_stepd *stepd);

/* While slurmstepd launches the tasks, all its threads take turns at being the job's user. */
bool coast_stepd_has_launched(const struct coast_stepd *stepd);

#endif
