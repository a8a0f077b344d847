/* Holds one whole node and runs shell scripts on it, by salloc and srun as a user would. The node
 * needs no shared file system. The job ends with this process, come what may, and leaves the
 * node's cpufreq settings as they were. */
#ifndef SCOAST_ALLOCATION_H
#define SCOAST_ALLOCATION_H

#include "contrib/scoast/host/child.h"
#include "contrib/scoast/host/cpufreq.h"
#include "contrib/scoast/host/node_types.h"

/* Starts a script: sets $cpus to the CPUs that it may use, and defines "show FILE", which prints
 * that cpufreq file of each, and "burn", which keeps one CPU busy until it is killed. */
#define ALLOCATION_PRELUDE                                                                         \
    "sys=/sys/devices/system/cpu\n"                                                                \
    "cpus=$(awk '/^Cpus_allowed_list/ { n = split($2, parts, \",\"); for (p = 1; p <= n; p++) {"   \
    " m = split(parts[p], ends, \"-\"); for (c = ends[1]; c <= ends[m] + 0; c++) print c } }'"     \
    " /proc/self/status)\n"                                                                        \
    "show() { cat $(for c in $cpus; do echo \"$sys/cpu$c/cpufreq/$1\"; done) </dev/null; }\n"      \
    "burn() { exec nice -n 19 awk 'BEGIN { for (;;) x += sqrt(++i) * sin(i) }'; }\n"

enum {
    ALLOCATION_STEP_SECONDS = 120 /* for srun to start or end a step */
};

struct allocation {
    bool with_gpus; /* set by the caller: the job asks for the node's GPUs too */
    struct child holder;
    char job[32], cpus[32]; /* as options of srun */
};

/* Waits up to wait seconds for the type's node. Returns 0 or -1. */
int allocation_begin(struct allocation *allocation, const struct node_type *type, long minutes,
                     long wait, struct coast_error *error);
void allocation_end(struct allocation *allocation);

struct step {
    const char *script;
    const char *arguments[6];  /* $1 and on; the first NULL ends them */
    uint32_t low_khz, cap_khz; /* the clock's range, asked for as coast does; 0: no request */
};

/* A step that runs scoast with up to five words, which end with NULL: this very program if the node
 * has it, and else the one in the PATH. */
struct step allocation_scoast_step(const char *const *words);

/* Starts a step on all CPUs. Returns 0 or -1. */
int allocation_start(const struct allocation *allocation, const struct step *step,
                     struct child *child, struct coast_error *error);

/* Runs a short step. Returns its output, for the caller to free; NULL if it failed. */
char *allocation_run(const struct allocation *allocation, const struct step *step,
                     struct coast_error *error);

/* Reads the cpufreq files of the node's first CPU. Returns 0 or -1. */
int allocation_cpufreq(const struct allocation *allocation, struct cpufreq *cpufreq,
                       struct coast_error *error);

#endif
