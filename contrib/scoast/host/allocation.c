#include "contrib/scoast/host/allocation.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    BOOT_SECONDS = 900 /* salloc also waits for a sleeping node to come up */
};

int allocation_begin(struct allocation *allocation, const struct node_type *type, long minutes,
                     long wait, struct coast_error *error)
{
    char limit[32], immediate[32], line[64];
    int64_t most = type->partition->max_time / 60;
    snprintf(limit, sizeof limit, "--time=%lld", (long long)(most < minutes ? most : minutes));
    snprintf(immediate, sizeof immediate, "--immediate=%ld", wait);
    /* cat ends, and the job with it, when the pipe from this process closes. */
    const char *argv[] = {"salloc",
                          "--quiet",
                          "--job-name=scoast",
                          "--nodes=1",
                          "--exclusive",
                          "--mem=0",
                          limit,
                          immediate,
                          "--partition",
                          type->partition->name,
                          "--nodelist",
                          type->node->name,
                          "/bin/sh",
                          "-c",
                          "echo \"$SLURM_JOB_ID $SLURM_JOB_CPUS_PER_NODE\"; exec cat",
                          NULL};
    if (child_execute(&allocation->holder, argv, error) < 0)
        return -1;
    double deadline = child_now() + (double)wait + BOOT_SECONDS;
    while (child_line(&allocation->holder, line, sizeof line, deadline) > 0) {
        char *end;
        unsigned long job = strtoul(line, &end, 10), cpus = strtoul(end, &end, 10);
        if (job > 0 && cpus > 0 && !*end) {
            snprintf(allocation->job, sizeof allocation->job, "--jobid=%u", (unsigned)job);
            snprintf(allocation->cpus, sizeof allocation->cpus, "--cpus-per-task=%u",
                     (unsigned)cpus);
            return 0;
        }
    }
    child_stop(&allocation->holder, 1);
    return coast_fail(error, "Slurm refused %s, or it was not free within %ld s; see --wait",
                      type->node->name, wait);
}

void allocation_end(struct allocation *allocation)
{
    child_stop(&allocation->holder, ALLOCATION_STEP_SECONDS);
}

int allocation_start(const struct allocation *allocation, const struct step *step,
                     struct child *child, struct coast_error *error)
{
    char range[64];
    snprintf(range, sizeof range, "--cpu-freq=%u-%u:Performance", step->low_khz, step->cap_khz);
    const char *argv[20] = {"srun",       "--quiet",        allocation->job, "--nodes=1",
                            "--ntasks=1", allocation->cpus, "--input=none",  "--mpi=none"};
    int count = 8;
    if (step->cap_khz)
        argv[count++] = range;
    argv[count++] = "/bin/sh";
    argv[count++] = "-c";
    argv[count++] = step->script;
    argv[count++] = "scoast";
    memcpy(argv + count, step->arguments, sizeof step->arguments);
    return child_execute(child, argv, error);
}

char *allocation_run(const struct allocation *allocation, const struct step *step,
                     struct coast_error *error)
{
    struct child child;
    if (allocation_start(allocation, step, &child, error) < 0)
        return NULL;
    char *output = child_collect(&child, ALLOCATION_STEP_SECONDS);
    if (!output)
        coast_fail(error, "srun failed%s", step->cap_khz ? " with --cpu-freq" : "");
    return output;
}

int allocation_cpufreq(const struct allocation *allocation, struct cpufreq *cpufreq,
                       struct coast_error *error)
{
    static const char script[] = ALLOCATION_PRELUDE
        "set -- $cpus\n"
        "grep -sH . \"$sys/cpu$1\"/cpufreq/* \"$sys\"/cpufreq/boost \"$sys\"/intel_pstate/*; :\n";
    char *output = allocation_run(allocation, &(struct step){.script = script}, error);
    struct coast_text *text =
        output ? coast_text_from_memory(output, strlen(output), "the node's files", error) : NULL;
    int status = text ? cpufreq_read(cpufreq, text, error) : -1;
    coast_text_close(text);
    free(output);
    return status < 0 ? -1 : 0;
}
