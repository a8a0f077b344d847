/* A set-associative table of running means of work over limit. A kind's top bits name its user, so
 * one key finds both the entry for like jobs and the entry for all of that user's jobs. */
#include "solver/model/runtimes.h"

#include "solver/common/state_file.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    BUCKETS = 4096,
    WAYS = 4,
    KIND_BITS = 40,
    KIND_MEMORY = 3, /* the mean is over about this many runs */
    USER_MEMORY = 8,
    PARTS = 1000000000, /* a fraction is saved as so many parts, whatever the locale */
};

struct entry {
    uint64_t key; /* 0: free */
    uint64_t seen;
    float fraction;
    uint32_t runs;
};

struct coast_history {
    uint64_t clock;
    struct entry entries[BUCKETS * WAYS];
};

struct coast_history *coast_history_create(void)
{
    return calloc(1, sizeof(struct coast_history));
}

void coast_history_destroy(struct coast_history *history)
{
    free(history);
}

static uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash + value + 1) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ (hash >> 29);
}

static uint64_t mix_text(uint64_t hash, const char *text, bool with_digits)
{
    for (; text && *text; text++)
        if (with_digits || !isdigit((unsigned char)*text))
            hash = mix(hash, (unsigned char)*text);
    return mix(hash, 0);
}

uint64_t coast_history_kind(const char *user, const char *name, int64_t limit, uint32_t cpus)
{
    uint64_t owner = mix_text(0, user, true);
    uint64_t kind = mix(mix(mix_text(owner, name, false), (uint64_t)limit), cpus);
    return owner << KIND_BITS | kind >> (64 - KIND_BITS) | 2;
}

/* Bit 1 is set in every kind, so this is never one. */
static uint64_t user_key(uint64_t kind)
{
    return kind >> KIND_BITS << KIND_BITS | 1;
}

/* The index of the key's entry, or else of the one that would make way for it. */
static size_t locate(const struct coast_history *history, uint64_t key)
{
    size_t first = mix(mix(key, 0), 0) % BUCKETS * WAYS;
    size_t oldest = first;
    for (size_t i = first; i < first + WAYS; i++) {
        if (history->entries[i].key == key)
            return i;
        if (history->entries[i].seen < history->entries[oldest].seen)
            oldest = i;
    }
    return oldest;
}

static void update(struct coast_history *history, uint64_t key, double fraction, uint32_t memory)
{
    struct entry *entry = &history->entries[locate(history, key)];
    if (entry->key != key)
        *entry = (struct entry){.key = key};
    if (entry->runs < memory)
        entry->runs++;
    entry->fraction += (float)((fraction - entry->fraction) / entry->runs);
    entry->seen = ++history->clock;
}

void coast_history_observe(struct coast_history *history, uint64_t kind, int64_t limit, double work)
{
    if (!kind || limit <= 0 || !(work >= 0))
        return;
    double fraction = fmin(work / (double)limit, 1);
    update(history, kind, fraction, KIND_MEMORY);
    update(history, user_key(kind), fraction, USER_MEMORY);
}

double coast_history_predict(const struct coast_history *history, uint64_t kind, int64_t limit)
{
    const uint64_t keys[] = {kind, user_key(kind)};
    for (size_t i = 0; kind && i < 2; i++) {
        const struct entry *entry = &history->entries[locate(history, keys[i])];
        if (entry->key == keys[i])
            return fmin(fmax(entry->fraction * (double)limit, 1), (double)limit);
    }
    return (double)limit;
}

int64_t coast_history_expected_end(int64_t now, int64_t start, double seconds, int64_t limit_end)
{
    /* Run times have a long tail: a job that has outlived its forecast tends to go on as long
     * again. */
    double age = (double)(now - start);
    double left = seconds > age ? seconds - age : age;
    int64_t end = left < (double)(limit_end - now) ? now + (int64_t)ceil(left) : limit_end;
    return end > now ? end : now + 1;
}

static void write_entries(FILE *file, const void *source)
{
    const struct coast_history *history = source;
    for (size_t i = 0; i < (size_t)BUCKETS * WAYS; i++) {
        const struct entry *entry = &history->entries[i];
        if (entry->key)
            fprintf(file, "%" PRIu64 " %" PRIu64 " %" PRIu32 " %ld\n", entry->key, entry->seen,
                    entry->runs, lround((double)entry->fraction * PARTS));
    }
}

static bool read_entry(void *target, const uint64_t *fields, size_t count)
{
    struct coast_history *history = target;
    if (count != 4 || !fields[0] || fields[1] > INT64_MAX || !fields[2] ||
        fields[2] > USER_MEMORY || fields[3] > PARTS)
        return false;
    history->entries[locate(history, fields[0])] = (struct entry){
        .key = fields[0],
        .seen = fields[1],
        .runs = (uint32_t)fields[2],
        .fraction = (float)((double)fields[3] / PARTS),
    };
    if (fields[1] > history->clock)
        history->clock = fields[1];
    return true;
}

static const struct coast_store_format FORMAT = {"coast-history 1", write_entries, read_entry};

int coast_history_save(const struct coast_history *history, const char *path,
                       struct coast_error *error)
{
    return coast_store_save(&FORMAT, history, path, error);
}

int coast_history_load(struct coast_history *history, const char *path, struct coast_error *error)
{
    struct coast_history *loaded = coast_history_create();
    if (!loaded)
        return coast_fail(error, "out of memory");
    int result = coast_store_load(&FORMAT, loaded, path, error);
    if (result > 0)
        *history = *loaded;
    coast_history_destroy(loaded);
    return result < 0 ? -1 : 0;
}
