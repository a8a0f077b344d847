/* Reads accounting data a row at a time: the output of sacct -P, -p or --json, or a jobcomp log.
 *
 * sacct -P does not quote, so a row whose text holds pipes or newlines is put together again from
 * what its other columns must look like. A row that cannot be is skipped and counted.
 */
#ifndef SCOAST_SACCT_H
#define SCOAST_SACCT_H

#include "contrib/scoast/input/form.h"
#include "contrib/scoast/input/open.h"
#include "contrib/scoast/input/repeat.h"
#include "contrib/scoast/input/timestamp.h"

#include <stdbool.h>
#include <stdint.h>

struct scoast_sacct;

/* Reads the header. Takes over text, and closes it on failure too, when it returns NULL. */
struct scoast_sacct *scoast_sacct_open(struct coast_text *text, struct coast_error *error);

/* The same for a file that has been peeked at. expected stands for the caller's forms in the
 * refusal of another. */
struct scoast_sacct *scoast_sacct_take(struct scoast_peek file, const char *expected,
                                       struct coast_error *error);

/* Whether a line names sacct's columns. */
bool scoast_sacct_is_header(const char *line);

/* Accepts NULL. */
void scoast_sacct_close(struct scoast_sacct *sacct);

/* Whether the file has a column that a row is made from, by sacct's name for it. */
bool scoast_sacct_has(const struct scoast_sacct *sacct, const char *name);

/* Moves to the next row. Returns 1, 0 at the end, or -1; that also at the end, if most of the
 * values in a column could not be read. */
int scoast_sacct_next(struct scoast_sacct *sacct, struct coast_error *error);

/* Where the row starts. */
long scoast_sacct_line(const struct scoast_sacct *sacct);

/* The rows skipped so far. The caller may add its own. */
struct scoast_skips *scoast_sacct_skips(struct scoast_sacct *sacct);

/* What a row's frequency columns say. */
struct scoast_clock_columns {
    bool present;         /* the source tells what was requested */
    bool unplanned;       /* a request that coast never makes: "High", or a governor alone */
    uint32_t request_khz; /* 0: none */
    uint32_t average_khz; /* 0: unknown */
};

/* A row's common columns, each from whichever column the dump has for it. Strings last until the
 * next row and are "" if unknown; numbers are -1 if unknown; times are Unix seconds. */
struct scoast_sacct_row {
    const char *job;     /* JobID (else JobIDRaw) without its step: "12", "12_3", "12+0" */
    const char *step;    /* "batch", "extern", "0"; "" on the job's own row */
    int64_t job_number;  /* 12 in each of those */
    int64_t array_task;  /* 3 in "12_3" */
    int64_t array_count; /* tasks that the row stands for: 1, but 5 in a pending "12_[1-5]" */
    const char *name, *user, *account, *qos, *partition, *state, *node_list, *constraints;
    const char *admin_comment; /* or SystemComment, if that has the coast record */
    const char *submit_line, *flags, *cluster, *raw_id;
    const char *gres;   /* ReqGRES, for each node */
    bool unstarted;     /* the file has start times, and none for this row */
    double cpu_seconds; /* TotalCPU */
    int64_t submit, eligible, start, end;
    int64_t elapsed; /* ElapsedRaw, Elapsed, or End less Start */
    int64_t limit;   /* seconds; COAST_NEVER for UNLIMITED and Partition_Limit */
    bool unlimited;  /* the former */
    int64_t nodes;   /* allocated, else requested */
    int64_t cpus;    /* allocated, else requested */
    int64_t requested_cpus;
    int64_t memory_per_node_mb, memory_per_cpu_mb; /* requested; at most one is known */
    const char *tres;                              /* AllocTRES, else ReqTRES */
    double joules; /* ConsumedEnergyRaw, else ConsumedEnergy; -1 for Slurm's "no value" too */
    struct scoast_clock_columns clock;
    struct scoast_sighting sighting;
};

/* The current row. A row with a value that is not of its column's kind has been skipped. */
const struct scoast_sacct_row *scoast_sacct_row(const struct scoast_sacct *sacct);

/* A row in which nothing is known. */
struct scoast_sacct_row scoast_sacct_blank_row(void);

/* For a row that was not read from a file: its sighting, with no digest. */
struct scoast_sighting scoast_sacct_sighting(const struct scoast_sacct_row *row);

/* Whichever of a job's two comments holds its coast record, else the first. Either may be NULL. */
const char *scoast_record_comment(const char *admin_comment, const char *system_comment);

struct scoast_array_range {
    int64_t first, last, step;
};

/* Reads the next range of an array's "[1-5,7-11:2%4]", from its '['. False at the end. */
bool scoast_array_range(const char **cursor, struct scoast_array_range *range);

/* The amount of name ("cpu", "energy", "gres/gpu", "mem" in megabytes) in a TRES list, or -1. */
double scoast_tres_amount(const char *list, const char *name);

#endif
