/* How a job was launched, as far as accounting tells. The options in a script's #SBATCH lines are
 * not kept there. */
#ifndef SCOAST_LAUNCH_H
#define SCOAST_LAUNCH_H

#include "contrib/scoast/input/gres.h"
#include "contrib/scoast/input/sacct.h"

enum scoast_launcher {
    SCOAST_LAUNCHER_UNKNOWN,
    SCOAST_LAUNCHER_BATCH,
    SCOAST_LAUNCHER_INTERACTIVE, /* salloc, or srun on its own */
};

/* All zeros: nothing is known. */
struct scoast_launch {
    enum scoast_launcher launcher;
    bool guessed;       /* launcher rests on weaker signs than the job's steps */
    bool opted_out;     /* --coast=off */
    bool own_clock;     /* --cpu-freq, for the job or a step */
    bool own_gpu_clock; /* --gpu-freq, likewise */
    bool heterogeneous; /* a component of such a job */
    bool has_sensitivity;
    double sensitivity; /* --coast-sensitivity */
};

/* What a row's SubmitLine says, and for a job also its id, flags and name. */
struct scoast_launch scoast_launch_of(const struct scoast_sacct_row *row);

/* Appends the GRES that a job's SubmitLine asks for to its totals, as accounting tracks none unless
 * AccountingStorageTRES names them. */
void scoast_launch_gres(const struct scoast_sacct_row *row, char totals[SCOAST_GRES_BYTES]);

#endif
