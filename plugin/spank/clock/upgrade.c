/* Version 1 of the ledger is ROOT/NODE.ledger, with its locks in ROOT/NODE.lock. */
#include "plugin/spank/clock/upgrade.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct old_cpu {
    uint32_t min_khz, max_khz, set_khz; /* as they were found */
    char governor[20];
    bool limited;
};

struct old_head {
    uint32_t version, count;
    struct old_cpu cpus[CPU_SETSIZE];
};

struct old_claim {
    int32_t pid; /* 0 once it has ended */
    int64_t expires;
    uint32_t job_id, min_khz, max_khz, restarts, clock;
    bool unknown;
    uint32_t seen;
    cpu_set_t cpus, own_cpus;
};

static const char *old_path(const struct coast_home *home, const char *kind, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s.%s", home->root, home->node, kind);
    return path;
}

static bool is_running(int lock, const struct old_claim *claim)
{
    struct flock byte = {.l_type = F_WRLCK, .l_start = claim->pid, .l_len = 1};

    return claim->pid && (fcntl(lock, F_GETLK, &byte) < 0 || byte.l_type != F_UNLCK);
}

static void adopt_cpu(struct coast_undo *undo, const char *root, int cpu, const struct old_cpu *old,
                      uint32_t khz)
{
    uint32_t shown = coast_cpufreq_limit(root, cpu);

    if (!coast_limit_is(shown, khz) || shown >= old->max_khz)
        return;
    undo->limit_khz = shown;
    undo->site_khz = old->max_khz;
    undo->min_khz = coast_cpufreq_read_khz(root, cpu, "scaling_min_freq");
    undo->site_min_khz = old->min_khz;
    undo->governed = true;
    snprintf(undo->governor, sizeof undo->governor, "%.19s", old->governor);
}

/* The claim's CPUs, less those on which a new step of another job runs. */
static cpu_set_t still_its_own(const struct coast_ledger *ledger, const struct old_claim *claim)
{
    cpu_set_t cpus = claim->cpus;

    for (size_t i = 0; i < ledger->tenant_count; i++)
        if (ledger->tenants[i].job_id != claim->job_id &&
            coast_ledger_has_steps(ledger, ledger->tenants[i].job_id))
            coast_cpus_remove(&cpus, &ledger->tenants[i].cpus);
    return cpus;
}

/* Returns whether any of the old steps still runs. */
static bool adopt_claims(struct coast_ledger *ledger, const char *root, const struct old_head *head,
                         FILE *file, int lock, cpu_set_t *kept)
{
    struct old_claim claim;
    bool any = false;

    for (uint32_t i = 0; i < head->count && fread(&claim, sizeof claim, 1, file) == 1; i++) {
        bool running = is_running(lock, &claim);
        cpu_set_t cpus = still_its_own(ledger, &claim);

        any |= running;
        for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
            if (!claim.max_khz || !CPU_ISSET(cpu, &claim.cpus) || !head->cpus[cpu].limited)
                continue;
            if (!ledger->undos[cpu].limit_khz)
                adopt_cpu(&ledger->undos[cpu], root, cpu, &head->cpus[cpu], claim.max_khz);
            if (running && CPU_ISSET(cpu, &cpus))
                CPU_SET(cpu, kept);
        }
    }
    return any;
}

cpu_set_t coast_upgrade_adopt(struct coast_ledger *ledger, const char *root)
{
    char path[PATH_MAX];
    int lock = coast_open(old_path(&ledger->home, "lock", path), O_RDWR);
    cpu_set_t kept;

    CPU_ZERO(&kept);
    if (lock < 0)
        return kept;

    /* The old ledger is read even while it is in use, but then it is not removed. */
    bool locked = fcntl(lock, F_SETLK, &(struct flock){.l_type = F_WRLCK, .l_len = 1}) == 0;
    FILE *file = coast_fopen(old_path(&ledger->home, "ledger", path), "re");
    struct old_head *head = file ? malloc(sizeof *head) : NULL;

    if (head && fread(head, sizeof *head, 1, file) == 1 && head->version == 1 &&
        !adopt_claims(ledger, root, head, file, lock, &kept) && locked &&
        coast_ledger_store(ledger))
        unlink(path);
    free(head);
    if (file)
        fclose(file);
    close(lock);
    return kept;
}
