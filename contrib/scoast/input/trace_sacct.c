/* A trace's jobs from the rows of a sacct dump. */
#include "contrib/scoast/input/sacct.h"
#include "contrib/scoast/input/trace_format.h"

#include "contrib/scoast/input/gres.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* So many jobs with steps and not one batch step: those rows were filtered out. */
    FILTERED_JOBS = 20
};

/* What the steps of one job id showed. */
struct steps {
    long line; /* of the first */
    bool has_job;
    bool batch, interactive;
    bool own_clock;     /* on srun's command line */
    bool own_gpu_clock; /* likewise */
    bool asked_clock;   /* by the user, or on a job with a record by coast */
};

struct dump {
    struct trace_reading *reading;
    struct scoast_sacct *sacct;
    int64_t tasks;              /* made so far from pending arrays */
    struct coast_names stepped; /* the ids that have steps */
    struct steps *steps;        /* for each of those */
    bool has_batch_step;
};

static int check_columns(const struct dump *dump)
{
    const struct scoast_sacct *sacct = dump->sacct;
    const char *missing = NULL;
    if (!scoast_sacct_has(sacct, "Elapsed") && !scoast_sacct_has(sacct, "ElapsedRaw") &&
        !(scoast_sacct_has(sacct, "Start") && scoast_sacct_has(sacct, "End")))
        missing = "Elapsed";
    if (!scoast_sacct_has(sacct, "Submit") && !scoast_sacct_has(sacct, "Eligible") &&
        !scoast_sacct_has(sacct, "Start"))
        missing = "Submit";
    if (!missing || dump->reading->use == SCOAST_TRACE_QUEUE)
        return 0;
    return coast_fail(dump->reading->error,
                      "%s: a replay needs the column %s; use sacct -aXP -o JobID,JobName,User,"
                      "Partition,Submit,Start,Elapsed,Timelimit,AllocTRES,ReqMem,Constraints,Flags,"
                      "AdminComment,SystemComment,SubmitLine",
                      dump->reading->file, missing);
}

static bool has_state(const struct scoast_sacct_row *row, const char *state)
{
    return strncmp(row->state, state, strlen(state)) == 0;
}

static bool never_ran(const struct scoast_sacct_row *row)
{
    if (row->elapsed > 0)
        return false;
    return row->unstarted || has_state(row, "PENDING") || has_state(row, "CANCELLED") ||
           strcmp(row->node_list, "None assigned") == 0;
}

static uint64_t or_zero(int64_t amount)
{
    return amount > 0 ? amount : 0;
}

static struct scoast_trace_job make_job(const struct dump *dump, const struct scoast_sacct_row *row)
{
    int64_t submit = row->submit >= 0 ? row->submit : row->eligible;
    bool running = dump->reading->use == SCOAST_TRACE_QUEUE && has_state(row, "RUNNING");
    bool idle = never_ran(row);
    return (struct scoast_trace_job){
        .id = row->job,
        .name = row->name,
        .user = row->user,
        .account = row->account,
        .qos = row->qos,
        .partition = row->partition,
        .constraints = row->constraints,
        .running_on = running ? row->node_list : "",
        .ran_on = dump->reading->use == SCOAST_TRACE_REPLAY ? row->node_list : "",
        .line = scoast_sacct_line(dump->sacct),
        .submit = submit >= 0 ? submit : row->start,
        .eligible = row->eligible,
        .start = idle ? -1 : row->start,
        .run = idle ? -1 : row->elapsed,
        .limit = row->limit,
        .nodes = row->nodes <= 0 && row->cpus <= 0 ? 1 : or_zero(row->nodes),
        .cpus = or_zero(row->cpus),
        .memory_per_node_mb = or_zero(row->memory_per_node_mb),
        .memory_per_cpu_mb = or_zero(row->memory_per_cpu_mb),
        .launch = scoast_launch_of(row),
        .timed_out = has_state(row, "TIMEOUT"),
        .no_limit = row->unlimited,
    };
}

static int add_tasks(struct dump *dump, const struct scoast_sacct_row *row,
                     struct scoast_trace_job job)
{
    dump->tasks += row->array_count;
    if (dump->tasks > SCOAST_MAX_PENDING_TASKS)
        return coast_fail(dump->reading->error, "%s:%ld: past the limit of %d pending array tasks",
                          dump->reading->file, job.line, SCOAST_MAX_PENDING_TASKS);
    char id[48];
    job.id = id;
    const char *ranges = strchr(row->job, '[');
    for (struct scoast_array_range range; scoast_array_range(&ranges, &range);) {
        for (int64_t task = range.first; task <= range.last; task += range.step) {
            snprintf(id, sizeof id, "%" PRId64 "_%" PRId64, row->job_number, task);
            if (trace_add(dump->reading, job, row) < 0)
                return -1;
        }
    }
    return 0;
}

static int add_row(struct dump *dump, const struct scoast_sacct_row *row)
{
    struct scoast_trace_job job = make_job(dump, row);
    if (dump->reading->use == SCOAST_TRACE_REPLAY && never_ran(row)) {
        trace_skip_idle(dump->reading->trace, job.line, "the job never ran");
        return 0;
    }
    char gres[SCOAST_GRES_BYTES] = "";
    scoast_gres_add_tres(gres, row->tres);
    if (!*gres)
        scoast_gres_add_request(gres, row->gres, job.nodes ? job.nodes : 1);
    dump->reading->trace->tracks_gres |= *gres != '\0';
    if (!*gres)
        scoast_launch_gres(row, gres);
    job.gres = gres;
    struct coast_record record;
    if (*row->admin_comment && coast_record_read(row->admin_comment, &record) > 0)
        trace_apply_record(&job, &record, dump->reading->use);
    else
        job.launch.own_clock |= row->clock.request_khz || row->clock.unplanned;
    if (row->array_count > 1 && dump->reading->use == SCOAST_TRACE_QUEUE)
        return add_tasks(dump, row, job);
    char line[24];
    if (!*job.id) {
        snprintf(line, sizeof line, "%ld", job.line);
        job.id = line;
    }
    return trace_add(dump->reading, job, row);
}

/* Returns NULL if memory ran out. */
static struct steps *find_steps(struct dump *dump, const char *job)
{
    int known = dump->stepped.count;
    int index = coast_grow(&dump->steps, known, sizeof *dump->steps)
                    ? coast_names_add(&dump->stepped, job)
                    : -1;
    if (index == known)
        dump->steps[index] = (struct steps){0};
    return index < 0 ? NULL : &dump->steps[index];
}

static int add_step(struct dump *dump, const struct scoast_sacct_row *row)
{
    struct steps *steps = find_steps(dump, row->job);
    if (!steps)
        return coast_fail(dump->reading->error, "%s: out of memory", dump->reading->file);
    steps->line = steps->line ? steps->line : scoast_sacct_line(dump->sacct);
    steps->batch |= strcmp(row->step, "batch") == 0;
    steps->interactive |= strcmp(row->step, "interactive") == 0;
    const struct scoast_launch launch = scoast_launch_of(row);
    steps->own_clock |= launch.own_clock;
    steps->own_gpu_clock |= launch.own_gpu_clock;
    steps->asked_clock |= row->clock.request_khz || row->clock.unplanned;
    dump->has_batch_step |= steps->batch;
    return 0;
}

static void apply_steps(struct dump *dump, struct scoast_trace_job *job)
{
    int index = coast_names_find(&dump->stepped, job->id);
    if (index < 0 || !dump->steps)
        return;
    struct steps *steps = &dump->steps[index];
    steps->has_job = true;
    struct scoast_launch *launch = &job->launch;
    launch->own_gpu_clock |= steps->own_gpu_clock;
    launch->own_clock |= steps->own_clock || (steps->asked_clock && !job->recorded);
    bool filtered = !dump->has_batch_step && dump->stepped.count >= FILTERED_JOBS;
    bool open = !launch->launcher || launch->guessed;
    if (steps->batch || (open && (steps->interactive || (!filtered && !launch->heterogeneous)))) {
        launch->launcher = steps->batch ? SCOAST_LAUNCHER_BATCH : SCOAST_LAUNCHER_INTERACTIVE;
        launch->guessed = false;
    }
}

static bool mixes_clusters(const struct trace_reading *reading)
{
    const char *first = "";
    for (int i = 0; i < reading->trace->count; i++) {
        const char *cluster = reading->entries[i].cluster;
        first = *first ? first : cluster;
        if (*cluster && cluster != first)
            return true;
    }
    return false;
}

int trace_read_sacct(struct trace_reading *reading, struct scoast_peek file)
{
    struct scoast_sacct *sacct =
        scoast_sacct_take(file, "SWF, sacct's output or a jobcomp log", reading->error);
    if (!sacct)
        return -1;
    struct dump dump = {.reading = reading, .sacct = sacct};
    int status = check_columns(&dump);
    while (status == 0 && (status = scoast_sacct_next(sacct, reading->error)) > 0) {
        const struct scoast_sacct_row *row = scoast_sacct_row(sacct);
        status = *row->step ? add_step(&dump, row) : add_row(&dump, row);
    }
    for (int i = 0; status == 0 && i < reading->trace->count; i++)
        apply_steps(&dump, &reading->trace->jobs[i]);
    for (int i = 0; i < dump.stepped.count; i++)
        if (!dump.steps[i].has_job)
            trace_skip_idle(reading->trace, dump.steps[i].line, "a step whose job is missing");
    scoast_skips_add(&reading->trace->skips, scoast_sacct_skips(sacct));
    if (mixes_clusters(reading))
        reading->trace->skips.assumption = "it has jobs of several clusters, taken as those of one";
    scoast_sacct_close(sacct);
    coast_names_clear(&dump.stepped);
    free(dump.steps);
    return status;
}
