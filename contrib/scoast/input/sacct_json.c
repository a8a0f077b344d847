/* The output of sacct --json, from dbv0.0.38 (22.05) to data_parser v0.0.45 (26.05), a job at a
 * time. Joined files, a bare list of jobs and a job to a line, as jq leaves them, are read too. */
#include "contrib/scoast/input/json_record.h"
#include "contrib/scoast/input/sacct_format.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_STEP_BYTES = 512 << 20, /* of the values that are kept from one job's steps */
    MAX_TASK_BYTES = 1 << 16,   /* of the id of a pending array */
};

/* Each list begins with the values that become a cell as they are. */
#define JOB_CELLS(X)                                                                               \
    X(COLUMN_JOB_ID_RAW, "job_id")                                                                 \
    X(COLUMN_JOB_NAME, "name")                                                                     \
    X(COLUMN_USER, "user")                                                                         \
    X(COLUMN_QOS, "qos")                                                                           \
    X(COLUMN_ACCOUNT, "account")                                                                   \
    X(COLUMN_PARTITION, "partition")                                                               \
    X(COLUMN_CLUSTER, "cluster")                                                                   \
    X(COLUMN_STATE, "state/current")                                                               \
    X(COLUMN_NODE_LIST, "nodes")                                                                   \
    X(COLUMN_CONSTRAINTS, "constraints")                                                           \
    X(COLUMN_ADMIN_COMMENT, "comment/administrator")                                               \
    X(COLUMN_SYSTEM_COMMENT, "comment/system")                                                     \
    X(COLUMN_SUBMIT_LINE, "submit_line")                                                           \
    X(COLUMN_SUBMIT, "time/submission")                                                            \
    X(COLUMN_ELIGIBLE, "time/eligible")                                                            \
    X(COLUMN_START, "time/start")                                                                  \
    X(COLUMN_END, "time/end")                                                                      \
    X(COLUMN_ELAPSED_RAW, "time/elapsed")                                                          \
    X(COLUMN_LIMIT, "time/limit")                                                                  \
    X(COLUMN_ALLOC_NODES, "allocation_nodes")                                                      \
    X(COLUMN_REQ_CPUS, "required/CPUs")                                                            \
    X(COLUMN_ALLOC_TRES, "tres/allocated")                                                         \
    X(COLUMN_REQ_TRES, "tres/requested")                                                           \
    X(COLUMN_FLAGS, "flags")

#define STEP_CELLS(X)                                                                              \
    X(COLUMN_JOB_NAME, "step/name")                                                                \
    X(COLUMN_STATE, "state")                                                                       \
    X(COLUMN_NODE_LIST, "nodes/range")                                                             \
    X(COLUMN_NNODES, "nodes/count")                                                                \
    X(COLUMN_SUBMIT_LINE, "submit_line")                                                           \
    X(COLUMN_START, "time/start")                                                                  \
    X(COLUMN_END, "time/end")                                                                      \
    X(COLUMN_ELAPSED_RAW, "time/elapsed")                                                          \
    X(COLUMN_ALLOC_TRES, "tres/allocated")                                                         \
    X(COLUMN_ENERGY_RAW, "statistics/energy/consumed")                                             \
    X(COLUMN_AVERAGE_FREQ, "statistics/CPU/actual_frequency")                                      \
    X(COLUMN_FREQ_MAX, "CPU/requested_frequency/max")                                              \
    X(COLUMN_GOVERNOR, "CPU/governor")

#define COLUMN_OF(column, path) column,
#define PATH_OF(column, path) path,

static const enum column_id job_columns[] = {JOB_CELLS(COLUMN_OF)};
static const enum column_id step_columns[] = {STEP_CELLS(COLUMN_OF)};

enum {
    JOB_CELL_COUNT = sizeof job_columns / sizeof *job_columns,
    JOB_ARRAY = JOB_CELL_COUNT,
    JOB_TASK,
    JOB_TASKS,
    JOB_HET,
    JOB_HET_OFFSET,
    JOB_SECONDS,
    JOB_MICROSECONDS,
    JOB_MEMORY_PER_CPU,
    JOB_MEMORY_PER_NODE,
    JOB_OF_SQUEUE,
    JOB_VALUE_COUNT,

    STEP_CELL_COUNT = sizeof step_columns / sizeof *step_columns,
    STEP_ID = STEP_CELL_COUNT,
    STEP_SECONDS,
    STEP_MICROSECONDS,
    STEP_VALUE_COUNT,
};

static const char *const job_paths[JOB_VALUE_COUNT] = {
    JOB_CELLS(PATH_OF)[JOB_ARRAY] = "array/job_id",
    [JOB_TASK] = "array/task_id",
    [JOB_TASKS] = "array/task",
    [JOB_HET] = "het/job_id",
    [JOB_HET_OFFSET] = "het/job_offset",
    [JOB_SECONDS] = "time/total/seconds",
    [JOB_MICROSECONDS] = "time/total/microseconds",
    [JOB_MEMORY_PER_CPU] = "required/memory_per_cpu",
    [JOB_MEMORY_PER_NODE] = "required/memory_per_node",
    [JOB_OF_SQUEUE] = "job_state",
};

static const char *const step_paths[STEP_VALUE_COUNT] = {
    STEP_CELLS(PATH_OF)[STEP_ID] = "step/id",
    [STEP_SECONDS] = "time/total/seconds",
    [STEP_MICROSECONDS] = "time/total/microseconds",
};

struct dump {
    struct json_stream stream;
    bool in_document, in_list; /* an object at the top, and a list of jobs */
    bool listed;               /* that object had a list of jobs */
    struct json_record job, step;
    struct json_string steps; /* the values of all the job's steps, one after another */
    size_t next_step;         /* in that */
    double step_seconds;
    char id[MAX_TASK_BYTES], step_id[JOB_ID_BYTES + 32], memory[32], cpu_time[40];
};

static int open_dump(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct dump *dump = sacct->reader = calloc(1, sizeof *dump);
    if (!dump)
        return sacct_out_of_memory(sacct, error);
    for (int i = 0; i < JOB_CELL_COUNT; i++)
        sacct->has[job_columns[i]] = true;
    for (int i = 0; i < STEP_CELL_COUNT; i++)
        sacct->has[step_columns[i]] = true;
    sacct->has[COLUMN_JOB_ID] = sacct->has[COLUMN_REQ_MEM] = true;
    dump->job = (struct json_record){.paths = job_paths, .count = JOB_VALUE_COUNT};
    dump->step = (struct json_record){.paths = step_paths, .count = STEP_VALUE_COUNT};
    dump->steps.limit = MAX_STEP_BYTES;
    stream_begin(&dump->stream, sacct->file.text, error);
    dump->stream.lenient = true;
    stream_skip_lines(&dump->stream, sacct->file.line - 1);
    return dump->stream.failed ? -1 : 0;
}

static void close_dump(void *reader)
{
    struct dump *dump = reader;
    if (!dump)
        return;
    json_record_clear(&dump->job);
    json_record_clear(&dump->step);
    free(dump->steps.bytes);
    free(dump);
}

static double seconds_of(const char *seconds, const char *microseconds)
{
    double whole = 0, part = 0;
    coast_parse_number(seconds, &whole);
    coast_parse_number(microseconds, &part);
    return whole + part / 1e6;
}

static void begin_job(struct dump *dump)
{
    json_record_reset(&dump->job);
    dump->next_step = dump->steps.size = 0;
    dump->step_seconds = 0;
}

/* A job's own keys may follow its steps, so those are kept until it ends. */
static void read_job_member(struct dump *dump)
{
    struct json_stream *stream = &dump->stream;
    if (strcmp(stream->key, "steps") != 0 || stream_peek(stream) != '[') {
        json_record_member(&dump->job, stream);
        return;
    }
    for (stream_open(stream, '[', "steps"); stream_next_element(stream);) {
        json_record_read(&dump->step, stream, "a step");
        for (int i = 0; i < STEP_VALUE_COUNT; i++) {
            const char *value = json_record_get(&dump->step, i);
            stream_append(stream, &dump->steps, value, strlen(value) + 1);
        }
        dump->step_seconds += seconds_of(json_record_get(&dump->step, STEP_SECONDS),
                                         json_record_get(&dump->step, STEP_MICROSECONDS));
    }
}

/* Reads up to the document's list of jobs, or else to its end. Returns whether it is itself a job.
 */
static bool read_document(struct dump *dump)
{
    struct json_stream *stream = &dump->stream;
    begin_job(dump);
    while (!dump->in_list && stream_next_key(stream)) {
        if (strcmp(stream->key, "jobs") == 0 && stream_peek(stream) == '[')
            dump->listed = dump->in_list = stream_open(stream, '[', "jobs");
        else if (dump->listed)
            stream_skip(stream);
        else
            read_job_member(dump);
    }
    dump->in_document = dump->in_list;
    return !dump->listed;
}

/* Returns whether a job was read; if not, the file has ended or failed. */
static bool find_job(struct scoast_sacct *sacct)
{
    struct dump *dump = sacct->reader;
    struct json_stream *stream = &dump->stream;
    while (!stream->failed) {
        if (dump->in_list && (dump->in_list = stream_next_element(stream))) {
            begin_job(dump);
            sacct->line = stream->line;
            for (stream_open(stream, '{', "a job"); stream_next_key(stream);)
                read_job_member(dump);
            return !stream->failed;
        }
        if (dump->in_document) {
            if (read_document(dump))
                return !stream->failed;
            continue;
        }
        int next = stream_next_document(stream);
        if (next < 0)
            break;
        sacct->line = stream->line;
        dump->listed = false;
        if (next == '[')
            dump->in_list = stream_open(stream, '[', "");
        else
            dump->in_document = stream_open(stream, '{', "");
    }
    return false;
}

static bool is_set(const char *number)
{
    return *number && strcmp(number, "0") != 0 && strcmp(number, "4294967294") != 0;
}

static bool has_task(const char *digits, size_t count, size_t task)
{
    if (task / 4 >= count)
        return false;
    char digit = coast_lower(digits[count - 1 - task / 4]);
    return (coast_is_digit(digit) ? digit - '0' : digit - 'a' + 10) >> task % 4 & 1;
}

/* A pending array's tasks are a hexadecimal mask, or already a list. */
static void write_tasks(const char *tasks, char *out, size_t size)
{
    if (strncmp(tasks, "0x", 2) != 0) {
        snprintf(out, size, "[%s]", tasks);
        return;
    }
    size_t count = strspn(tasks + 2, "0123456789ABCDEFabcdef");
    size_t used = 0;
    for (size_t task = 0; task < 4 * count && used + 48 < size; task++) {
        if (!has_task(tasks + 2, count, task))
            continue;
        size_t first = task;
        while (has_task(tasks + 2, count, task + 1))
            task++;
        used += snprintf(out + used, size - used, first < task ? "%c%zu-%zu" : "%c%zu",
                         used ? ',' : '[', first, task);
    }
    snprintf(out + used, size - used, used ? "]" : "[]");
}

static void write_id(struct dump *dump, const char *number)
{
    const struct json_record *job = &dump->job;
    const char *array = json_record_get(job, JOB_ARRAY), *task = json_record_get(job, JOB_TASK);
    const char *het = json_record_get(job, JOB_HET);
    if (is_set(array) && *json_record_get(job, JOB_TASKS)) {
        int size = snprintf(dump->id, sizeof dump->id, "%.20s_", array);
        write_tasks(json_record_get(job, JOB_TASKS), dump->id + size, sizeof dump->id - size);
    } else if (is_set(array) && (is_set(task) || *task == '0')) {
        snprintf(dump->id, sizeof dump->id, "%.20s_%.20s", array, task);
    } else if (is_set(het)) {
        const char *offset = json_record_get(job, JOB_HET_OFFSET);
        snprintf(dump->id, sizeof dump->id, "%.20s+%.20s", het, *offset ? offset : "0");
    } else {
        snprintf(dump->id, sizeof dump->id, "%.40s", number);
    }
}

/* Slurm's tables name a state's flag in place of the state, and show no time as Unknown. */
static void mend_cells(struct scoast_sacct *sacct, double cpu_seconds)
{
    static const enum column_id moments[] = {COLUMN_SUBMIT, COLUMN_ELIGIBLE, COLUMN_START,
                                             COLUMN_END};
    struct dump *dump = sacct->reader;
    const char **cells = sacct->cells;
    for (size_t i = 0; i < sizeof moments / sizeof *moments; i++)
        if (!is_set(cells[moments[i]]) || strcmp(cells[moments[i]], "4294967295") == 0 ||
            strcmp(cells[moments[i]], "UNLIMITED") == 0)
            cells[moments[i]] = "";
    if (coast_list_has(cells[COLUMN_STATE], "REQUEUED"))
        cells[COLUMN_STATE] = "REQUEUED";
    else if (coast_list_has(cells[COLUMN_STATE], "RESIZING"))
        cells[COLUMN_STATE] = "RESIZING";
    if (cpu_seconds >= 0 && cpu_seconds < 1e12) {
        int64_t millis = (int64_t)(cpu_seconds * 1000);
        snprintf(dump->cpu_time, sizeof dump->cpu_time, "%" PRId64 ":%02d.%03d", millis / 60000,
                 (int)(millis / 1000 % 60), (int)(millis % 1000));
        cells[COLUMN_TOTAL_CPU] = dump->cpu_time;
    }
}

static int give_job(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct dump *dump = sacct->reader;
    const struct json_record *job = &dump->job;
    const char **cells = sacct->cells;
    bool timed = false;
    for (int i = 0; i < JOB_CELL_COUNT; i++) {
        cells[job_columns[i]] = json_record_get(job, i);
        timed |= json_record_has(job, i) && strncmp(job_paths[i], "time/", 5) == 0;
    }
    if (!timed)
        return coast_fail(error, "%s:%ld: this is %s, not the output of sacct --json",
                          coast_text_name(sacct->file.text), sacct->line,
                          json_record_has(job, JOB_OF_SQUEUE) ? "the JSON of squeue or scontrol"
                                                              : "JSON with no job's times in it");
    write_id(dump, cells[COLUMN_JOB_ID_RAW]);
    cells[COLUMN_JOB_ID] = dump->id;
    double seconds =
        seconds_of(json_record_get(job, JOB_SECONDS), json_record_get(job, JOB_MICROSECONDS));
    mend_cells(sacct, seconds > 0 ? seconds : dump->steps.size ? dump->step_seconds : -1);
    if (strcmp(cells[COLUMN_LIMIT], "Infinity") == 0 || !strcmp(cells[COLUMN_LIMIT], "4294967295"))
        cells[COLUMN_LIMIT] = "UNLIMITED";
    else if (!*cells[COLUMN_LIMIT] || strcmp(cells[COLUMN_LIMIT], "4294967294") == 0)
        cells[COLUMN_LIMIT] = "Partition_Limit";
    if (coast_list_has(cells[COLUMN_FLAGS], "STARTED_ON_SUBMIT"))
        cells[COLUMN_FLAGS] = "SchedSubmit";
    bool per_cpu = is_set(json_record_get(job, JOB_MEMORY_PER_CPU));
    const char *memory = json_record_get(job, per_cpu ? JOB_MEMORY_PER_CPU : JOB_MEMORY_PER_NODE);
    if (coast_is_digit(*memory) && scoast_tres_amount(cells[COLUMN_REQ_TRES], "mem") < 0) {
        snprintf(dump->memory, sizeof dump->memory, "%.20sM%c", memory, per_cpu ? 'c' : 'n');
        cells[COLUMN_REQ_MEM] = dump->memory;
    }
    return 1;
}

static void give_step(struct scoast_sacct *sacct)
{
    struct dump *dump = sacct->reader;
    const char *values[STEP_VALUE_COUNT];
    for (int i = 0; i < STEP_VALUE_COUNT; i++) {
        values[i] = dump->steps.bytes + dump->next_step;
        dump->next_step += strlen(values[i]) + 1;
        if (i < STEP_CELL_COUNT)
            sacct->cells[step_columns[i]] = values[i];
    }
    for (int i = 0; i < JOB_CELL_COUNT; i++)
        if (job_columns[i] == COLUMN_CLUSTER)
            sacct->cells[COLUMN_CLUSTER] = json_record_get(&dump->job, i);

    /* From 23.11 on the id is "12.batch", with the raw number of the job. */
    const char *dot = strchr(values[STEP_ID], '.');
    snprintf(dump->step_id, sizeof dump->step_id, "%.48s.%.24s", dump->id,
             dot ? dot + 1 : values[STEP_ID]);
    sacct->cells[COLUMN_JOB_ID] = dump->step_id;
    mend_cells(sacct, seconds_of(values[STEP_SECONDS], values[STEP_MICROSECONDS]));

    /* 22.05 lists every governor for any step of srun's. */
    if (strchr(sacct->cells[COLUMN_GOVERNOR], ','))
        sacct->cells[COLUMN_GOVERNOR] = "";
}

static int next_row(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct dump *dump = sacct->reader;
    dump->stream.error = error;
    if (dump->next_step < dump->steps.size && !dump->stream.failed) {
        give_step(sacct);
        return 1;
    }
    if (find_job(sacct))
        return give_job(sacct, error);
    dump->steps.size = 0;
    return dump->stream.failed ? -1 : 0;
}

const struct sacct_format sacct_json = {open_dump, next_row, close_dump};
