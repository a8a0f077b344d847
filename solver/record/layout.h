/* Which keys a record has, and where each lies in struct coast_record. The reader and the writer
 * both follow these tables. */
#ifndef COAST_RECORD_LAYOUT_H
#define COAST_RECORD_LAYOUT_H

#include "solver/record/record.h"

#include <json.h>
#include <stddef.h>

enum record_type {
    RECORD_FLAG,
    RECORD_INT,
    RECORD_U32,
    RECORD_I64,
    RECORD_TENTHS, /* a double, to the nearest tenth */
    RECORD_RATIO,  /* a double, to the nearest millionth */
    RECORD_FINE,   /* twelve places: a rate that a year multiplies */
    RECORD_WORD,   /* an enum, by name */
};

struct record_field {
    const char *key; /* NULL ends a table */
    size_t offset;
    enum record_type type;
    bool always;                    /* written even when 0 */
    const char *(*word)(int value); /* NULL past the last */
};

/* The keys of the object "coast", and of its objects "belief", "lease", "refund" and "tally". */
extern const struct record_field coast_record_fields[], coast_record_belief_fields[],
    coast_record_lease_fields[], coast_record_refund_fields[], coast_record_tally_fields[];

/* The object that is the whole of text, or NULL. */
json_object *coast_record_parse_object(const char *text);

#endif
