/* Prints fitted models. What people get is a valid coast.conf: all but the lines are comments. */
#ifndef SCOAST_CALIBRATE_PRINT_H
#define SCOAST_CALIBRATE_PRINT_H

#include "contrib/scoast/calibrate/model.h"
#include "contrib/scoast/output/table.h"

/* Prints to stdout, and warns on stderr of what was guessed or left out. nodes, if not NULL, is the
 * hostlist for NodeName in place of the type's name. Returns 0, or -1 if memory ran out. */
int models_print(const struct model *models, int count, const char *nodes,
                 const struct table_style *style, struct coast_error *error);

#endif
