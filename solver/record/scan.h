/* Cuts plain JSON into tokens without allocating, since a report reads a million records and json-c
 * takes ten times as long over each. Whatever this refuses may still be JSON that json-c accepts.
 */
#ifndef COAST_RECORD_SCAN_H
#define COAST_RECORD_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RECORD_MOST_TOKENS = 1024 /* three times those of the longest record */
};

enum token_type {
    TOKEN_NULL,
    TOKEN_FALSE,
    TOKEN_TRUE,
    TOKEN_NUMBER,
    TOKEN_STRING,
    TOKEN_ARRAY,
    TOKEN_OBJECT,
};

/* An array is followed by its elements, and an object by each key and its value. */
struct token {
    const char *text; /* of a string: after its opening quote, with any escapes as they are */
    uint32_t length;  /* of a string or a number */
    uint16_t span;    /* this token and all inside it */
    uint8_t type;
    bool escaped;
    uint64_t marks; /* of a key, one bit by its letters; of an object, those of all its keys */
};

/* Returns whether text is one standard JSON object that has room in tokens, and is not deep. */
bool coast_record_scan(const char *text, struct token tokens[RECORD_MOST_TOKENS]);

/* The value of an object's last member with this key. NULL if that is null, if there is none, or if
 * object is NULL or no object. */
const struct token *coast_token_member(const struct token *object, const char *key);

/* NAN if the token is NULL or no number. */
double coast_token_number(const struct token *token);

/* Copies as much of a string as fits. "" if the token is NULL or no string. */
void coast_token_copy(const struct token *token, char *text, size_t size);

#endif
