#include "contrib/scoast/report/meter.h"

#include <math.h>
#include <stdlib.h>

/* Steps start and end a moment inside their job, and times are whole seconds. */
#define SLACK_SECONDS 2.0
#define ENOUGH_COVERED 0.9
#define GPUS_WITHIN 0.9 /* two meters of the same joules may differ by so much */
#define LONGEST_RUN_SECONDS (366 * 86400.0)

/* One step on one node. Times count from the run's start. */
struct reading {
    int place;
    double start, end, joules;
};

struct meter {
    struct joblog *joblog;
    int *place_of; /* for each node, its place in the run at hand; stale for other nodes */
    struct reading *readings;
    size_t count;
    double next_start; /* of a step that has no times of its own */
};

static bool is_possible(double joules, int nodes, int64_t elapsed)
{
    if (joules == UINT32_MAX || joules == UINT32_MAX - 1.0)
        return false;
    double seconds = elapsed >= 0 ? (double)elapsed + SLACK_SECONDS : LONGEST_RUN_SECONDS;
    return joules <= seconds * nodes * METER_MAX_NODE_WATTS;
}

static double span_seconds(const struct run *run)
{
    return fmax(1, (double)(run_is_timed(run) ? run->end - run->start : run->elapsed));
}

/* Without start times, steps are taken to follow one another for as long as the job has room.
 * One without a length becomes an instant, which any longer step covers. */
static struct reading time_step(struct meter *meter, const struct run *run, const struct step *step)
{
    if (step->start >= 0 && run->start >= 0 && (step->end >= step->start || step->elapsed >= 0)) {
        int64_t end = step->end >= step->start ? step->end : step->start + step->elapsed;
        return (struct reading){.start = (double)(step->start - run->start),
                                .end = (double)(end - run->start)};
    }
    double length = fmax(0, (double)step->elapsed);
    if (step->whole)
        return (struct reading){.end = fmax(length, span_seconds(run))};
    if (run->elapsed >= 0 && meter->next_start + length > span_seconds(run) + SLACK_SECONDS)
        meter->next_start = 0;
    meter->next_start += length;
    return (struct reading){.start = meter->next_start - length, .end = meter->next_start};
}

static int step_nodes(const struct run *run, const struct step *step)
{
    if (step->batch)
        return 1;
    return step->nodes > 0 && step->nodes < run->nodes ? step->nodes : run->nodes;
}

/* The place of a step's k-th node. Where names do not tell, steps fill the job from its start. */
static int step_place(const struct meter *meter, const struct run *run, const struct step *step,
                      int k)
{
    if (k >= step->list.count)
        return k;
    int node = meter->joblog->list_nodes[step->list.first + k];
    int place = meter->place_of[node];
    bool found = place < run->nodes && run->places[place].node == node;
    return found ? place : k;
}

/* Slurm keeps only the sum over a step's nodes, so each gets an equal part. */
static bool add_readings(struct meter *meter, struct run *run, const struct step *step)
{
    struct reading reading = time_step(meter, run, step);
    int nodes = step_nodes(run, step);
    if (step->joules <= 0)
        return true;
    if (!is_possible(step->joules, nodes, step->elapsed >= 0 ? step->elapsed : run->elapsed)) {
        run->had_impossible = true;
        return true;
    }
    reading.joules = step->joules / nodes;
    for (int k = 0; k < nodes; k++) {
        if (!coast_grow(&meter->readings, meter->count, sizeof reading))
            return false;
        reading.place = step_place(meter, run, step, k);
        meter->readings[meter->count++] = reading;
    }
    return true;
}

/* By place and start; of those that start together, the longest and then the largest first. */
static int by_place_and_time(const void *left, const void *right)
{
    const struct reading *a = left, *b = right;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->end != b->end)
        return a->end > b->end ? -1 : 1;
    return (a->joules < b->joules) - (a->joules > b->joules);
}

/* Sweeps one node's readings in order of time. Each adds the part of its joules that falls after
 * all before it, so one that lies inside another adds nothing. The node drew at least what any one
 * reading says, which mends a long step whose counter wrapped. Returns how many it used. */
static size_t cover_place(struct place *place, const struct reading *readings, size_t count,
                          double length)
{
    double until = -INFINITY, seconds = 0, largest = 0;
    size_t used = 0;
    for (; used < count && readings[used].place == readings[0].place; used++) {
        const struct reading *reading = &readings[used];
        if (used > 0 && by_place_and_time(reading, reading - 1) == 0)
            continue;
        double fresh = fmax(0, reading->end - fmax(reading->start, until));
        if (reading->end > reading->start) {
            place->joules += reading->joules * fresh / (reading->end - reading->start);
            until = fmax(until, reading->end);
        } else if (reading->start > until) {
            place->joules += reading->joules;
        }
        seconds += fresh;
        largest = fmax(largest, reading->joules);
    }
    place->joules = fmax(place->joules, largest);
    bool enough = seconds + SLACK_SECONDS >= ENOUGH_COVERED * length;
    place->covered = enough ? 1 : (float)(seconds / length);
    return used;
}

static enum meter_state cover_run(struct meter *meter, const struct run *run)
{
    struct place *places = run->places;
    qsort(meter->readings, meter->count, sizeof *meter->readings, by_place_and_time);
    for (size_t i = 0; i < meter->count;)
        i += cover_place(&places[meter->readings[i].place], &meter->readings[i], meter->count - i,
                         span_seconds(run));
    double covered = 0;
    for (int k = 0; k < run->nodes; k++)
        covered += places[k].covered;
    return covered >= ENOUGH_COVERED * run->nodes ? METER_STEPS : METER_PARTIAL;
}

/* The row stands in for steps that say nothing, or that say less than it even when summed. */
static void consider_job_row(struct meter *meter, struct run *run)
{
    if (run->row_joules <= 0 || run->meter == METER_STEPS)
        return;
    if (!is_possible(run->row_joules, run->nodes, run->elapsed)) {
        run->had_impossible = true;
        return;
    }
    double summed = 0;
    for (size_t i = 0; i < meter->count; i++)
        summed += meter->readings[i].joules;
    if (run->row_joules <= 1.01 * summed || (run->had_impossible && meter->count))
        return;
    run->meter = METER_JOB_ROW;
    for (int k = 0; k < run->nodes; k++) {
        struct place *place = &run->places[k];
        place->joules = run->row_joules / run->nodes;
        place->covered = run->running ? 0 : 1;
    }
}

static bool read_run(struct meter *meter, struct run *run)
{
    const struct joblog *joblog = meter->joblog;
    meter->count = 0;
    meter->next_start = 0;
    for (int k = 0; k < run->list.count; k++)
        meter->place_of[joblog->list_nodes[run->list.first + k]] = k;
    for (size_t i = 0; i < run->step_count; i++)
        if (!add_readings(meter, run, &run->steps[i]))
            return false;
    run->meter = meter->count ? cover_run(meter, run) : METER_NONE;
    consider_job_row(meter, run);
    if (run->meter == METER_NONE && run->had_impossible)
        run->meter = METER_IMPOSSIBLE;
    return true;
}

/* Slurm does not say what a meter covers. One that read less than the GPUs' own counters cannot
 * include them. Otherwise it is taken to, so that nothing counts twice. */
static bool counts_gpus(const struct run *run, bool host_only)
{
    double gpus = meter_gpu_joules(run);
    return run_is_measured(run) && !host_only &&
           !(meter_is_whole(run) && meter_joules(run) < GPUS_WITHIN * gpus);
}

static void note_in_brief(struct brief *brief, const struct run *run, bool host_only)
{
    double gpu_watts = meter_gpu_joules(run) / run->nodes / span_seconds(run);
    brief->meter = (uint8_t)run->meter;
    brief->had_impossible = run->had_impossible;
    brief->gpus_metered = counts_gpus(run, host_only);
    brief->gpu_watts = brief->gpus_metered && gpu_watts > 0 ? (float)gpu_watts : 0;
}

int meter_read(struct joblog *joblog, bool host_only, struct coast_error *error)
{
    struct meter meter = {.joblog = joblog,
                          .place_of = calloc((size_t)joblog->node_count + 1, sizeof(int))};
    bool ok = meter.place_of;
    for (int i = 0; ok && i < joblog->run_count; i++) {
        if (joblog->briefs[i].nodes == 0)
            continue;
        struct run run;
        joblog_load(joblog, i, joblog->briefs[i].has_gpu_joules, &run);
        ok = read_run(&meter, &run);
        note_in_brief(&joblog->briefs[i], &run, host_only);
    }
    free(meter.place_of);
    free(meter.readings);
    return ok ? 0 : coast_fail(error, "out of memory");
}

double meter_joules(const struct run *run)
{
    double joules = run_is_measured(run) ? 0 : NAN;
    for (int k = 0; k < run->nodes; k++)
        joules += run->places[k].joules;
    return joules;
}

double meter_part(const struct run *run)
{
    double sum = 0;
    for (int k = 0; k < run->nodes; k++)
        sum += run->places[k].part;
    return run->nodes ? sum / run->nodes : 1;
}

double meter_gpu_joules(const struct run *run)
{
    const struct coast_record *record = &run->record;
    return record->gpu_seconds > 0 &&
                   record->gpu_joules <= record->gpu_seconds * METER_MAX_NODE_WATTS
               ? record->gpu_joules
               : NAN;
}
