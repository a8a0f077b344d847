/* Prints fitted models. What people get is a valid coast.conf: all but the lines are comments. */
#ifndef SCOAST_CALIBRATE_PRINT_H
#define SCOAST_CALIBRATE_PRINT_H

#include "contrib/scoast/calibrate/model.h"
#include "contrib/scoast/calibrate/sweep.h"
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

#endif
