/* A node with a ledger and an emulated kernel, and what its steps do to them. */
#ifndef COAST_TESTS_SPANK_NODE_H
#define COAST_TESTS_SPANK_NODE_H

#include "plugin/spank/clock/settle.h"
#include "tests/unit/spank_kernel.h"
#include "tests/unit/spank_support.h"

enum {
    LOW = 1200000,
    SLOW = 1600000,
    MID = 2000000,
    FAST = 2400000,
    TOP = 3000000,
};

static struct coast_ledger *ledger;
static uint32_t forced_khz; /* if not 0, what any limit comes out as */

static inline void apply(void *context, const struct coast_request *requests, int count)
{
    (void)context;
    for (const struct coast_request *each = requests; each < requests + count; each++) {
        if (each->max_khz)
            coast_cpufreq_write_khz("", each->cpu, "scaling_max_freq",
                                    forced_khz ? forced_khz : each->max_khz);
        if (each->min_khz)
            coast_cpufreq_write_khz("", each->cpu, "scaling_min_freq", each->min_khz);
        if (each->performance)
            coast_cpufreq_write("", each->cpu, "scaling_governor", "performance");
    }
}

static const struct coast_clocks clocks = {"", apply, NULL};

static inline int make_node(void **state)
{
    struct coast_home home;

    (void)state;
    make_home(&home);
    kernel_boot(CPUFREQ_ACPI);
    forced_khz = 0;
    ledger = coast_ledger_open(&home);
    return ledger && coast_ledger_begin(ledger) ? 0 : -1;
}

static inline int remove_node(void **state)
{
    int result = remove_tree(ledger->home.root);

    (void)state;
    coast_ledger_close(ledger);
    return result;
}

static inline void settle(uint32_t job_id)
{
    while (coast_settle(ledger, &clocks, job_id))
        continue;
}

/* Returns whether the job then has that clock. */
static inline bool order(uint32_t job_id, uint32_t khz)
{
    struct coast_tenant *tenant = coast_ledger_tenant(ledger, job_id);

    tenant->want = (struct coast_want){.khz = khz, .until = INT64_MAX};
    settle(job_id);
    return coast_settle_shows(ledger, "", tenant, khz);
}

/* A step of another process begins. */
static inline struct coast_claim *join(uint32_t job_id, const char *cpus)
{
    struct coast_claim *claim = coast_ledger_add(ledger, job_id);

    claim->pid = -1;
    coast_ledger_tenant(ledger, job_id)->cpus = cpus_of(cpus);
    return claim;
}

static inline bool arrive(uint32_t job_id, const char *cpus, uint32_t khz)
{
    join(job_id, cpus);
    return order(job_id, khz);
}

static inline void end_last_step(void)
{
    settle(ledger->claims[--ledger->claim_count].job_id);
}

static inline void end_job(uint32_t job_id)
{
    coast_ledger_forget(ledger, job_id);
    while (coast_settle(ledger, &(struct coast_clocks){.root = ""}, job_id))
        continue;
}

static inline void probe(uint32_t job_id, uint32_t khz)
{
    struct coast_want *want = &coast_ledger_tenant(ledger, job_id)->want;

    want->probe_khz = khz;
    want->probe_until = INT64_MAX;
    settle(job_id);
    want->probe_until = 0;
}

static inline void admin_sets(int cpu, uint32_t khz)
{
    kernel_policy(cpu)->max_khz = khz;
}

#define expect(cpu, name, khz)                                                                     \
    do {                                                                                           \
        assert_string_equal(kernel_policy(cpu)->governor, name);                                   \
        assert_int_equal(kernel_policy(cpu)->max_khz, khz);                                        \
    } while (0)

#define ON_A_NODE(test) cmocka_unit_test_setup_teardown(test, make_node, remove_node)

#endif
