#include "plugin/spank/settle.h"

#include <string.h>
#include <unistd.h>

enum {
    /* Without a frequency table Slurm rounds a cap up, by less than one step of the hardware. */
    ROUNDING_KHZ = 100000,
    /* The kernel applies a new limit from a work queue. */
    READ_BACK_TRIES = 20,
    READ_BACK_PAUSE_MICROSECONDS = 5000,
};

/* Which CPUs have a running step of each kind on them. */
struct uses {
    cpu_set_t slowed;
    cpu_set_t unslowed;
    cpu_set_t own;
};

static struct uses find_uses(const struct coast_ledger *ledger)
{
    struct uses uses;

    memset(&uses, 0, sizeof uses);
    for (size_t i = 0; i < ledger->count; i++) {
        const struct coast_claim *claim = &ledger->claims[i];
        cpu_set_t *kind = coast_plan_caps(&claim->plan) ? &uses.slowed : &uses.unslowed;

        if (!claim->pid)
            continue;
        CPU_OR(kind, kind, &claim->cpus);
        CPU_OR(&uses.own, &uses.own, &claim->own_cpus);
    }
    return uses;
}

static const struct coast_claim *fastest_claim(const struct coast_ledger *ledger, int cpu)
{
    const struct coast_claim *fastest = NULL;

    for (size_t i = 0; i < ledger->count; i++) {
        const struct coast_claim *claim = &ledger->claims[i];

        if (claim->pid && CPU_ISSET(cpu, &claim->cpus) &&
            (!fastest || claim->plan.max_khz > fastest->plan.max_khz))
            fastest = claim;
    }
    return fastest;
}

static bool runs_at(const char *root, int cpu, uint32_t khz)
{
    struct coast_cpu_policy now;

    return coast_cpu_policy_read(root, cpu, &now) && now.max_khz >= khz &&
           now.max_khz - khz < ROUNDING_KHZ && strcmp(now.governor, "performance") == 0;
}

static bool is_as_before(const char *root, int cpu, const struct coast_cpu_policy *before)
{
    struct coast_cpu_policy now;

    return coast_cpu_policy_read(root, cpu, &now) && now.min_khz == before->min_khz &&
           now.max_khz == before->max_khz && strcmp(now.governor, before->governor) == 0;
}

/* Pauses, unless the tries that all CPUs share have run out. */
static bool may_retry(int *tries)
{
    if (*tries >= READ_BACK_TRIES)
        return false;
    ++*tries;
    usleep(READ_BACK_PAUSE_MICROSECONDS);
    return true;
}

/* Waits for the kernel to show it, lest the next job save a cap as the CPU's normal state. */
static void restore(struct coast_ledger *ledger, const char *root, const cpu_set_t *cpus)
{
    int tries = 0;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, cpus) && !is_as_before(root, cpu, &ledger->saved[cpu].before))
            coast_cpu_policy_write(root, cpu, &ledger->saved[cpu].before);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, cpus))
            continue;
        do
            ledger->saved[cpu].capped = !is_as_before(root, cpu, &ledger->saved[cpu].before);
        while (ledger->saved[cpu].capped && may_retry(&tries));
    }
}

/* Saves the policies that slowed jobs now need, and returns the CPUs that are to be capped. A cap
 * never lifts a limit that the site has set, nor reaches other CPUs through a shared policy. */
static cpu_set_t choose(struct coast_ledger *ledger, const char *root, const struct uses *uses,
                        const cpu_set_t *yielded)
{
    cpu_set_t free_to_cap;
    cpu_set_t chosen;

    CPU_ZERO(&free_to_cap);
    CPU_ZERO(&chosen);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        struct coast_cpu_policy *before = &ledger->saved[cpu].before;

        if (!CPU_ISSET(cpu, &uses->slowed) || CPU_ISSET(cpu, &uses->unslowed) ||
            CPU_ISSET(cpu, &uses->own))
            continue;
        if (!before->max_khz && !coast_cpu_policy_read(root, cpu, before))
            before->max_khz = 0;
        if (fastest_claim(ledger, cpu)->plan.max_khz <= before->max_khz &&
            !(yielded && CPU_ISSET(cpu, yielded)))
            CPU_SET(cpu, &free_to_cap);
    }
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        cpu_set_t same_job;

        if (!CPU_ISSET(cpu, &free_to_cap))
            continue;
        CPU_AND(&same_job, &free_to_cap, &fastest_claim(ledger, cpu)->cpus);
        if (coast_cpu_policy_within(root, cpu, &same_job))
            CPU_SET(cpu, &chosen);
    }
    return chosen;
}

/* Puts back every saved CPU that is neither chosen nor left to Slurm. One that a step's own request
 * touched may be off its saved policy without being capped, so all are checked when the job goes.
 */
static void release(struct coast_ledger *ledger, const char *root, const struct uses *uses,
                    const cpu_set_t *chosen)
{
    cpu_set_t cpus;

    CPU_ZERO(&cpus);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (ledger->saved[cpu].before.max_khz && !CPU_ISSET(cpu, chosen) &&
            !CPU_ISSET(cpu, &uses->own) &&
            (ledger->saved[cpu].capped || !CPU_ISSET(cpu, &uses->unslowed)))
            CPU_SET(cpu, &cpus);
    restore(ledger, root, &cpus);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (!CPU_ISSET(cpu, &uses->slowed) && !CPU_ISSET(cpu, &uses->own) &&
            !ledger->saved[cpu].capped)
            ledger->saved[cpu].before.max_khz = 0;
}

/* A CPU that does not take the cap as planned is put back: it might be slower than promised. */
static void cap_claim(struct coast_ledger *ledger, const struct coast_clocks *clocks,
                      const struct coast_claim *claim, const cpu_set_t *chosen)
{
    uint32_t khz = claim->plan.max_khz;
    cpu_set_t cpus;
    int tries = 0;

    CPU_ZERO(&cpus);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, chosen) && CPU_ISSET(cpu, &claim->cpus) &&
            fastest_claim(ledger, cpu) == claim && !runs_at(clocks->root, cpu, khz)) {
            CPU_SET(cpu, &cpus);
            ledger->saved[cpu].capped = true;
        }
    }
    /* What cannot be written down could not be undone. */
    if (!CPU_COUNT(&cpus) || !coast_ledger_store(ledger))
        return;
    clocks->cap(clocks->context, claim, &cpus);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        while (CPU_ISSET(cpu, &cpus)) {
            if (runs_at(clocks->root, cpu, khz))
                CPU_CLR(cpu, &cpus);
            else if (!may_retry(&tries))
                break;
        }
    }
    restore(ledger, clocks->root, &cpus);
}

void coast_settle(struct coast_ledger *ledger, const struct coast_clocks *clocks,
                  const cpu_set_t *yielded)
{
    struct uses uses = find_uses(ledger);
    cpu_set_t chosen = choose(ledger, clocks->root, &uses, yielded);

    release(ledger, clocks->root, &uses, &chosen);
    for (size_t i = 0; clocks->cap && i < ledger->count; i++)
        if (ledger->claims[i].pid && coast_plan_caps(&ledger->claims[i].plan))
            cap_claim(ledger, clocks, &ledger->claims[i], &chosen);
}

bool coast_lift(struct coast_ledger *ledger, const char *root, uint32_t job_id)
{
    cpu_set_t cpus;

    CPU_ZERO(&cpus);
    for (size_t i = 0; i < ledger->count; i++) {
        if (ledger->claims[i].job_id == job_id) {
            ledger->claims[i].plan.hurried = true;
            CPU_OR(&cpus, &cpus, &ledger->claims[i].cpus);
        }
    }
    coast_settle(ledger, &(struct coast_clocks){.root = root}, NULL);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &cpus) && ledger->saved[cpu].capped)
            return false;
    return true;
}

bool coast_claim_holds(const struct coast_ledger *ledger, const struct coast_clocks *clocks,
                       const struct coast_claim *claim)
{
    struct uses uses = find_uses(ledger);

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &claim->cpus) && !CPU_ISSET(cpu, &uses.own) &&
            !runs_at(clocks->root, cpu, claim->plan.max_khz))
            return false;
    return CPU_COUNT(&claim->cpus) > 0;
}
