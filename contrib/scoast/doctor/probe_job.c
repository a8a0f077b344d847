#include "contrib/scoast/doctor/probe_job.h"

#include "contrib/scoast/host/allocation.h"
#include "contrib/scoast/output/units.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ANSWER_SECONDS = 30,
    ORDER_SECONDS = 50,   /* for the first order to arrive; within a limit of one minute */
    READING_INTERVALS = 3 /* ClockIntervals for the first reading to come back */
};

/* A job as it was last seen. */
struct outcome {
    char id[16]; /* "": it was refused */
    bool started, ended, completed, has_record;
    struct coast_record record;
    uint32_t lowest_khz;
};

/* A job that holds a node whole holds its GPUs too, and coast would lower those in place of its
 * CPUs. */
static void ask_for_cpus(const struct probe_job *probe, char *option, size_t size)
{
    const struct scoast_slurmconf *slurm = probe->site->slurm;
    const struct scoast_node *node =
        &slurm->nodes[coast_names_find(&slurm->node_names, probe->node)];
    if (scoast_gres_count(node->gres, "gpu") > 0)
        snprintf(option, size, "--cpus-per-task=%u", node->cpus);
    else
        snprintf(option, size, "--exclusive");
}

static void submit(const struct probe_job *probe, const char *option, long seconds,
                   const char *script, struct outcome *job)
{
    char limit[32], cpus[32];
    ask_for_cpus(probe, cpus, sizeof cpus);
    snprintf(limit, sizeof limit, "--time=%ld", seconds / 60 + 1);
    const char *argv[] = {"sbatch",
                          "--parsable",
                          "--job-name=scoast",
                          cpus,
                          "--no-requeue",
                          "--output=/dev/null",
                          "--chdir=/",
                          limit,
                          option,
                          "--nodelist",
                          probe->node,
                          "--partition",
                          probe->partition,
                          "--wrap",
                          script,
                          NULL};
    char *output = child_output(argv, ANSWER_SECONDS);
    snprintf(job->id, sizeof job->id, "%.*s", output ? (int)strspn(output, "0123456789") : 0,
             output ? output : "");
    free(output);
}

static void look_at(struct outcome *job)
{
    struct seen_jobs seen;
    if (jobs_load(&seen, job->id) == 0 && seen.count > 0) {
        const char *state = seen.list->state;
        job->completed = strcmp(state, "COMPLETED") == 0;
        job->ended = job->completed || strcmp(state, "FAILED") == 0;
        job->started |= seen.list->running || job->ended;
        job->has_record = seen.list->has_record;
        job->record = seen.list->record;
        uint32_t khz = job->started && job->has_record ? jobs_lowest_khz(&job->record) : 0;
        job->lowest_khz = khz ? khz : job->lowest_khz;
    }
    jobs_clear(&seen);
}

/* Runs a script that ends by itself within so many seconds, until it ends or has a reading. Returns
 * false, with a finding, if the job tells nothing. */
static bool run(const struct probe_job *probe, const char *option, long seconds, const char *script,
                struct outcome *job)
{
    *job = (struct outcome){0};
    submit(probe, option, seconds, script, job);
    double begun = child_now();
    while (*job->id && !job->ended && job->record.belief.last == COAST_READING_NONE &&
           child_now() < begun + (double)(probe->wait + (job->started ? 2 * seconds : 0))) {
        usleep(500000);
        look_at(job);
    }
    if (*job->id && !job->ended)
        free(child_output((const char *[]){"scancel", job->id, NULL}, ANSWER_SECONDS));
    if (!job->ended && job->record.belief.last == COAST_READING_NONE) {
        findings_add(probe->findings, "probe", STATUS_WARNING, "%s: a batch job in %s %s",
                     probe->node, probe->partition,
                     *job->id ? "did not end in time, and was cancelled" : "was refused");
        findings_mend(probe->findings, NULL,
                      "raise --wait; set SBATCH_ACCOUNT or SBATCH_QOS if jobs need them");
        return false;
    }
    if (!job->has_record) {
        findings_add(probe->findings, "probe", STATUS_PROBLEM,
                     "%s: coast did not manage job %s in %s", probe->node, job->id,
                     probe->partition);
        findings_mend(probe->findings, NULL,
                      "scontrol reconfigure, then look for 'coast' in slurmctld's log");
    }
    return job->has_record;
}

bool probe_order(const struct probe_job *probe, uint32_t top_khz)
{
    char script[sizeof ALLOCATION_PRELUDE + 256];
    struct outcome job;
    snprintf(script, sizeof script,
             "%send=$(($(date +%%s) + %d))\n"
             "until [ \"$(show scaling_max_freq | sort -n | tail -n 1)\" -lt %u ]; do\n"
             "  [ \"$(date +%%s)\" -lt $end ] || exit 1; sleep 1\n"
             "done",
             ALLOCATION_PRELUDE, probe->wait < ORDER_SECONDS ? (int)probe->wait : ORDER_SECONDS,
             top_khz);
    if (!run(probe, "--coast-sensitivity=0", ORDER_SECONDS, script, &job))
        return false;
    const struct coast_record *record = &job.record;
    if (job.completed) {
        findings_add(probe->findings, "probe", STATUS_OK,
                     "%s: coast slowed the script of job %s%s%s", probe->node, job.id,
                     job.lowest_khz ? " to " : "",
                     job.lowest_khz ? units_khz(job.lowest_khz).text : "");
    } else if (record->gpu_top_khz) {
        findings_add(probe->findings, "probe", STATUS_SKIPPED,
                     "%s: job %s got the node's GPUs too, so orders for its CPUs are untried",
                     probe->node, job.id);
    } else if (job.lowest_khz || record->clock == COAST_CLOCK_FAILED ||
               record->tally.why == COAST_WHY_NODE_FAILED) {
        findings_add(probe->findings, "probe", STATUS_PROBLEM,
                     "%s: coast ordered a lower clock for job %s, but its script ran at full speed",
                     probe->node, job.id);
        findings_mend(probe->findings, NULL,
                      "install %s and plugstack.conf on that node, and restart slurmd",
                      probe->site->spank.plugin);
    } else {
        findings_add(probe->findings, "probe", STATUS_SKIPPED,
                     "%s: coast left job %s at full speed (%s), so orders are untried", probe->node,
                     job.id, record->reason);
    }
    return job.completed;
}

void probe_counters(const struct probe_job *probe)
{
    long seconds = READING_INTERVALS * (long)probe->site->coast->clock_interval;
    char script[sizeof ALLOCATION_PRELUDE + 128];
    struct outcome job;
    if (seconds > probe->wait) {
        findings_add(probe->findings, "counters", STATUS_SKIPPED,
                     "%s: a reading takes more than a ClockInterval; --wait=%ld waits for one",
                     probe->node, seconds);
        return;
    }
    snprintf(script, sizeof script,
             "%sfor cpu in $cpus; do burn & burners=\"$burners $!\"; done\n"
             "sleep %ld; kill $burners",
             ALLOCATION_PRELUDE, probe->wait);
    if (!run(probe, "--coast=on", probe->wait, script, &job))
        return;
    const struct coast_belief *belief = &job.record.belief;
    if (belief->last == COAST_READING_NO_COUNTERS)
        warn_of_counters(probe->node, "a busy job found none", probe->findings);
    else if (belief->last == COAST_READING_NONE)
        findings_add(probe->findings, "counters", STATUS_SKIPPED,
                     "%s: job %s ended with no reading (%s)", probe->node, job.id,
                     job.record.reason);
    else
        findings_add(probe->findings, "counters", STATUS_OK, "%s: they gave a reading of job %s",
                     probe->node, job.id);
}
