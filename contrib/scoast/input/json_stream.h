/* Reads JSON value by value, in constant memory. json-c builds the whole tree first, which for a
 * million jobs takes a gigabyte.
 *
 * The first failure is kept, as "FILE:LINE: cause". After it every call does nothing and every
 * loop ends, so a reader need only look at failed before it trusts a value. */
#ifndef SCOAST_JSON_STREAM_H
#define SCOAST_JSON_STREAM_H

#include "solver/common/text.h"

#include <stdbool.h>
#include <stdint.h>

struct json_stream {
    struct coast_text *text;
    struct coast_error *error;
    const char *at, *end; /* what is left of the present chunk */
    int64_t bytes;
    long line;
    bool ended, failed;
    bool lenient; /* NaN and Infinity are values; the caller sets it */
    bool opened;  /* the last thing read was a [ or { */
    char key[64]; /* the latest, cut short if need be */
};

/* Bytes that grow up to a limit, which the caller sets. The rest starts as zeros. */
struct json_string {
    char *bytes;
    size_t size, capacity, limit;
};

void stream_begin(struct json_stream *stream, struct coast_text *text, struct coast_error *error);

/* Fails if anything but blanks is left. */
void stream_finish(struct json_stream *stream);

/* Passes over lines that stand before the JSON, such as a program's warnings. */
void stream_skip_lines(struct json_stream *stream, long count);

/* For files that were joined: the first character of the next value at the top, or -1. */
int stream_next_document(struct json_stream *stream);

/* Fails at the present line. Returns false. */
bool stream_fail(struct json_stream *stream, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The first character of the next value, or -1 at the end or after a failure. */
int stream_peek(struct json_stream *stream);

/* Reads the [ or { that must come next. what names the value in messages. */
bool stream_open(struct json_stream *stream, char bracket, const char *what);

/* Step to an open array's next element, or past an open object's next key. At the end they read
 * the closing bracket and return false. */
bool stream_next_element(struct json_stream *stream);
bool stream_next_key(struct json_stream *stream);

/* Read a finite number, and a whole one within limits. They return low or 0 after a failure. */
double stream_number(struct json_stream *stream, const char *what);
int stream_integer(struct json_stream *stream, const char *what, int low, int high);

/* Adds bytes, or fails. Returns whether the stream is still sound. */
bool stream_append(struct json_stream *stream, struct json_string *text, const char *bytes,
                   size_t size);

/* Reads a string, number, true or false, or null as nothing, and adds it as valid UTF-8. A whole
 * number loses its ".0". */
bool stream_scalar(struct json_stream *stream, struct json_string *text);

/* Reads any value, and checks its syntax. */
void stream_skip(struct json_stream *stream);

#endif
