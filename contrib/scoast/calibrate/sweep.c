/* Each type has a worker process, which holds a node, runs a step for each load and frequency while
 * it listens to the node's meter, and then writes its struct trial to its pipe. Only Slurm sets the
 * clock, so it also restores it, however a step ends. */
#include "contrib/scoast/calibrate/sweep.h"

#include "contrib/scoast/calibrate/meter.h"
#include "contrib/scoast/calibrate/verdict.h"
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

/* Runs the command $1. Prints "begun"; a second later "clock CAP MEAN", with the highest cap and
 * the mean clock of the CPUs; and "ended" if all went well. */
static const char command_script[] = ALLOCATION_PRELUDE
    "clock() { echo clock $(show scaling_max_freq | sort -n | tail -n 1)"
    " $(show scaling_cur_freq | awk '{ sum += $1 } END { if (NR) printf \"%d\", sum / NR }'); }\n"
    "echo begun; { sleep 1; clock; } &\n"
    "/bin/sh -c \"$1\" >/dev/null && echo ended; wait\n";

struct worker {
    const struct sweep_settings *settings;
    const struct sensors *sensors;
    const struct node_type *type;
    struct trial *trial;
    uint32_t highest_khz; /* that the driver offers */
    struct allocation allocation;
    struct child meter;
    struct meter_reading *readings;
    int reading_count;
};

/* When a step's load ran, by child_now; 0 if it did not say. */
struct span {
    double begun, ended;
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

static int follow_step(struct worker *worker, struct child *step, struct span *span,
                       struct readout *readout, struct coast_error *error)
{
    char line[READOUT_LINE_BYTES], *end;
    int got;
    while ((got = child_line(step, line, sizeof line, child_now() + 1)) != 0) {
        if (got > 0 && strcmp(line, "begun") == 0) {
            span->begun = child_now();
        } else if (got > 0 && strcmp(line, "ended") == 0) {
            span->ended = child_now();
        } else if (got > 0 && strncmp(line, "clock ", 6) == 0) {
            readout->cap_khz = strtod(line + 6, &end);
            readout->shown_khz = strtod(end, NULL);
        } else if (got > 0) {
            readout_parse(readout, line);
        }
        if (listen_to_meter(worker, 0, error) < 0)
            return -1;
    }
    return 0;
}

static int run_step(struct worker *worker, uint32_t low_khz, struct run *run, struct span *span,
                    struct coast_error *error)
{
    const struct sweep_settings *settings = worker->settings;
    char settling[24], seconds[24];
    struct step step = {command_script, {settings->command}, low_khz, run->limit_khz};
    if (run->load != LOAD_COMMAND) {
        snprintf(settling, sizeof settling, "%ld", settling_seconds(settings));
        snprintf(seconds, sizeof seconds, "%ld", settings->seconds);
        step = allocation_scoast_step((const char *[]){
            "calibrate", READOUT_OPTION, load_name(run->load), settling, seconds, NULL});
        step.low_khz = low_khz;
        step.cap_khz = run->limit_khz;
    }
    struct child child;
    if (allocation_start(&worker->allocation, &step, &child, error) < 0)
        return -1;
    int status = follow_step(worker, &child, span, &run->readout, error);
    child_stop(&child, status < 0 ? 0 : ALLOCATION_STEP_SECONDS);
    return status;
}

static int check_run(const struct run *run, struct span span, struct coast_error *error)
{
    if (run->load == LOAD_COMMAND && span.ended == 0)
        return coast_fail(error, "%s failed", span.begun > 0 ? "the command" : "srun --cpu-freq");
    if (run->load != LOAD_COMMAND && !(run->readout.pace.slowest > 0))
        return coast_fail(
            error,
            "the %s load did not run; that takes srun --cpu-freq, and this release of "
            "scoast on the node. --command needs no scoast there",
            load_name(run->load));
    /* Slurm rounds a request up to a 63rd of the range where the driver has no list. */
    if (fabs(run->readout.cap_khz - run->limit_khz) > STEP_KHZ)
        return coast_fail(error,
                          "asked for %u kHz, but the node is capped at %.0f; see 'scoast "
                          "doctor --probe'",
                          run->limit_khz, run->readout.cap_khz);
    return 0;
}

static int measure_idle(struct worker *worker, struct coast_error *error)
{
    double from = child_now() + (double)settling_seconds(worker->settings) + 1;
    double to = from + (double)worker->settings->seconds;
    if (listen_to_meter(worker, to, error) < 0)
        return -1;
    worker->trial->idle_watts = meter_watts(worker->readings, worker->reading_count, from, to);
    if (isnan(worker->trial->idle_watts))
        return coast_fail(error, "the meter gave too few readings; raise --seconds");
    message_info("%s: idle: %.1f W", worker->type->node->name, worker->trial->idle_watts);
    return 0;
}

static int measure_run(struct worker *worker, enum load_kind load, uint32_t low_khz, uint32_t khz,
                       struct coast_error *error)
{
    struct run run = {.load = load, .limit_khz = khz, .unlimited = khz >= worker->highest_khz};
    struct span span = {0};
    if (run_step(worker, low_khz, &run, &span, error) < 0 || check_run(&run, span, error) < 0)
        return -1;
    run.watts =
        meter_watts(worker->readings, worker->reading_count,
                    span.begun + (double)settling_seconds(worker->settings), span.ended - 0.5);
    if (isnan(run.watts))
        return coast_fail(error, "the meter gave too few readings; %s",
                          load == LOAD_COMMAND ? "--command must run for ten seconds or more"
                                               : "raise --seconds");
    if (load == LOAD_COMMAND) {
        run.readout.pace.mean = run.readout.pace.slowest = 1 / (span.ended - span.begun);
        run.readout.counters = READOUT_NO_COUNTERS;
    }
    worker->trial->runs[worker->trial->count++] = run;
    message_info("%s: %s at %s: %.1f W", worker->type->node->name, load_name(load),
                 units_khz(khz).text, run.watts);
    return 0;
}

static int measure_load(struct worker *worker, enum load_kind load, const uint32_t *khz, int levels,
                        struct coast_error *error)
{
    for (int level = 0; level < levels; level++)
        if (measure_run(worker, load, khz[0], khz[level], error) < 0)
            return -1;
    return 0;
}

/* A serial job loses most to a limit. It is tried under the lowest, under the highest below the
 * top, where boost ends, and under none. */
static int measure_serial(struct worker *worker, const uint32_t *khz, int levels,
                          struct coast_error *error)
{
    uint32_t picks[TRIAL_SERIAL_RUNS] = {khz[0]};
    int count = 1;
    if (levels > 2)
        picks[count++] = khz[levels - 2];
    picks[count++] = worker->highest_khz;
    return measure_load(worker, LOAD_SERIAL, picks, count, error);
}

static int measure_loads(struct worker *worker, const struct cpufreq *cpufreq,
                         struct coast_error *error)
{
    const struct sweep_settings *settings = worker->settings;
    uint32_t offered[COAST_MAX_LEVELS];
    const uint32_t *khz = settings->levels ? settings->khz : offered;
    int levels = settings->levels ? settings->levels : sweep_levels(cpufreq, offered);
    if (measure_idle(worker, error) < 0)
        return -1;
    if (settings->command)
        return measure_load(worker, LOAD_COMMAND, khz, levels, error);
    if (measure_load(worker, LOAD_COMPUTE, khz, levels, error) < 0 ||
        measure_load(worker, LOAD_MEMORY, khz, levels, error) < 0)
        return -1;
    return measure_serial(worker, khz, levels, error);
}

static void describe_node(struct worker *worker, const struct cpufreq *cpufreq)
{
    struct trial *trial = worker->trial;
    struct coast_peak peak = cpufreq_peak(cpufreq);
    const struct coast_chip *chip = cpufreq_chip(cpufreq);
    worker->highest_khz = cpufreq_highest(cpufreq);
    trial->stated_peak_khz = peak.khz;
    trial->given_peak_khz = worker->settings->peak_khz;
    trial->sag = chip && peak.boosts ? chip->sag : 0;
    trial->knows_memory_event = chip && chip->memory_event_count > 0;
}

static int measure_node(struct worker *worker, struct coast_error *error)
{
    struct cpufreq before, after;
    if (allocation_cpufreq(&worker->allocation, &before, error) < 0)
        return -1;
    if (cpufreq_lowest(&before) >= cpufreq_highest(&before))
        return coast_fail(error, "it has no frequency control; see 'scoast doctor --probe'");
    describe_node(worker, &before);
    if (live_meter(&worker->meter, worker->type->node->name, worker->sensors, error) < 0)
        return -1;
    int status = measure_loads(worker, &before, error);
    child_stop(&worker->meter, 0);
    free(worker->readings);
    if (status < 0 || allocation_cpufreq(&worker->allocation, &after, error) < 0)
        return -1;
    worker->trial->restored = strcmp(before.scaling_governor, after.scaling_governor) == 0 &&
                              strcmp(before.scaling_min_freq, after.scaling_min_freq) == 0 &&
                              strcmp(before.scaling_max_freq, after.scaling_max_freq) == 0;
    return 0;
}

static int work(const void *context)
{
    struct worker worker = *(const struct worker *)context;
    const struct sweep_settings *settings = worker.settings;
    long runs = 1 + 2L * (settings->levels ? settings->levels : MOST_LEVELS) + TRIAL_SERIAL_RUNS;
    long minutes = settings->command ? COMMAND_MINUTES : 2 + runs * (settings->seconds + 15) / 60;
    struct coast_error error;
    int status = allocation_begin(&worker.allocation, worker.type, minutes, settings->wait, &error);
    if (status == 0) {
        status = measure_node(&worker, &error);
        allocation_end(&worker.allocation);
    }
    if (status < 0)
        worker.trial->failure = error;
    return fwrite(worker.trial, sizeof *worker.trial, 1, stdout) != 1;
}

/* On failure the trial says why. */
static void start_worker(struct child *child, struct worker worker)
{
    if (!worker.type->node) {
        coast_fail(&worker.trial->failure, "all of them are down or drained");
        return;
    }
    message_info("sweeping %s, for type %s", worker.type->node->name, worker.type->hostlist);
    if (scoast_gres_count(worker.type->node->gres, "gpu") > 0 && !worker.settings->subtracts)
        message_info("%s has GPUs. If they get a model and the meter covers them, take their idle "
                     "watts off this one with --subtract",
                     worker.type->node->name);
    child_start(child, work, &worker, &worker.trial->failure);
}

static void collect(struct swept *swept, struct child *child)
{
    struct trial *trial = &swept->trial;
    if (!*trial->failure.text) {
        if (child_read(child, trial, sizeof *trial, INFINITY) <= 0)
            coast_fail(&trial->failure, "its sweep was killed");
        child_stop(child, INFINITY);
    }
    if (*trial->failure.text)
        message_warning("%s was not measured: %s", swept->node ? swept->node : swept->nodes,
                        trial->failure.text);
    verdict_judge(trial, &swept->findings);
}

static bool name_types(struct sweep *sweep, const struct node_types *types)
{
    sweep->list = calloc((size_t)types->count, sizeof *sweep->list);
    for (int i = 0; sweep->list && i < types->count; i++) {
        const struct node_type *type = &types->list[i];
        struct swept *swept = &sweep->list[sweep->count++];
        if (!(swept->nodes = strdup(type->hostlist)) ||
            (type->node && !(swept->node = strdup(type->node->name))))
            return false;
    }
    return sweep->list;
}

static int sweep_types(struct sweep *sweep, const struct sweep_settings *settings,
                       const struct sensors *sensors, const struct node_types *types,
                       struct coast_error *error)
{
    struct child workers[MAX_NODE_TYPES];
    bool failed = false;
    if (!name_types(sweep, types))
        return coast_fail(error, "out of memory");
    for (int i = 0; i < sweep->count; i++)
        start_worker(&workers[i], (struct worker){.settings = settings,
                                                  .sensors = sensors,
                                                  .type = &types->list[i],
                                                  .trial = &sweep->list[i].trial});
    for (int i = 0; i < sweep->count; i++) {
        collect(&sweep->list[i], &workers[i]);
        failed |= sweep->list[i].findings.failed;
    }
    return failed ? coast_fail(error, "out of memory") : 0;
}

int sweep_cluster(struct sweep *sweep, const struct sweep_settings *settings,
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
        status = sweep_types(sweep, settings, &sensors, &types, error);
        node_types_clear(&types);
    }
    scoast_slurmconf_destroy(cluster);
    return status;
}

struct swept *sweep_find(const struct sweep *sweep, const char *nodes)
{
    for (int i = 0; i < sweep->count; i++)
        if (strcmp(sweep->list[i].nodes, nodes) == 0)
            return &sweep->list[i];
    return NULL;
}

void sweep_clear(struct sweep *sweep)
{
    for (int i = 0; i < sweep->count; i++) {
        free(sweep->list[i].nodes);
        free(sweep->list[i].node);
        findings_clear(&sweep->list[i].findings);
    }
    free(sweep->list);
    *sweep = (struct sweep){0};
}
