/* Picks chosen values out of one of Slurm's JSON objects, each as the text that Slurm's tables
 * would show, whichever way its release wraps it:
 *
 *     ["A", "B"]                                      A,B
 *     {"set": true, "infinite": false, "number": 5}   5, or nothing, or UNLIMITED
 *     {"type": "gres", "name": "gpu", "count": 2}     gres/gpu=2
 */
#ifndef SCOAST_JSON_RECORD_H
#define SCOAST_JSON_RECORD_H

#include "contrib/scoast/input/json_stream.h"

enum {
    JSON_RECORD_VALUES = 40
};

/* paths and count are the caller's to set, and the rest starts as zeros. */
struct json_record {
    const char *const *paths; /* such as "time/limit"; may hold NULL */
    int count;
    struct json_string text;
    size_t at[JSON_RECORD_VALUES]; /* where each value starts in text, plus 1; 0: it has none */
};

/* Reads the value of the key that the stream has just passed, a member of the record's object. */
void json_record_member(struct json_record *record, struct json_stream *stream);

/* Resets the record, and reads a whole object. */
void json_record_read(struct json_record *record, struct json_stream *stream, const char *what);

/* Whether the object had this path, even as null. */
static inline bool json_record_has(const struct json_record *record, int index)
{
    return record->at[index] > 0;
}

/* "" if it is absent or null. Lasts until the record changes. */
const char *json_record_get(const struct json_record *record, int index);

void json_record_reset(struct json_record *record);
void json_record_clear(struct json_record *record);

#endif
