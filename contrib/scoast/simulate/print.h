/* Prints a comparison. */
#ifndef SCOAST_SIM_PRINT_H
#define SCOAST_SIM_PRINT_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/simulate/compare.h"

struct sim_print_options {
    struct table_style style;
    bool explain;
    bool per_job;
};

/* Says on stderr what was left out of the workload or assumed of it. */
void sim_print_caveats(const struct sim_workload *workload, const char *trace);

/* skipped_rows is those that the trace's reader left out. Returns 0 or -1. */
int sim_print(const struct sim_comparison *comparison, const struct sim_print_options *options,
              long skipped_rows, struct coast_error *error);

#endif
