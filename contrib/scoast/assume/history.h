/* The live cluster's recent jobs, from sacct. */
#ifndef SCOAST_ASSUME_HISTORY_H
#define SCOAST_ASSUME_HISTORY_H

#include "contrib/scoast/input/slurmconf.h"
#include "contrib/scoast/input/trace.h"

enum {
    HISTORY_DAYS = 30
};

/* A job that was already there when those days began arrives then, with the rest of its run.
 * Returns 0, or -1 with trace empty. */
int history_load(struct scoast_trace *trace, const struct scoast_slurmconf *slurm,
                 struct coast_error *error);

/* Whether PrivateData, of slurmctld or of slurmdbd, may keep other users' jobs from this one. */
bool history_is_private(const struct scoast_slurmconf *slurm);

#endif
