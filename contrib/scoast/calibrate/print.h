/* Prints fitted models. What people get is a valid coast.conf: all but the lines are comments. */
#ifndef SCOAST_CALIBRATE_PRINT_H
#define SCOAST_CALIBRATE_PRINT_H

#include "contrib/scoast/calibrate/model.h"
#include "contrib/scoast/calibrate/sweep.h"
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/table.h"

struct results {
    const struct model *models;
    int count;
    const char *nodes;         /* the hostlist for NodeName in place of the type's name, or NULL */
    const struct sweep *sweep; /* empty if the models come from a file */
};

/* Prints to stdout, and warns on stderr of what was guessed or left out. A type that is not to be
 * trusted gets its line only as a comment. Returns 0, or -1 if memory ran out. */
int results_print(const struct results *results, const struct table_style *style,
                  struct coast_error *error);

/* The rest is shared with the GPUs' models. What returns a number returns 0 or -1. */

/* Prints Frequencies, Watts and IdleWatts, each after a blank and the prefix. */
void print_levels(FILE *out, const char *prefix, const uint32_t *khz, const double *watts,
                  int levels, double idle_watts);

/* These destroy the table. */
int print_table(struct table *table, FILE *out, struct coast_error *error);
void print_add_table(struct document *document, json_object *parent, const char *key,
                     struct table *table);

/* Prints to stdout what describer writes, as comments of coast.conf. */
typedef int print_describer(const void *context, FILE *out, struct coast_error *error);
int print_as_comments(print_describer *describer, const void *context, struct coast_error *error);

#endif
