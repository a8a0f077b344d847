/* Runs a comparison on files given as strings, for the simulator's tests. */
#ifndef TESTS_SIMULATE_FIXTURE_H
#define TESTS_SIMULATE_FIXTURE_H

#include "contrib/scoast/simulate/compare.h"
#include "contrib/scoast/simulate/site.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define SLURM "SelectType=select/cons_tres\nSelectTypeParameters=CR_Core_Memory\n"
#define PARTITION "PartitionName=eco Nodes=ALL Default=YES\n"
#define NODES(list) SLURM "NodeName=" list " CPUs=4 RealMemory=1000\n" PARTITION
#define SLEEPY "SuspendTime=100\nSuspendProgram=/bin/true\nResumeProgram=/bin/true\n"

/* Above idle, a second of work costs 200 J at full speed and 100 J at half. */
#define MODEL " Frequencies=1GHz,2GHz Watts=150,300 IdleWatts=100"
#define SLEEP " OffWatts=10 BootSeconds=50 BootJoules=6000 ShutdownSeconds=10 ShutdownJoules=900"
#define ECO "PartitionName=eco Window=10:00:00\n"

struct fixture {
    struct sim_workload_options options;
    double cap_share;
    const char *more_columns; /* of the jobs, as "|ReqTRES"; may be NULL */
    struct sim_site site;
    struct sim_workload workload;
    struct sim_comparison comparison;
};

static inline struct coast_text *text_of(const char *text)
{
    return coast_text_from_memory(text, strlen(text), "test", NULL);
}

/* jobs is rows of JobID|Submit|NNodes|ReqCPUS|Timelimit|ElapsedRaw|Partition|Constraints|ReqMem,
 * with Submit in seconds from 0. */
static inline void simulate(struct fixture *fixture, const char *slurm_conf, const char *coast_conf,
                            const char *jobs)
{
    const struct sim_questions all = {.chosen = {true, true, true, true, true, true, true, true},
                                      .explain =
                                          !fixture->cap_share && !strstr(coast_conf, "PowerCap"),
                                      .cap_share = fixture->cap_share};
    struct sim_site *site = &fixture->site;
    struct coast_error error = {""};
    char *dump;
    assert_true(asprintf(&dump,
                         "JobID|Submit|NNodes|ReqCPUS|Timelimit|ElapsedRaw|Partition|Constraints|"
                         "ReqMem%s\n%s",
                         fixture->more_columns ? fixture->more_columns : "", jobs) > 0);
    struct coast_text *slurm = text_of(slurm_conf), *coast = text_of(coast_conf);
    *site = (struct sim_site){.slurm = scoast_slurmconf_read(slurm, &error),
                              .conf = coast_conf_read(coast, NULL, &error)};
    coast_text_close(slurm);
    coast_text_close(coast);
    if (!site->slurm || !site->conf ||
        scoast_trace_read(text_of(dump), SCOAST_TRACE_REPLAY, &site->trace, &error) < 0 ||
        scoast_cluster_init(&site->cluster, site->slurm, site->conf, &error) < 0 ||
        sim_workload_init(&fixture->workload, &site->cluster, &site->trace, &fixture->options,
                          &error) < 0 ||
        sim_compare(&fixture->comparison, &fixture->workload, &all, &error) < 0) {
        print_error("%s\n", error.text);
        abort();
    }
    free(dump);
}

static inline void release(struct fixture *fixture)
{
    sim_comparison_clear(&fixture->comparison);
    sim_workload_clear(&fixture->workload);
    sim_site_clear(&fixture->site);
}

static inline const struct sim_machine *machine_of(const struct fixture *fixture, int policy)
{
    return &fixture->comparison.results[policy].run.machine;
}

static inline const struct sim_outcome *outcome_of(const struct fixture *fixture, int policy,
                                                   int job)
{
    return &machine_of(fixture, policy)->outcomes[job];
}

static inline int64_t start_of(const struct fixture *fixture, int policy, int job)
{
    return outcome_of(fixture, policy, job)->start;
}

static inline const struct sim_result *result_of(const struct fixture *fixture, int policy)
{
    return &fixture->comparison.results[policy];
}

static inline double joules_of(const struct fixture *fixture, int policy)
{
    return fixture->comparison.results[policy].energy.total;
}

static inline void assert_near(double actual, double expected, double tolerance)
{
    if (!(fabs(actual - expected) <= tolerance))
        fail_msg("%.9g is not within %g of %.9g", actual, tolerance, expected);
}

#endif
