/* What the two formats of a trace share. Private to the trace reader. */
#ifndef SCOAST_TRACE_FORMAT_H
#define SCOAST_TRACE_FORMAT_H

#include "contrib/scoast/input/trace.h"
#include "solver/record/record.h"

/* What is known of a job only while its file is read. */
struct trace_entry {
    struct scoast_sighting sighting;
    const char *cluster;
    int earlier; /* the job before it with the same id, or -1 */
};

struct trace_reading {
    struct scoast_trace *trace;
    enum scoast_trace_use use;
    const char *file;
    struct coast_error *error;
    int *last_with_id;           /* per string, the last job that has it as its id, or -1 */
    int ids;                     /* the length of that */
    struct trace_entry *entries; /* per job */
};

/* Adds a copy of job, or counts it as skipped. Its strings may be NULL. row is NULL where jobs are
 * never repeated. Returns 0 or -1. */
int trace_add(struct trace_reading *reading, struct scoast_trace_job job,
              const struct scoast_sacct_row *row);

/* Counts a row as skipped that stands for no work beyond other rows'. */
void trace_skip_idle(struct scoast_trace *trace, long line, const char *reason);

void trace_apply_record(struct scoast_trace_job *job, const struct coast_record *record,
                        enum scoast_trace_use use);

bool trace_is_swf(const char *line);

/* Each takes over the file, and returns 0 or -1. */
int trace_read_swf(struct trace_reading *reading, struct scoast_peek file);
int trace_read_sacct(struct trace_reading *reading, struct scoast_peek file);

#endif
