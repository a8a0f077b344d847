/* The two places that accounting rows come from. Each adds rows to a job log, and returns 0 or -1.
 */
#ifndef SCOAST_SOURCE_H
#define SCOAST_SOURCE_H

#include "contrib/scoast/report/select.h"

/* Reads sacct's output or a jobcomp log, and closes text. Prints the rows that its reader skipped.
 * Fails if the selection needs a column that the dump lacks. */
int source_sacct(struct joblog *joblog, struct coast_text *text, const struct selection *selection,
                 struct coast_error *error);

/* Asks slurmdbd, with the caller's own rights, for the selected jobs and all that ran beside them,
 * and the controller for those that still run. selection->clusters must be set. Fills its tree if
 * it names accounts. */
int source_slurmdbd(struct joblog *joblog, const char *slurm_conf_path, struct selection *selection,
                    struct coast_error *error);

#endif
