#include "contrib/scoast/input/sacct.h"
#include "contrib/scoast/input/trace_format.h"

#include <stdlib.h>
#include <string.h>

static bool keep_strings(struct scoast_trace *trace, struct scoast_trace_job *job)
{
    const char **strings[] = {&job->name,       &job->user,        &job->account,
                              &job->partition,  &job->constraints, &job->gres,
                              &job->running_on, &job->ran_on,      &job->qos};
    for (size_t i = 0; i < sizeof strings / sizeof *strings; i++) {
        const char *text = *strings[i];
        *strings[i] = text && *text ? coast_names_keep(&trace->strings, text) : "";
        if (!*strings[i])
            return false;
    }
    return true;
}

void trace_skip_idle(struct scoast_trace *trace, long line, const char *reason)
{
    scoast_skip(&trace->skips, line, reason);
    trace->idle_rows++;
}

/* Returns where the last job with this id is noted, or NULL without memory. */
static int *keep_id(struct trace_reading *reading, struct scoast_trace_job *job)
{
    int number = coast_names_add(&reading->trace->strings, job->id);
    if (number < 0)
        return NULL;
    job->id = reading->trace->strings.names[number];
    while (reading->ids <= number) {
        if (!coast_grow(&reading->last_with_id, reading->ids, sizeof *reading->last_with_id))
            return NULL;
        reading->last_with_id[reading->ids++] = -1;
    }
    return &reading->last_with_id[number];
}

/* Returns the job that shows the same run as entry, or -1. */
static int find_repeated(const struct trace_reading *reading, const struct trace_entry *entry)
{
    int index = entry->earlier;
    for (int tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        const struct trace_entry *other = &reading->entries[index];
        if (other->cluster == entry->cluster && scoast_same_run(&other->sighting, &entry->sighting))
            return index;
        index = other->earlier;
    }
    return -1;
}

static void keep_newer(struct trace_reading *reading, int index, const struct scoast_trace_job *job,
                       const struct scoast_sighting *sighting)
{
    struct scoast_trace *trace = reading->trace;
    bool newer = scoast_supersedes(&reading->entries[index].sighting, sighting);
    bool same = reading->entries[index].sighting.digest == sighting->digest;
    trace_skip_idle(trace, newer && !same ? trace->jobs[index].line : job->line,
                    "another row shows the same run");
    if (newer) {
        trace->jobs[index] = *job;
        reading->entries[index].sighting = *sighting;
    }
}

int trace_add(struct trace_reading *reading, struct scoast_trace_job job,
              const struct scoast_sacct_row *row)
{
    struct scoast_trace *trace = reading->trace;
    if (reading->use == SCOAST_TRACE_REPLAY && (job.submit < 0 || job.run < 0)) {
        scoast_skip(&trace->skips, job.line,
                    job.submit < 0 ? "the job has no submit time" : "the job has no run time");
        return 0;
    }
    if (trace->count == SCOAST_MAX_TRACE_JOBS)
        return coast_fail(reading->error, "%s:%ld: past the limit of %d jobs", reading->file,
                          job.line, SCOAST_MAX_TRACE_JOBS);
    int *last = keep_id(reading, &job);
    if (!last || !keep_strings(trace, &job) || !coast_grow(&trace->jobs, trace->count, sizeof job))
        return coast_fail(reading->error, "%s: out of memory", reading->file);

    job.run += job.run == 0;
    job.limit = job.limit ? job.limit : -1;
    job.eligible = job.eligible > job.submit ? job.eligible : job.submit;
    if (row) {
        struct trace_entry entry = {row->sighting, coast_names_keep(&trace->strings, row->cluster),
                                    *last};
        if (!entry.cluster || !coast_grow(&reading->entries, trace->count, sizeof entry))
            return coast_fail(reading->error, "%s: out of memory", reading->file);
        int repeated = find_repeated(reading, &entry);
        if (repeated >= 0) {
            keep_newer(reading, repeated, &job, &row->sighting);
            return 0;
        }
        reading->entries[trace->count] = entry;
    }
    *last = trace->count;
    trace->jobs[trace->count++] = job;
    return 0;
}

static int by_submit(const void *left, const void *right, void *ids_first)
{
    const struct scoast_trace_job *a = left;
    const struct scoast_trace_job *b = right;
    if (a->submit != b->submit)
        return a->submit < b->submit ? -1 : 1;
    int by_line = (a->line > b->line) - (a->line < b->line);
    if (by_line && !*(const bool *)ids_first)
        return by_line;
    int by_id = strverscmp(a->id, b->id);
    return by_id ? by_id : by_line;
}

/* An empty queue is no fault, unless its rows could not be read. */
static int check_not_empty(const struct trace_reading *reading)
{
    const struct scoast_skips *skips = &reading->trace->skips;
    if (reading->trace->count || (!skips->total && reading->use == SCOAST_TRACE_QUEUE))
        return 0;
    if (!skips->total)
        return coast_fail(reading->error, "%s: holds no jobs", reading->file);
    const struct scoast_skip *most = skips->reasons;
    for (int i = 1; i < skips->count; i++)
        if (skips->reasons[i].rows >= most->rows)
            most = &skips->reasons[i];
    return coast_fail(reading->error, "%s:%ld: %s; no usable job in %ld row%s", reading->file,
                      most->first_line, most->reason, skips->total, skips->total == 1 ? "" : "s");
}

int scoast_trace_read(struct coast_text *text, enum scoast_trace_use use,
                      struct scoast_trace *trace, struct coast_error *error)
{
    *trace = (struct scoast_trace){0};
    struct scoast_peek peek;
    if (!text || scoast_peek(text, true, &peek, error) < 0)
        return -1;
    char *file = strdup(coast_text_name(peek.text));
    struct trace_reading reading = {.trace = trace, .use = use, .file = file, .error = error};
    trace->swf = peek.form == SCOAST_FORM_SWF;
    int status = -1;
    if (!file) {
        coast_text_close(peek.text);
        coast_fail(error, "out of memory");
    } else {
        status = trace->swf ? trace_read_swf(&reading, peek) : trace_read_sacct(&reading, peek);
    }
    if (status == 0)
        status = check_not_empty(&reading);
    free(reading.last_with_id);
    free(reading.entries);
    free(file);
    /* Each form of accounting data has its own order. */
    bool ids_first = use == SCOAST_TRACE_REPLAY && !trace->swf;
    if (status < 0)
        scoast_trace_clear(trace);
    else if (trace->count)
        qsort_r(trace->jobs, trace->count, sizeof *trace->jobs, by_submit, &ids_first);
    return status;
}

int scoast_trace_load(const char *path, enum scoast_trace_use use, struct scoast_trace *trace,
                      struct coast_error *error)
{
    return scoast_trace_read(scoast_open(path, error), use, trace, error);
}

void scoast_trace_clear(struct scoast_trace *trace)
{
    free(trace->jobs);
    coast_names_clear(&trace->strings);
    *trace = (struct scoast_trace){0};
}
