/* The plan as a table, as JSON, or job by job. */
#include "contrib/scoast/plan/queue.h"

#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/units.h"
#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BRIEF_HOSTLIST = 24
};

static const struct table_column columns[] = {
    {.key = "job", .title = "JOBID", .type = COLUMN_TEXT},
    {.key = "name", .title = "NAME", .type = COLUMN_TEXT},
    {.key = "user", .title = "USER", .type = COLUMN_TEXT},
    {.key = "partition", .title = "PARTITION", .type = COLUMN_TEXT},
    {.key = "state", .title = "STATE", .type = COLUMN_TEXT},
    {.key = "eligible_nodes", .title = "ELIGIBLE", .type = COLUMN_TEXT},
    {.key = "eligible_count", .type = COLUMN_COUNT},
    {.key = "nodes", .title = "NODES", .type = COLUMN_TEXT},
    {.key = "start", .title = "START", .type = COLUMN_TIME},
    {.key = "khz", .title = "FREQUENCY", .type = COLUMN_KHZ},
    {.key = "deadline", .title = "DEADLINE", .type = COLUMN_TIME},
    {.key = "submitted_limit_seconds", .type = COLUMN_SECONDS},
    {.key = "limit_seconds", .type = COLUMN_SECONDS},
    {.key = "planned_seconds", .type = COLUMN_SECONDS},
    {.key = "planned_joules", .title = "ENERGY", .type = COLUMN_JOULES},
    {.key = "baseline_joules", .type = COLUMN_JOULES},
    {.key = "reason", .type = COLUMN_TEXT},
    {.key = "why", .title = "WHY", .type = COLUMN_TEXT},
    {.key = "clock_reason", .type = COLUMN_TEXT},
    {.key = "sensitivity", .type = COLUMN_REAL},
    {.key = "sensitivity_basis", .type = COLUMN_TEXT},
    {.key = "counters", .type = COLUMN_TEXT},
    {.key = "clock_cause", .type = COLUMN_TEXT},
    {.key = "cost", .type = COLUMN_TEXT},
    {.key = "added_seconds", .type = COLUMN_SECONDS},
    {.key = "refunded_seconds", .type = COLUMN_SECONDS},
};

/* Programs get these last. People get them beside the frequency, if some job holds a GPU. */
static const struct table_column gpu_columns[] = {
    {.key = "gpus", .title = "GPUS", .type = COLUMN_REAL},
    {.key = "gpu_khz", .title = "GPU_CLOCK", .type = COLUMN_KHZ},
};

enum {
    COLUMNS = sizeof columns / sizeof *columns,
    GPU_COLUMNS = sizeof gpu_columns / sizeof *gpu_columns,
};

static struct table *create_table(const struct queue *queue, bool brief)
{
    struct table_column all[COLUMNS + GPU_COLUMNS + 1] = {0}, *next = all;
    for (int i = 0; i < COLUMNS; i++) {
        *next++ = columns[i];
        if (brief ? strcmp(columns[i].key, "khz") == 0 : i == COLUMNS - 1)
            next = mempcpy(next, gpu_columns, sizeof gpu_columns);
    }
    struct table *table = table_create("Jobs", all);
    bool any = false;
    for (const struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++)
        any |= job->shown && queue_gpus(queue, job) > 0;
    for (int i = 0; !any && i < GPU_COLUMNS; i++)
        table_hide(table, gpu_columns[i].key);
    return table;
}

static double known(double value)
{
    return value > 0 ? value : NAN;
}

static const char *given(const char *text)
{
    return text && *text ? text : NULL;
}

static const uint64_t *eligible_set(const struct queue *queue, const struct queue_job *job)
{
    return job->fit.refusal ? NULL
                            : coast_sets_get(&queue->cluster.snapshot.sets, job->fit.job.set);
}

/* A job with no partition of its own is in the default one. */
static const char *partition_of(const struct queue *queue, const struct queue_job *job)
{
    return *job->request.partition ? job->request.partition
                                   : queue->slurm->partitions[job->fit.partition].name;
}

static void add_hostlist(struct table *table, const char *list, bool brief)
{
    int count = brief && strlen(list) > BRIEF_HOSTLIST ? coast_hostlist_count(list, NULL) : 0;
    if (count > 1)
        table_textf(table, "%d nodes", count);
    else
        table_text(table, given(list));
}

static void add_gpus(struct table *table, const struct queue *queue, const struct queue_job *job)
{
    table_number(table, known(round(100 * queue_gpus(queue, job)) / 100));
    table_number(table, known(job->record.gpu_khz));
}

static void add_row(struct table *table, const struct queue *queue, const struct queue_job *job,
                    const char *eligible, bool brief)
{
    const struct coast_record *record = &job->record;
    const uint64_t *set = eligible_set(queue, job);
    table_text(table, job->request.id);
    table_text(table, given(job->request.name));
    table_text(table, given(job->request.user));
    table_text(table, partition_of(queue, job));
    table_text(table, queue_state_name(job->state));
    add_hostlist(table, eligible, brief);
    table_number(table, set ? coast_set_size(set, queue->cluster.snapshot.sets.words) : 0);
    add_hostlist(table, job->nodes, brief);
    table_number(table, known((double)job->start));
    table_number(table, known(record->khz));
    if (brief)
        add_gpus(table, queue, job);
    table_number(table, known((double)record->deadline));
    table_number(table, known(60.0 * record->submitted_limit_minutes));
    table_number(table, known(60.0 * record->limit_minutes));
    table_number(table, known(record->planned_seconds));
    table_number(table, known(record->planned_joules));
    table_number(table, known(record->baseline_joules));
    table_text(table, given(record->reason));
    struct coast_sentence why = queue_why(queue, job, brief);
    size_t used = strlen(why.text);
    if (brief && job->has_clock && record->belief.basis == COAST_BASIS_MEASURED)
        snprintf(why.text + used, sizeof why.text - used, "; sensitivity %.2f, measured",
                 record->belief.sensitivity);
    table_text(table, why.text);
    table_text(table, job->has_clock ? coast_why_name(job->record.tally.why) : NULL);
    table_number(table, job->has_clock ? record->belief.sensitivity : NAN);
    table_text(table, job->has_clock ? coast_basis_name(record->belief.basis) : NULL);
    table_text(table, queue_counters(job));
    table_text(table, given(record->cause.text));
    struct coast_sentence cost = queue_cost(job);
    table_text(table, given(cost.text));
    table_number(table, *cost.text ? job->cost.added_seconds : NAN);
    table_number(table, *cost.text ? job->cost.refunded_seconds : NAN);
    if (!brief)
        add_gpus(table, queue, job);
}

/* An energy in the unit that it shares with another. */
static struct units_text energy_beside(double joules, double other)
{
    return fmax(joules, other) < UNITS_LARGE_JOULES ? units_joules(joules)
                                                    : units_watt_hours(joules);
}

static void add_notes(struct table *table, const struct queue *queue)
{
    struct queue_totals totals = queue_totals(queue);
    int modelled = 0;
    for (int i = 0; i < queue->slurm->node_count; i++)
        modelled += queue->cluster.snapshot.nodes[i].model >= 0;
    table_note(table, "%s at %s: %d job%s, %d planned, %d slowed.", queue_origin(queue),
               units_time((double)queue->now).text, totals.jobs, totals.jobs == 1 ? "" : "s",
               totals.planned, totals.slowed);
    if (queue->preview)
        table_note(table, "coast.conf has a power model for %d of %d nodes.", modelled,
                   queue->slurm->node_count);
    if (totals.planned)
        table_note(table,
                   "Energy is modelled%s: %s, against %s for the same work at top frequency "
                   "and then idle until the same end.",
                   queue->preview ? ", for jobs that use their whole time limit" : "",
                   energy_beside(totals.joules, totals.baseline_joules).text,
                   energy_beside(totals.baseline_joules, totals.joules).text);
    if (queue->preview && queue->conf->cap_count)
        table_note(table, "Power caps apply. With these starts the nodes draw %s, modelled.",
                   units_watts(queue->watts).text);
    if (queue->preview && queue->broken_cap_watts > 0)
        table_note(table, "The cap of %s cannot be held.",
                   units_watts(queue->broken_cap_watts).text);
}

struct table *queue_table(struct queue *queue, bool brief)
{
    struct table *table = create_table(queue, brief);
    const char **lists = calloc(queue->cluster.snapshot.sets.count + 1, sizeof *lists);
    bool failed = !lists;
    for (const struct queue_job *job = queue->jobs; !failed && job < queue->jobs + queue->count;
         job++) {
        if (!job->shown)
            continue;
        const uint64_t *set = eligible_set(queue, job);
        const char **list = &lists[job->fit.job.set];
        if (set && !*list)
            failed = !(*list = queue_name_nodes(queue, set));
        if (!failed)
            add_row(table, queue, job, set ? *list : "", brief);
    }
    free(lists);
    add_notes(table, queue);
    if (!failed)
        return table;
    table_destroy(table);
    return NULL;
}

static void add_clocks(struct document *document, json_object *row, const struct queue_job *job)
{
    json_object *clocks = document_add(document, row, "clocks", json_object_new_array());
    for (int step = 0; step < job->record.tally.step_count; step++) {
        const struct queue_clock clock = queue_clock_at(job, step);
        json_object *change = document_add(document, clocks, NULL, json_object_new_object());
        document_number(document, change, "time", (double)clock.time);
        document_number(document, change, "khz", clock.khz);
        if (clock.gpu_khz)
            document_number(document, change, "gpu_khz", clock.gpu_khz);
    }
}

/* The table's rows, each with the job's clocks over time and its GPUs on each node. */
static json_object *jobs_json(struct document *document, const struct queue *queue,
                              const struct table *table)
{
    json_object *rows = table_json(table);
    size_t index = 0;
    for (const struct queue_job *job = queue->jobs; rows && job < queue->jobs + queue->count;
         job++) {
        if (!job->shown)
            continue;
        json_object *row = json_object_array_get_idx(rows, index++);
        add_clocks(document, row, job);
        json_object *shares = document_add(document, row, "gpus_by_node", json_object_new_object());
        for (int i = job->first_share; i < job->first_share + job->share_count; i++)
            document_number(document, shares, queue->slurm->nodes[queue->shares[i].node].name,
                            queue->shares[i].gpus);
    }
    return rows;
}

static int print_json(const struct queue *queue, const struct table *table,
                      struct coast_error *error)
{
    struct queue_totals totals = queue_totals(queue);
    struct document document;
    json_object *root = document_begin(&document);
    document_text(&document, root, "source",
                  !queue->live     ? "files"
                  : queue->preview ? "preview"
                                   : "controller");
    document_number(&document, root, "now", (double)queue->now);
    document_text(&document, root, "energy_basis", "modelled");
    document_number(&document, root, "planned_joules", totals.joules);
    document_number(&document, root, "baseline_joules", totals.baseline_joules);
    document_number(&document, root, "watts", queue->preview ? known(queue->watts) : NAN);
    document_number(&document, root, "node_count", queue->slurm->node_count);
    document_number(&document, root, "skipped_rows", (double)queue->trace.skips.total);
    document_add(&document, root, "jobs", jobs_json(&document, queue, table));
    return document_print(&document, stdout, error);
}

static void print_line(const char *label, const char *text)
{
    if (!given(text))
        return;
    printf("  %-15s", label);
    escape_write(stdout, ESCAPE_TERMINAL, text);
    putchar('\n');
}

static void print_gpus(const struct queue *queue, const struct queue_job *job)
{
    if (!(queue_gpus(queue, job) > 0))
        return;
    const struct queue_share *shares = queue->shares + job->first_share;
    bool even = true;
    for (int i = 1; i < job->share_count; i++)
        even &= shares[i].gpus == shares[0].gpus;
    printf("  %-15s%.6g", "GPUs", round(100 * queue_gpus(queue, job)) / 100);
    if (even && job->share_count > 1)
        printf(": %.3g on each node", shares[0].gpus);
    for (int i = 0; !even && i < job->share_count; i++) {
        printf("%s %.3g on ", i ? "," : ":", shares[i].gpus);
        escape_write(stdout, ESCAPE_TERMINAL, queue->slurm->nodes[shares[i].node].name);
    }
    putchar('\n');
}

static void print_khz(const char *label, uint32_t khz, uint32_t top_khz)
{
    if (khz && khz < top_khz)
        printf("  %-15s%s, of at most %s\n", label, units_khz(khz).text, units_khz(top_khz).text);
    else if (khz)
        printf("  %-15s%s, full speed\n", label, units_khz(khz).text);
}

static void print_figures(const struct coast_record *record)
{
    print_khz("Frequency", record->khz, record->top_khz);
    print_khz("GPU clock", record->gpu_khz, record->gpu_top_khz);
    if (record->limit_minutes > record->submitted_limit_minutes)
        printf("  %-15s%s, stretched from %s\n", "Time limit",
               units_seconds(60.0 * record->limit_minutes).text,
               units_seconds(60.0 * record->submitted_limit_minutes).text);
    if (record->deadline)
        print_line("Deadline", units_time((double)record->deadline).text);
    if (record->planned_joules > 0)
        printf("  %-15s%s over %s, modelled; %s at top frequency and then idle\n", "Energy",
               energy_beside(record->planned_joules, record->baseline_joules).text,
               units_seconds(record->planned_seconds).text,
               energy_beside(record->baseline_joules, record->planned_joules).text);
}

static void print_clock(const struct queue_job *job)
{
    const char *counters = queue_counters(job);
    if (job->has_clock && job->state == QUEUE_WAITS)
        printf("  %-15s%s\n", "Forecast", coast_why_text(job->record.tally.why));
    for (int step = 0; step < job->record.tally.step_count; step++) {
        struct queue_clock clock = queue_clock_at(job, step);
        printf("  %-15s%s", step ? "" : "Clock so far", units_khz(clock.khz).text);
        if (clock.gpu_khz)
            printf(", GPUs %s,", units_khz(clock.gpu_khz).text);
        printf(" from %s\n", units_time((double)clock.time).text);
    }
    print_line("Sensitivity", queue_sensitivity(job).text);
    if (job->record.tally.at)
        print_line("Counters", counters ? counters : "not read yet");
}

static int print_details(struct queue *queue, struct coast_error *error)
{
    for (const struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++) {
        if (!job->shown)
            continue;
        const uint64_t *set = eligible_set(queue, job);
        const char *eligible = set ? queue_name_nodes(queue, set) : "none";
        if (!eligible)
            return coast_fail(error, "out of memory");
        fputs("Job ", stdout);
        escape_write(stdout, ESCAPE_TERMINAL, job->request.id);
        putchar('\n');
        print_line("Name", job->request.name);
        print_line("User", job->request.user);
        print_line("Partition", partition_of(queue, job));
        print_line("State", queue_state_name(job->state));
        print_line("Constraint", job->request.constraints);
        print_line("Eligible nodes", eligible);
        print_line("Nodes", job->nodes);
        print_gpus(queue, job);
        print_line("Start", job->start ? units_time((double)job->start).text : NULL);
        print_figures(&job->record);
        print_clock(job);
        print_line(job->state == QUEUE_OBSERVED ? "Would cost"
                   : job->ended                 ? "Cost"
                                                : "Cost so far",
                   queue_cost(job).text);
        print_line("Why", queue_why(queue, job, false).text);
        if (job->has_clock && job->state != QUEUE_WAITS && queue_is_slowed(job))
            print_line("No slower", coast_record_reason(&job->record).text);
        putchar('\n');
    }
    printf("%s at %s. Energy and cost are modelled.\n", queue_origin(queue),
           units_time((double)queue->now).text);
    return 0;
}

int queue_print(struct queue *queue, const struct table_style *style, bool detailed,
                struct coast_error *error)
{
    bool for_people = table_for_people(style);
    if (for_people && detailed && !style->noheader)
        return print_details(queue, error);
    struct table *table = queue_table(queue, for_people);
    int status =
        style->json ? print_json(queue, table, error) : table_print(table, style, stdout, error);
    table_destroy(table);
    return status;
}
