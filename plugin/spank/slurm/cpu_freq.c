/* The table is private to Slurm, but can be sent to a descriptor and received from one. */
#include "plugin/spank/slurm/release.h"

#include "plugin/spank/slurm/cpu_freq.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct table {
    int fd;
    uint16_t count;
    struct coast_slurm_cpu *cpus;
};

static size_t size_of(const struct table *table)
{
    return table->count * sizeof *table->cpus;
}

/* Returns false if Slurm has no table, or it is not as this build expects. */
static bool copy_table(struct table *table)
{
    *table = (struct table){.fd = memfd_create("coast", MFD_CLOEXEC)};
    if (table->fd < 0)
        return false;
    cpu_freq_send_info(table->fd);
    if (pread(table->fd, &table->count, sizeof table->count, 0) != sizeof table->count ||
        !table->count ||
        lseek(table->fd, 0, SEEK_END) != (off_t)(sizeof table->count + size_of(table)))
        return false;
    table->cpus = malloc(size_of(table));
    return table->cpus && pread(table->fd, table->cpus, size_of(table), sizeof table->count) ==
                              (ssize_t)size_of(table);
}

static bool load_table(const struct table *table, const struct coast_slurm_cpu *cpus)
{
    if (pwrite(table->fd, cpus, size_of(table), sizeof table->count) != (ssize_t)size_of(table) ||
        lseek(table->fd, 0, SEEK_SET) != 0)
        return false;
    cpu_freq_recv_info(table->fd);
    return true;
}

static void free_table(struct table *table)
{
    if (table->fd >= 0)
        close(table->fd);
    free(table->cpus);
}

/* Slurm would read the present clock, give up if that is cppc's <unknown>, and go by way of the
 * userspace governor if it lies outside the new limits. So it is told that the clock is within.
 * The old values are the new ones, so that Slurm would change nothing if it undid an entry. */
static struct coast_slurm_cpu entry_for(const struct coast_request *request)
{
    struct coast_slurm_cpu entry = {
        .old_khz = request->max_khz ? request->max_khz : request->min_khz,
        .new_khz = NO_VAL,
        .old_min_khz = request->min_khz,
        .old_max_khz = request->max_khz,
        .new_min_khz = request->min_khz ? request->min_khz : NO_VAL,
        .new_max_khz = request->max_khz ? request->max_khz : NO_VAL,
    };

    snprintf(entry.new_governor, sizeof entry.new_governor, "%s",
             request->performance ? "performance" : "");
    memcpy(entry.old_governor, entry.new_governor, sizeof entry.old_governor);
    return entry;
}

void coast_cpu_freq_apply(uint32_t job_id, const struct coast_request *requests, int count)
{
    stepd_step_rec_t step = {.step_id = {.job_id = job_id}};
    struct table table;
    struct coast_slurm_cpu *ours = copy_table(&table) ? malloc(size_of(&table)) : NULL;

    for (int cpu = 0; ours && cpu < table.count; cpu++)
        ours[cpu] = entry_for(&(struct coast_request){0});
    for (int i = 0; ours && i < count; i++)
        if (requests[i].cpu < table.count)
            ours[requests[i].cpu] = entry_for(&requests[i]);
    if (ours && load_table(&table, ours)) {
        cpu_freq_set(&step);
        load_table(&table, table.cpus);
    }
    free(ours);
    free_table(&table);
}

static void mend_entry(struct coast_slurm_cpu *entry, const char *root, int cpu)
{
    const uint32_t last = COAST_DERIVED_FREQUENCIES - 1;
    uint32_t highest = coast_cpufreq_limit(root, cpu);

    if (entry->khz[last] >= highest)
        return;
    for (uint32_t i = 1; i < last; i++)
        entry->khz[i] = entry->khz[0] + (highest - entry->khz[0]) / last * i;
    entry->khz[last] = highest;
}

void coast_cpu_freq_mend(const char *root, const cpu_set_t *cpus)
{
    struct table table;

    if (copy_table(&table)) {
        for (int cpu = 0; cpu < table.count && cpu < CPU_SETSIZE; cpu++)
            if (CPU_ISSET(cpu, cpus) && table.cpus[cpu].count == COAST_DERIVED_FREQUENCIES)
                mend_entry(&table.cpus[cpu], root, cpu);
        load_table(&table, table.cpus);
    }
    free_table(&table);
}
