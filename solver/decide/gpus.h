/* Which jobs' GPUs are left alone. The plugin, scoast plan and scoast simulate each gather the
 * facts below in their own way, and all ask here. */
#ifndef COAST_GPUS_H
#define COAST_GPUS_H

#include "solver/clock/why.h"
#include "solver/model/snapshot.h"

struct coast_gpu_facts {
    bool own_clock;     /* the job or one of its steps has --gpu-freq */
    bool default_clock; /* see coast_gpu_freq_def_applies */
    bool other_vendor;  /* some of its GPUs are not NVIDIA's */
};

/* What keeps the GPUs of a job with these usages at full speed. The bar yields: a power cap may
 * still lower the job's CPUs, so any other bar goes before it. It is not set for a job without
 * GPUs. cause may be NULL, and is written only if the bar is set. */
struct coast_bar coast_gpu_bar(const struct coast_snapshot *snapshot,
                               const struct coast_usage *usages, int count,
                               const struct coast_gpu_facts *facts, struct coast_cause *cause);

/* For coast_job.gpus_fixed, of a job whose GPUs are filled in. */
bool coast_gpus_fixed(const struct coast_job *job, const struct coast_gpu_facts *facts);

/* The whole GPUs in these usages. */
uint32_t coast_gpus_held(const struct coast_usage *usages, int count);

/* Whether Slurm sets the clocks of every step's GPUs, given slurm.conf's GpuFreqDef (or NULL) and
 * the year of Slurm's release, as 23 for 23.02. Before that it only completed a --gpu-freq. */
bool coast_gpu_freq_def_applies(const char *value, int release_year);

/* The controller knows a GPU only by the type that gres.conf gives it, which may be NULL. These go
 * by the names that AutoDetect and most sites use. The node has the last word on both. */

/* The part of a GPU that one of this type is: below 1 for a MIG instance, as in "a100_3g.20gb". */
double coast_gpu_type_part(const char *type);

/* Whether the type names another vendor or its product, as "mi250" does. */
bool coast_gpu_type_is_foreign(const char *type);

/* Whether the type names a MIG instance. The largest is a whole GPU's worth. */
bool coast_gpu_type_is_mig(const char *type);

#endif
