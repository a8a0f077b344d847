/* Shows one type's trial: what was timed beside what probes read, the checks, and the verdict. */
#ifndef SCOAST_PRINT_VERDICT_H
#define SCOAST_PRINT_VERDICT_H

#include "contrib/scoast/calibrate/sweep.h"
#include "contrib/scoast/output/document.h"

/* For people. Returns 0, or -1 if memory ran out. */
int verdict_describe(const struct swept *swept, FILE *out, struct coast_error *error);

/* Adds an object to the list. */
void verdict_add_json(const struct swept *swept, struct document *document, json_object *list);

/* To stderr, since stdout often goes to a file: what is not ok, and the verdict. */
void verdict_announce(const struct swept *swept);

#endif
