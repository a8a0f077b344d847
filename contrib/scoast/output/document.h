/* Builds and prints the JSON of --json with json-c, keeping it valid whatever users' text holds.
 *
 *     struct document document;
 *     json_object *root = document_begin(&document);       // holds "version": 1
 *     document_number(&document, root, "energy", energy);
 *     document_add(&document, root, "jobs", table_json(table));
 *     return document_print(&document, stdout, error);
 *
 * A failure is remembered until document_print, so parents and values may be NULL.
 */
#ifndef SCOAST_DOCUMENT_H
#define SCOAST_DOCUMENT_H

#include "solver/common/error.h"

#include <json.h>
#include <stdbool.h>
#include <stdio.h>

struct document {
    json_object *root;
    bool failed;
};

/* Returns the root object. */
json_object *document_begin(struct document *document);

/* Takes over value and puts it under key, or at the end of an array if key is NULL. Returns
 * value, so that a new object or array can be filled next. */
json_object *document_add(struct document *document, json_object *parent, const char *key,
                          json_object *value);

/* NULL text and a number that is not finite become null. Bytes that are not UTF-8 are read as
 * Latin-1. A number gets the fewest digits that read back exactly. */
void document_text(struct document *document, json_object *parent, const char *key,
                   const char *text);
void document_number(struct document *document, json_object *parent, const char *key,
                     double number);

/* Prints and frees the document. Returns 0, or -1 with nothing printed if memory ran out. */
int document_print(struct document *document, FILE *out, struct coast_error *error);

/* Hands out a long array a part at a time: an array of the next elements, which is empty at the
 * end, or NULL if memory ran out. */
struct document_parts {
    const char *key; /* of the member that it stands in for, which the root must have */
    json_object *(*next)(void *context);
    void *context;
};

/* The same, for a document that is too long to hold. It may have printed some when it fails. */
int document_print_in_parts(struct document *document, struct document_parts parts, FILE *out,
                            struct coast_error *error);

#endif
