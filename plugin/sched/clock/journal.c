/* Lines are added at the end, and the file is written anew once most of them are outdated. */
#include "plugin/sched/clock/journal.h"

#include "plugin/sched/timers/limit.h"
#include "solver/common/state_file.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#define MICRO 1e6
#define PICO 1e12

enum column {
    JOB,
    RESTARTS,
    WRITTEN_AT,
    GRANTED_MINUTES,
    KHZ,
    UNTIL,
    RATE_PICOS,
    CREDIT_MICROS,
    PROBE_AT,
    GPU_KHZ,  /* version 1 lacks it */
    CHECKSUM, /* as a kill may cut the last line short */
    COLUMNS
};

enum {
    SPARE_LINES = 4096
};

struct line {
    struct coast_row row;
    uint64_t numbers[COLUMNS];
};

static uint64_t checksum(const uint64_t *numbers, size_t count)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < count; i++)
        hash = coast_mix(hash, numbers[i]);
    return hash >> 32;
}

static void write_line(FILE *file, const struct entry *entry)
{
    const struct coast_record *record = &entry->record;
    const struct coast_lease real = limit_real_lease(record), *lease = &real;
    uint64_t numbers[COLUMNS] = {[JOB] = entry->row.key,
                                 [RESTARTS] = record->restarts,
                                 [WRITTEN_AT] = (uint64_t)record->tally.at,
                                 [GRANTED_MINUTES] = limit_granted(record),
                                 [KHZ] = lease->khz,
                                 [UNTIL] = (uint64_t)lease->until,
                                 [RATE_PICOS] = (uint64_t)llround(lease->rate * PICO),
                                 [CREDIT_MICROS] = (uint64_t)llround(lease->credit * MICRO),
                                 [PROBE_AT] = (uint64_t)lease->probe_at,
                                 [GPU_KHZ] = lease->gpu_khz};
    numbers[CHECKSUM] = checksum(numbers, CHECKSUM);
    for (int i = 0; i < COLUMNS; i++)
        fprintf(file, "%" PRIu64 "%c", numbers[i], i == CHECKSUM ? '\n' : ' ');
}

static bool write_if_leased(void *record, void *file)
{
    const struct entry *entry = record;
    if (entry->clock.stamp && limit_real_lease(&entry->record).credit > 0)
        write_line(file, entry);
    return false;
}

static void write_all(FILE *file, const void *cache)
{
    coast_table_sweep(&((struct cache *)cache)->entries, write_if_leased, file);
}

/* A line of either version ends with the checksum of the rest. */
static bool read_line(void *table, const uint64_t *numbers, size_t count)
{
    if ((count != COLUMNS && count != COLUMNS - 1) ||
        numbers[count - 1] != checksum(numbers, count - 1))
        return false;
    struct line *line = coast_table_find(table, numbers[JOB]);
    if (!line)
        line = coast_table_add(table, numbers[JOB], sizeof *line);
    if (line)
        memcpy(line->numbers, numbers, (count - 1) * sizeof *numbers);
    return line;
}

static const struct coast_store_format format = {"coast_leases 2", write_all, read_line};
static const struct coast_store_format first_format = {"coast_leases 1", NULL, read_line};
static const struct coast_store_format *const formats[] = {&format, &first_format, NULL};

void journal_recall(struct journal *journal, const char *path)
{
    struct coast_error reason;
    xfree(journal->path);
    journal->path = xstrdup(path);
    journal_forget(journal);
    journal->lines = 0;
    if (coast_store_load_any(formats, &journal->recalled, journal->path, &reason) < 0)
        error("coast: %s; the leases before it are kept", reason.text);
}

/* Only its probes were real. */
static bool replay_observed(const uint64_t *numbers, struct coast_record *record)
{
    double credit = (double)numbers[CREDIT_MICROS] / MICRO;
    if (record->fixed_end || credit < record->probe_credit + 1e-3)
        return false;
    record->probe_credit = credit;
    return true;
}

/* A line names no earlier order, so all that is paid for one counts as spent. */
static bool replay_lease(const uint64_t *numbers, struct coast_record *record,
                         const job_record_t *job)
{
    int64_t at = (int64_t)numbers[WRITTEN_AT];
    struct coast_lease lease = {.khz = (uint32_t)numbers[KHZ],
                                .gpu_khz = (uint32_t)numbers[GPU_KHZ],
                                .until = (int64_t)numbers[UNTIL],
                                .rate = (double)numbers[RATE_PICOS] / PICO,
                                .credit = (double)numbers[CREDIT_MICROS] / MICRO,
                                .probe_at = (int64_t)numbers[PROBE_AT],
                                .peak_khz = record->lease.peak_khz,
                                .gpu_peak_khz = record->lease.gpu_peak_khz};
    if (lease.khz == record->lease.khz && lease.gpu_khz == record->lease.gpu_khz &&
        lease.until == record->lease.until && lease.probe_at == record->lease.probe_at)
        return false;
    coast_tally_advance(&record->tally, &record->lease, job->start_time + job->tot_sus_time, at);
    record->tally.at = at;
    record->lease = lease;
    if (numbers[GRANTED_MINUTES] > limit_granted(record) && job->time_limit != INFINITE &&
        !record->fixed_end)
        record->limit_minutes =
            record->submitted_limit_minutes + (uint32_t)numbers[GRANTED_MINUTES];
    return true;
}

bool journal_replay(const struct journal *journal, struct entry *entry, const job_record_t *job)
{
    const struct line *line = coast_table_find(&journal->recalled, job->job_id);
    if (!line || line->numbers[RESTARTS] != job->restart_cnt)
        return false;
    int64_t at = (int64_t)line->numbers[WRITTEN_AT];
    if (at < job->start_time || at < entry->record.tally.at)
        return false;
    return entry_is(entry, COAST_RECORD_OBSERVED)
               ? replay_observed(line->numbers, &entry->record)
               : replay_lease(line->numbers, &entry->record, job);
}

static bool always(void *record, void *context)
{
    (void)record;
    (void)context;
    return true;
}

void journal_forget(struct journal *journal)
{
    coast_table_sweep(&journal->recalled, always, NULL);
}

static bool append(const char *path, const struct cache *cache, const struct parcel *parcels,
                   int count)
{
    int descriptor = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "a");
    if (!file) {
        if (descriptor >= 0)
            close(descriptor);
        return false;
    }
    for (int i = 0; i < count; i++) {
        const struct entry *entry = coast_table_find(&cache->entries, parcels[i].order.job_id);
        if (entry)
            write_line(file, entry);
    }
    bool done = fflush(file) == 0 && !ferror(file) && fdatasync(descriptor) == 0;
    return fclose(file) == 0 && done;
}

bool journal_write(struct journal *journal, struct cache *cache, const struct parcel *parcels,
                   int count)
{
    if (journal->lines && journal->lines < 3 * cache->entries.count + SPARE_LINES &&
        append(journal->path, cache, parcels, count)) {
        journal->lines += (size_t)count;
        return true;
    }
    struct coast_error reason;
    bool done = coast_store_save(&format, cache, journal->path, &reason) == 0;
    if (!done && !journal->failing)
        error("coast: %s; no job is slowed until it can be written", reason.text);
    journal->failing = !done;
    journal->lines = done;
    return done;
}
