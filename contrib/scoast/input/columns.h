/* What sacct's columns hold, and how their values are read. Private to the sacct reader. */
#ifndef SCOAST_COLUMNS_H
#define SCOAST_COLUMNS_H

#include "contrib/scoast/input/plain.h"
#include "contrib/scoast/input/sacct.h"

enum column_kind {
    KIND_OTHER,
    KIND_JOB_ID,
    KIND_MOMENT,
    KIND_DURATION,
    KIND_LIMIT,
    KIND_COUNT,
    KIND_AMOUNT, /* a count of any size */
    KIND_MEMORY,
    KIND_STATE,
    KIND_EXIT_CODE,
    KIND_TRES,
    KIND_NAME, /* of a user, account or the like: few values, which recur */
    KIND_HOSTLIST,
    KIND_EXPRESSION, /* may hold '|' */
    KIND_TEXT,       /* may hold anything */
    KIND_COMMENT,    /* the same, but is often JSON */
    KIND_NOTHING,    /* after the last separator of sacct -p */
};

/* The columns that make a scoast_sacct_row. They come first in the table of known ones. */
enum column_id {
    COLUMN_JOB_ID,
    COLUMN_JOB_ID_RAW,
    COLUMN_JOB_NAME,
    COLUMN_USER,
    COLUMN_UID,
    COLUMN_ACCOUNT,
    COLUMN_QOS,
    COLUMN_PARTITION,
    COLUMN_STATE,
    COLUMN_NODE_LIST,
    COLUMN_CONSTRAINTS,
    COLUMN_ADMIN_COMMENT,
    COLUMN_SUBMIT,
    COLUMN_ELIGIBLE,
    COLUMN_START,
    COLUMN_END,
    COLUMN_ELAPSED,
    COLUMN_ELAPSED_RAW,
    COLUMN_LIMIT,
    COLUMN_LIMIT_RAW,
    COLUMN_ALLOC_NODES,
    COLUMN_NNODES,
    COLUMN_REQ_NODES,
    COLUMN_ALLOC_CPUS,
    COLUMN_NCPUS,
    COLUMN_REQ_CPUS,
    COLUMN_REQ_MEM,
    COLUMN_ALLOC_TRES,
    COLUMN_REQ_TRES,
    COLUMN_ENERGY,
    COLUMN_ENERGY_RAW,
    COLUMN_SUBMIT_LINE,
    COLUMN_FLAGS,
    COLUMN_CLUSTER,
    COLUMN_FREQ,
    COLUMN_FREQ_MAX,
    COLUMN_GOVERNOR,
    COLUMN_AVERAGE_FREQ,
    COLUMN_SYSTEM_COMMENT,
    COLUMN_REQ_GRES,
    COLUMN_TOTAL_CPU,
    COLUMN_ID_COUNT,
};

struct column {
    const char *name;
    enum column_kind kind;
    const char *complaint; /* why a row is skipped if the value does not fit; NULL: it is kept */
};

/* Never NULL: an unknown column has no name. id is its column_id, or -1. */
const struct column *column_find(const char *name, int *id);

const struct column *column_at(enum column_id id);

/* Whether a heading is neither one of sacct's nor known to mean one. */
bool column_is_strange(const char *name);

/* Whether text is empty, or a word for no value. */
bool value_is_unknown(const char *text);

/* Whether text, which is trimmed, is a possible value. */
bool column_fits(enum column_kind kind, const char *text);

enum {
    JOB_ID_BYTES = 64
};

struct row_reading {
    struct scoast_sacct_row row;
    enum coast_date_order order; /* of the file, as far as it is known */
    const char *unclear_date;    /* the row has one that this order does not settle */
    bool assumed_seconds;
    struct plain_hours hours;
    char id[JOB_ID_BYTES], state[64];
};

/* Fills the row from each column's text, "" where the dump lacks it. */
void row_read(const char *const text[COLUMN_ID_COUNT], const bool has[COLUMN_ID_COUNT],
              struct row_reading *reading);

#endif
