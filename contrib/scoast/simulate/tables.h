/* A comparison as tables. Each returns one for the caller to destroy; NULL without memory. */
#ifndef SCOAST_SIM_TABLES_H
#define SCOAST_SIM_TABLES_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/simulate/compare.h"

/* A row per policy, with notes on the workload. */
struct table *sim_policy_table(const struct sim_comparison *comparison);

/* A row per cap and policy, and a row per job and policy that could never start it. */
struct table *sim_cap_table(const struct sim_comparison *comparison);
struct table *sim_unfit_table(const struct sim_comparison *comparison);

/* A row for each end of the range. Needs has_range. */
struct table *sim_range_table(const struct sim_comparison *comparison);

/* A row per candidate for the fixed frequency. */
struct table *sim_frequency_table(const struct sim_comparison *comparison);

/* A row per program of --programs and --gpu-programs, with its share of the jobs. */
struct table *sim_program_table(const struct sim_comparison *comparison);

/* What takes the part of the bound's saving that coast does not get. Needs explain. */
struct table *sim_gap_table(const struct sim_comparison *comparison);

/* A row per job and policy. */
struct table *sim_job_table(const struct sim_comparison *comparison);

#endif
