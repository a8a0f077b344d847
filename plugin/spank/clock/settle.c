#include "plugin/spank/clock/settle.h"

#include "plugin/spank/clock/upgrade.h"

#include <stdlib.h>

enum {
    SWITCHING_MILLIS = 50
};

/* What the ledger asks of one CPU. */
struct goal {
    uint32_t khz, min_khz;
    bool unslowed; /* a job on it is at full speed */
    bool leased;   /* a job on it has a lease, with or without a step */
    bool unleased; /* a job with a step on it has none */
};

struct settling {
    struct coast_ledger *ledger;
    const struct coast_clocks *clocks;
    cpu_set_t kept;     /* by a step of the first release */
    cpu_set_t governed; /* Slurm will put back the governor that it found */
    struct goal goals[CPU_SETSIZE];
    struct coast_request requests[CPU_SETSIZE];
};

static cpu_set_t own_cpus(const struct coast_ledger *ledger)
{
    cpu_set_t cpus;

    CPU_ZERO(&cpus);
    for (size_t i = 0; i < ledger->claim_count; i++)
        CPU_OR(&cpus, &cpus, &ledger->claims[i].own_cpus);
    return cpus;
}

static void add_tenant(struct settling *settling, const struct coast_tenant *tenant, int64_t now)
{
    bool running = coast_ledger_has_steps(settling->ledger, tenant->job_id);
    bool leased = !tenant->barred && coast_want_lease_khz(&tenant->want, now);
    uint32_t khz = tenant->barred ? 0 : coast_want_khz(&tenant->want, now);

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        struct goal *goal = &settling->goals[cpu];

        if (!CPU_ISSET(cpu, &tenant->cpus))
            continue;
        goal->leased |= leased;
        goal->unleased |= running && !leased;
        goal->unslowed |= running && !khz;
        if (running && khz > goal->khz) {
            goal->khz = khz;
            goal->min_khz = tenant->want.min_khz;
        }
    }
}

static void find_goals(struct settling *settling)
{
    const struct coast_ledger *ledger = settling->ledger;
    int64_t now = coast_millis();
    cpu_set_t own = own_cpus(ledger);

    settling->governed = own;
    for (size_t i = 0; i < ledger->claim_count; i++)
        CPU_OR(&settling->governed, &settling->governed, &ledger->claims[i].governed_cpus);
    for (size_t i = 0; i < ledger->tenant_count; i++)
        add_tenant(settling, &ledger->tenants[i], now);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (settling->goals[cpu].unslowed || CPU_ISSET(cpu, &own))
            settling->goals[cpu].khz = 0;
}

/* A policy that several CPUs share is set through the first, and only if all have the same goal. */
static uint32_t limit_of(const struct settling *settling, int cpu)
{
    uint32_t khz = settling->goals[cpu].khz;
    cpu_set_t sharing;

    if (!khz || !coast_cpufreq_sharing(settling->clocks->root, cpu, &sharing))
        return 0;
    for (int other = 0; other < CPU_SETSIZE; other++)
        if (CPU_ISSET(other, &sharing) && (other < cpu || settling->goals[other].khz != khz))
            return 0;
    return khz;
}

/* What cannot be written down could not be undone. */
static void apply(const struct settling *settling, const struct coast_request *requests, int count)
{
    if (count && settling->clocks->apply && coast_ledger_store(settling->ledger))
        settling->clocks->apply(settling->clocks->context, requests, count);
}

static void confirm_limit(const struct settling *settling, const struct coast_request *request)
{
    const char *root = settling->clocks->root;
    int cpu = request->cpu;
    struct coast_undo *undo = &settling->ledger->undos[cpu];

    if (coast_undo_needs_min(undo, root, cpu, settling->goals[cpu].min_khz)) {
        apply(settling, &(struct coast_request){.cpu = cpu, .min_khz = undo->min_khz}, 1);
        apply(settling, request, 1);
    }
    coast_undo_confirm_limit(undo, root, cpu);
}

static void settle_limits(struct settling *settling, const struct coast_tenant *inspected)
{
    int count = 0;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        struct coast_undo *undo = &settling->ledger->undos[cpu];
        uint32_t khz = settling->goals[cpu].khz;
        bool inspect = khz && inspected && CPU_ISSET(cpu, &inspected->cpus);

        if (CPU_ISSET(cpu, &settling->kept) ||
            (khz == undo->limit_khz && !undo->next_khz && !inspect))
            continue;
        khz = limit_of(settling, cpu);
        if (!settling->clocks->apply && !coast_limit_is(undo->limit_khz, khz))
            khz = 0;
        if (coast_undo_prepare_limit(undo, settling->clocks->root, cpu, khz))
            settling->requests[count++] =
                (struct coast_request){.cpu = cpu, .max_khz = undo->next_khz};
    }
    apply(settling, settling->requests, count);
    for (int i = 0; i < count; i++)
        confirm_limit(settling, &settling->requests[i]);
}

static bool settle_governors(const struct settling *settling)
{
    const char *root = settling->clocks->root;
    int64_t limit = coast_millis() + SWITCHING_MILLIS;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        struct coast_undo *undo = &settling->ledger->undos[cpu];
        bool wanted = settling->goals[cpu].leased && !settling->goals[cpu].unleased;

        if (wanted == (undo->governed != 0) || CPU_ISSET(cpu, &settling->kept) ||
            CPU_ISSET(cpu, &settling->governed) ||
            (wanted && (!undo->limit_khz || !settling->clocks->apply)))
            continue;
        if (coast_millis() > limit)
            return true;
        if (!wanted)
            coast_undo_restore_governor(undo, root, cpu);
        else if (coast_undo_prepare_governor(undo, root, cpu))
            apply(settling, &(struct coast_request){.cpu = cpu, .performance = true}, 1);
    }
    return false;
}

/* A limit that this process remembers as ours, and that the CPU still shows, is ours. */
static void take_remembered(struct coast_ledger *ledger, const char *root)
{
    for (int cpu = 0; ledger->remembered && cpu < CPU_SETSIZE; cpu++) {
        uint32_t khz = ledger->remembered[cpu].limit_khz;

        if (khz && khz != ledger->undos[cpu].limit_khz && khz == coast_cpufreq_limit(root, cpu))
            ledger->undos[cpu] = ledger->remembered[cpu];
    }
    free(ledger->remembered);
    ledger->remembered = NULL;
}

bool coast_settle(struct coast_ledger *ledger, const struct coast_clocks *clocks, uint32_t job_id)
{
    struct settling *settling = calloc(1, sizeof *settling);

    if (!settling)
        return true;
    settling->ledger = ledger;
    settling->clocks = clocks;
    take_remembered(ledger, clocks->root);
    settling->kept = coast_upgrade_adopt(ledger, clocks->root);
    find_goals(settling);
    settle_limits(settling, coast_ledger_tenant(ledger, job_id));

    bool unfinished = settle_governors(settling);

    free(settling);
    return unfinished;
}

static bool is_too_low(uint32_t limit_khz, uint32_t goal_khz)
{
    return limit_khz &&
           (!goal_khz || (limit_khz < goal_khz && !coast_limit_is(limit_khz, goal_khz)));
}

bool coast_settle_is_overdue(struct coast_ledger *ledger)
{
    struct settling *settling = calloc(1, sizeof *settling);
    bool overdue = false;

    if (!settling)
        return true;
    settling->ledger = ledger;
    find_goals(settling);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        overdue |= is_too_low(ledger->undos[cpu].limit_khz, settling->goals[cpu].khz) ||
                   is_too_low(ledger->undos[cpu].next_khz, settling->goals[cpu].khz);
    free(settling);
    return overdue;
}

bool coast_settle_shows(const struct coast_ledger *ledger, const char *root,
                        const struct coast_tenant *tenant, uint32_t khz)
{
    cpu_set_t own = own_cpus(ledger);

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &tenant->cpus) && !CPU_ISSET(cpu, &own) &&
            !coast_limit_is(coast_cpufreq_limit(root, cpu), khz))
            return false;
    return true;
}

cpu_set_t coast_settle_undisturbed(const struct coast_ledger *ledger,
                                   const struct coast_tenant *tenant)
{
    cpu_set_t cpus = tenant->cpus;
    cpu_set_t own = own_cpus(ledger);

    coast_cpus_remove(&cpus, &own);
    for (size_t i = 0; i < ledger->tenant_count; i++)
        if (&ledger->tenants[i] != tenant &&
            coast_ledger_has_steps(ledger, ledger->tenants[i].job_id))
            coast_cpus_remove(&cpus, &ledger->tenants[i].cpus);
    return cpus;
}
