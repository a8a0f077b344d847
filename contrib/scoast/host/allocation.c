#include "contrib/scoast/host/allocation.h"

#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    BOOT_SECONDS = 900 /* salloc also waits for a sleeping node to come up */
};

/* salloc's command. cat ends, and the job with it, when its input is closed. Slurm restores limits
 * and governor after each step, but amd-pstate-epp forgets its preference under the performance
 * governor, so that is written back. */
static const char holder_script[] =
    "step() { srun --quiet --job-name=scoast --nodes=1 --ntasks=1 "
    "--cpus-per-task=\"$SLURM_JOB_CPUS_PER_NODE\""
    " --input=none --mpi=none /bin/sh -c \"$1\" scoast \"$2\" </dev/null; }\n"
    "was=$(step 'grep -sH . "
    "/sys/devices/system/cpu/cpu[0-9]*/cpufreq/energy_performance_preference; :')\n"
    "echo \"$SLURM_JOB_ID $SLURM_JOB_CPUS_PER_NODE\"; cat\n"
    "[ -z \"$was\" ] || step 'for pair in $1; do grep -qx \"${pair#*:}\" \"${pair%:*}\" ||"
    " echo \"${pair#*:}\" >\"${pair%:*}\"; done' \"$was\" >/dev/null\n";

static void carry_on(int signal)
{
    (void)signal;
}

/* Stands between us and salloc, which would end the job at once on any signal. It passes on what
 * salloc prints, until we close its input or die; then a job that has begun is left to finish. */
static int hold(const void *argv)
{
    struct child salloc;
    char line[64];
    bool begun = false;
    setsid();
    signal(SIGTERM, carry_on);
    signal(SIGPIPE, carry_on);
    if (child_execute(&salloc, argv, NULL) < 0)
        return 1;
    struct pollfd ends[] = {{.fd = STDIN_FILENO, .events = POLLIN},
                            {.fd = salloc.output, .events = POLLIN}};
    while (!ends[0].revents) {
        if (poll(ends, 2, -1) <= 0 || !ends[1].revents)
            continue;
        if (child_line(&salloc, line, sizeof line, child_now()) <= 0)
            break;
        dprintf(STDOUT_FILENO, "%s\n", line);
        begun = true;
    }
    return child_stop(&salloc, begun ? ALLOCATION_STEP_SECONDS : 0);
}

int allocation_begin(struct allocation *allocation, const struct node_type *type, long minutes,
                     long wait, struct coast_error *error)
{
    char limit[32], immediate[32], gres[48], line[64];
    uint64_t gpus = allocation->with_gpus ? scoast_gres_count(type->node->gres, "gpu") : 0;
    int64_t most = type->partition->max_time / 60;
    snprintf(limit, sizeof limit, "--time=%lld", (long long)(most < minutes ? most : minutes));
    snprintf(immediate, sizeof immediate, "--immediate=%ld", wait);
    snprintf(gres, sizeof gres, "--gres=gpu:%llu", (unsigned long long)gpus);
    const char *argv[] = {"salloc",
                          "--quiet",
                          gpus ? gres : "--quiet", /* which may be given twice */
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
                          holder_script,
                          NULL};
    if (child_start(&allocation->holder, hold, argv, error) < 0)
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

struct step allocation_scoast_step(const char *const *words)
{
    static const char script[] = "own=$1; shift; for scoast in \"$own\" scoast; do\n"
                                 "  command -v \"$scoast\" >/dev/null && exec \"$scoast\" \"$@\"\n"
                                 "done\n";
    static char own[PATH_MAX];
    struct step step = {script, {realpath("/proc/self/exe", own) ? own : "scoast"}, 0, 0};
    for (int i = 0; words[i]; i++)
        step.arguments[i + 1] = words[i];
    return step;
}

int allocation_start(const struct allocation *allocation, const struct step *step,
                     struct child *child, struct coast_error *error)
{
    char range[64];
    snprintf(range, sizeof range, "--cpu-freq=%u-%u:Performance", step->low_khz, step->cap_khz);
    const char *argv[24] = {"srun",         "--quiet",    allocation->job,
                            "--nodes=1",    "--ntasks=1", allocation->cpus,
                            "--input=none", "--mpi=none", "--job-name=scoast"};
    int count = 9;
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
        "grep -sH . \"$sys/cpu$1\"/cpufreq/* \"$sys\"/cpufreq/boost \"$sys\"/intel_pstate/*"
        " \"$sys\"/cpu[0-9]*/cpufreq/cpuinfo_max_freq \"$sys/cpu$1\"/acpi_cppc/*_perf"
        " \"$sys/cpu$1\"/acpi_cppc/nominal_freq \"$sys/cpu$1\"/regs/identification/midr_el1"
        " \"$sys\"/modalias; :\n";
    char *output = allocation_run(allocation, &(struct step){.script = script}, error);
    struct coast_text *text =
        output ? coast_text_from_memory(output, strlen(output), "the node's files", error) : NULL;
    int status = text ? cpufreq_read(cpufreq, text, error) : -1;
    coast_text_close(text);
    free(output);
    return status < 0 ? -1 : 0;
}
