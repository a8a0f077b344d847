/* Each type has a worker process, which holds a node, runs a step per frequency while it listens to
 * the node's meter, and writes a struct sample for each to its pipe. */
#include "contrib/scoast/calibrate/sweep.h"

#include "contrib/scoast/calibrate/meter.h"
#include "contrib/scoast/host/allocation.h"
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/units.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_LEVELS = 12,
    STEP_KHZ = 100000,
    COMMAND_MINUTES = 120, /* the job's time limit, where run times are unknown */
};

/* Runs the command $2, or else burns all CPUs for $1 seconds. Prints "begun"; a second later "clock
 * CAP MEAN", with the highest cap and the mean clock of the CPUs; and "ended" if all went well. */
static const char load_script[] = ALLOCATION_PRELUDE
    "clock() { echo clock $(show scaling_max_freq | sort -n | tail -n 1)"
    " $(show scaling_cur_freq | awk '{ sum += $1 } END { if (NR) printf \"%d\", sum / NR }'); }\n"
    "if [ -n \"$2\" ]; then\n"
    "  echo begun; { sleep 1; clock; } &\n"
    "  /bin/sh -c \"$2\" >/dev/null && echo ended; wait\n"
    "else\n"
    "  for cpu in $cpus; do burn & burners=\"$burners $!\"; done\n"
    "  echo begun; sleep 1; clock; sleep \"$1\"; echo ended; kill $burners\n"
    "fi\n";

struct worker {
    const struct sweep_settings *settings;
    const struct sensors *sensors;
    const struct node_type *type;
    struct allocation allocation;
    struct child meter;
    struct meter_reading *readings;
    int reading_count;
};

/* What a step told about itself. */
struct run {
    double begun, ended;
    double cap_khz, reached_khz;
};

int sweep_levels(const struct cpufreq *cpufreq, uint32_t *khz)
{
    uint32_t offered[COAST_MAX_LEVELS];
    int count = cpufreq_numbers(cpufreq->scaling_available_frequencies, offered), levels = 0;
    if (count > 0) {
        int picks = count < MOST_LEVELS ? count : MOST_LEVELS;
        for (; levels < picks - 1; levels++)
            khz[levels] = offered[picks > 2 ? levels * (count - 2) / (picks - 2) : 0];
    } else {
        uint32_t low = (cpufreq_lowest(cpufreq) + STEP_KHZ - 1) / STEP_KHZ;
        uint32_t high = cpufreq_highest(cpufreq) / STEP_KHZ;
        for (uint32_t at = low; at < high; at += (high - low + MOST_LEVELS - 2) / (MOST_LEVELS - 1))
            khz[levels++] = at * STEP_KHZ;
    }
    khz[levels] = cpufreq_highest(cpufreq);
    return levels + 1;
}

/* Meters lag, and power takes a moment to settle. */
static long settling_seconds(const struct sweep_settings *settings)
{
    return settings->seconds < 5 ? 1 : settings->seconds < 10 ? 2 : 3;
}

/* Keeps the readings that have come by deadline. Returns 0, or -1 if the meter has stopped. */
static int listen_to_meter(struct worker *worker, double deadline, struct coast_error *error)
{
    struct meter_reading reading;
    int got;
    while ((got = child_read(&worker->meter, &reading, sizeof reading, deadline)) > 0) {
        if (!coast_grow(&worker->readings, (size_t)worker->reading_count, sizeof reading))
            return coast_fail(error, "out of memory");
        worker->readings[worker->reading_count++] = reading;
    }
    return got < 0 ? 0
                   : coast_fail(error, "its slurmd gives no energy reading; that takes root or "
                                       "SlurmUser, and a working AcctGatherEnergyType");
}

static int follow_step(struct worker *worker, struct child *step, struct run *run,
                       struct coast_error *error)
{
    char line[128], *end;
    int got;
    while ((got = child_line(step, line, sizeof line, child_now() + 1)) != 0) {
        if (got > 0 && strcmp(line, "begun") == 0) {
            run->begun = child_now();
        } else if (got > 0 && strcmp(line, "ended") == 0) {
            run->ended = child_now();
        } else if (got > 0 && strncmp(line, "clock ", 6) == 0) {
            run->cap_khz = strtod(line + 6, &end);
            run->reached_khz = strtod(end, NULL);
        }
        if (listen_to_meter(worker, 0, error) < 0)
            return -1;
    }
    return 0;
}

static int report(const struct worker *worker, struct sample row, struct coast_error *error)
{
    if (isnan(row.watts))
        return coast_fail(error, "the meter gave too few readings; %s",
                          worker->settings->command && row.khz > 0
                              ? "--command must run for ten seconds or more"
                              : "raise --seconds");
    message_info("%s: %s: %.1f W", worker->type->node->name,
                 row.khz > 0 ? units_khz(row.khz).text : "idle", row.watts);
    return fwrite(&row, sizeof row, 1, stdout) == 1 ? 0 : coast_fail(error, "cannot report");
}

static int measure_idle(struct worker *worker, struct coast_error *error)
{
    double from = child_now() + (double)settling_seconds(worker->settings) + 1;
    double to = from + (double)worker->settings->seconds;
    if (listen_to_meter(worker, to, error) < 0)
        return -1;
    double watts = meter_watts(worker->readings, worker->reading_count, from, to);
    return report(worker,
                  (struct sample){.cores = 1, .watts = watts, .seconds = NAN, .reached_khz = NAN},
                  error);
}

static int measure_level(struct worker *worker, uint32_t low_khz, uint32_t khz,
                         struct coast_error *error)
{
    const struct sweep_settings *settings = worker->settings;
    char seconds[24];
    snprintf(seconds, sizeof seconds, "%ld", settings->seconds + settling_seconds(settings));
    struct step step = {load_script, {seconds, settings->command}, low_khz, khz};
    struct child child;
    struct run run = {0};
    if (allocation_start(&worker->allocation, &step, &child, error) < 0)
        return -1;
    int status = follow_step(worker, &child, &run, error);
    child_stop(&child, status < 0 ? 0 : ALLOCATION_STEP_SECONDS);
    if (status < 0)
        return -1;
    if (run.ended == 0)
        return coast_fail(error, "%s failed", run.begun > 0 ? "the command" : "srun --cpu-freq");
    /* Slurm rounds a request up to a 63rd of the range where the driver has no list. */
    if (fabs(run.cap_khz - khz) > STEP_KHZ)
        return coast_fail(error,
                          "asked for %u kHz, but the node is capped at %.0f; see 'scoast "
                          "doctor --probe'",
                          khz, run.cap_khz);
    struct sample row = {.cores = 1, .khz = khz};
    row.watts = meter_watts(worker->readings, worker->reading_count,
                            run.begun + (double)settling_seconds(settings), run.ended - 0.5);
    row.seconds = settings->command ? run.ended - run.begun : NAN;
    row.reached_khz = run.reached_khz > 0 ? run.reached_khz : NAN;
    return report(worker, row, error);
}

static int measure_node(struct worker *worker, struct coast_error *error)
{
    const struct sweep_settings *settings = worker->settings;
    struct cpufreq cpufreq;
    uint32_t offered[COAST_MAX_LEVELS];
    if (allocation_cpufreq(&worker->allocation, &cpufreq, error) < 0)
        return -1;
    if (cpufreq_lowest(&cpufreq) >= cpufreq_highest(&cpufreq))
        return coast_fail(error, "it has no frequency control; see 'scoast doctor --probe'");
    const uint32_t *khz = settings->levels ? settings->khz : offered;
    int levels = settings->levels ? settings->levels : sweep_levels(&cpufreq, offered);
    if (live_meter(&worker->meter, worker->type->node->name, worker->sensors, error) < 0)
        return -1;
    int status = measure_idle(worker, error);
    for (int level = 0; level < levels && status == 0; level++)
        status = measure_level(worker, khz[0], khz[level], error);
    child_stop(&worker->meter, 0);
    free(worker->readings);
    return status;
}

static int work(const void *context)
{
    struct worker worker = *(const struct worker *)context;
    const struct sweep_settings *settings = worker.settings;
    long levels = settings->levels ? settings->levels : MOST_LEVELS;
    long minutes =
        settings->command ? COMMAND_MINUTES : 2 + (levels + 1) * (settings->seconds + 15) / 60;
    struct coast_error error;
    int status = allocation_begin(&worker.allocation, worker.type, minutes, settings->wait, &error);
    if (status == 0) {
        status = measure_node(&worker, &error);
        allocation_end(&worker.allocation);
    }
    if (status < 0)
        message_warning("%s was not measured: %s", worker.type->node->name, error.text);
    return status < 0;
}

/* Returns 0, or 1 if the type has no samples. */
static int collect(struct samples *samples, struct child *child, const struct node_type *type,
                   const char *program)
{
    struct sample rows[COAST_MAX_LEVELS + 1];
    int count = 0;
    while (count <= COAST_MAX_LEVELS && child_read(child, &rows[count], sizeof *rows, INFINITY) > 0)
        count++;
    if (child_stop(child, INFINITY) != 0)
        return 1;
    for (int i = 0; i < count; i++)
        if (samples_add(samples, type->hostlist, program, rows[i], NULL) < 0)
            return 1;
    return 0;
}

static bool start_worker(struct child *child, struct worker worker, const struct node_type *type)
{
    worker.type = type;
    struct coast_error error = {"all of them are down or drained"};
    if (type->node) {
        message_info("sweeping %s, for type %s", type->node->name, type->hostlist);
        if (child_start(child, work, &worker, &error) == 0)
            return true;
    }
    message_warning("%s was not measured: %s", type->hostlist, error.text);
    return false;
}

static int sweep_types(struct samples *samples, const struct sweep_settings *settings,
                       const struct sensors *sensors, const struct node_types *types)
{
    struct child workers[MAX_NODE_TYPES];
    bool started[MAX_NODE_TYPES];
    const char *program = settings->command ? "command" : "built-in";
    int count = types->count, failures = 0;
    for (int i = 0; i < count; i++)
        started[i] =
            start_worker(&workers[i], (struct worker){.settings = settings, .sensors = sensors},
                         &types->list[i]);
    for (int i = 0; i < count; i++)
        failures += started[i] ? collect(samples, &workers[i], &types->list[i], program) : 1;
    samples->timed = true;
    return failures;
}

int sweep_cluster(struct samples *samples, const struct sweep_settings *settings,
                  struct coast_error *error)
{
    struct scoast_slurmconf *cluster = scoast_controller_load(error);
    if (!cluster)
        return -1;
    struct sensors sensors;
    struct coast_error cause;
    struct node_types types;
    int status = -1;
    if (sensors_choose(&sensors, cluster, &cause) < 0) {
        coast_fail(error, "%s; or give a CSV file of your own measurements", cause.text);
    } else if (node_types_find(&types, cluster, settings->partitions, settings->nodes, error) ==
               0) {
        status = sweep_types(samples, settings, &sensors, &types);
        node_types_clear(&types);
    }
    scoast_slurmconf_destroy(cluster);
    return status;
}
