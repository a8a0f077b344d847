#include "solver/config/keys.h"

#include "solver/config/exempt.h"
#include "solver/config/value.h"
#include "solver/model/policy.h"
#include "solver/tariff/tariff.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum kind {
    WORD,
    NUMBER,
    DURATION, /* or None or UNLIMITED, for no such rule */
    SPAN,     /* a duration from least to most; UNLIMITED is COAST_NEVER */
    SHARE,    /* a number, or a percentage */
    TIME_OF_DAY,
    KHZ
};

#define WATTS_RANGE .kind = NUMBER, .most = 1e6, .wanted = "watts, from 0 to 1000000"
#define SECONDS_RANGE .kind = NUMBER, .most = 86400, .wanted = "seconds, from 0 to 86400"
#define JOULES_RANGE .kind = NUMBER, .most = 1e10, .wanted = "joules, from 0 to 1e10"
#define A_DURATION "a time such as 90 (minutes), 08:00:00 or 1-12:00:00"
#define A_FREQUENCY "a frequency such as 2400000 (kHz), 2400MHz or 2.4GHz"

static const struct key {
    const char *name;
    enum coast_scope scope;
    enum kind kind;
    const char *wanted; /* completes "expected ..." */
    double least, most;
    const char *words[4];
    enum coast_list list; /* where its values go, if it takes several */
} keys[COAST_KEY_COUNT] = {
    [COAST_KEY_MODE] = {"Mode", COAST_SCOPE_GLOBAL, WORD, "On, Observe or Off",
                        .words = {"On", "Observe", "Off"}},
    [COAST_KEY_BESIDE] = {"Beside", COAST_SCOPE_GLOBAL, WORD, "None or Backfill",
                          .words = {"None", "Backfill"}},
    [COAST_KEY_CLOCK_INTERVAL] = {"ClockInterval", COAST_SCOPE_GLOBAL, SPAN,
                                  "a time from 00:00:05 to 01:00:00, such as 5 (minutes)",
                                  .least = 5, .most = 3600},
    [COAST_KEY_RECORD_COPY] = {"RecordCopy", COAST_SCOPE_GLOBAL, WORD, "SystemComment or None",
                               .words = {"SystemComment", "None"}},
    [COAST_KEY_OBSERVE_PROBES] = {"ObserveProbes", COAST_SCOPE_GLOBAL, WORD, "Yes or No",
                                  .words = {"No", "Yes"}},
    [COAST_KEY_BUDGETS] = {"Budgets", COAST_SCOPE_GLOBAL, WORD, "Refund or Skip",
                           .words = {"Refund", "Skip"}},
    [COAST_KEY_WINDOW] = {"Window", COAST_SCOPE_PARTITION, DURATION, .wanted = A_DURATION},
    [COAST_KEY_SLACK] = {"Slack", COAST_SCOPE_PARTITION, DURATION, .wanted = A_DURATION},
    [COAST_KEY_FINISH_BY] = {"FinishBy", COAST_SCOPE_PARTITION, TIME_OF_DAY,
                             .wanted = "a time of day such as 07:00 or 18:30:00"},
    [COAST_KEY_MAX_SLOWDOWN] = {"MaxSlowdown", COAST_SCOPE_PARTITION, NUMBER,
                                "a factor from 1 to 1000, such as 1.5", .least = 1, .most = 1000},
    [COAST_KEY_TOLERANCE] = {"Tolerance", COAST_SCOPE_PARTITION, SHARE,
                             "a share from 0 to 100%, such as 5% or 0.05", .most = 1},
    [COAST_KEY_SENSITIVITY] = {"Sensitivity", COAST_SCOPE_PARTITION, NUMBER,
                               "a number from 0 to 1, such as 0.7", .most = 1},
    [COAST_KEY_MAX_WAIT] = {"MaxWait", COAST_SCOPE_PARTITION, SPAN, A_DURATION ", or UNLIMITED",
                            .most = INFINITY},
    [COAST_KEY_PLACEMENT] = {"Placement", COAST_SCOPE_PARTITION, WORD, "Coast or Slurm",
                             .words = {"Coast", "Slurm"}},
    [COAST_KEY_OVER_MAX_TIME] = {"OverMaxTime", COAST_SCOPE_PARTITION, SPAN,
                                 A_DURATION ", or UNLIMITED", .most = INFINITY},
    [COAST_KEY_HOLDOUT] = {"Holdout", COAST_SCOPE_PARTITION, SHARE,
                           "a share from 0 to 1, such as 0.05 or 5%", .most = 1},
    [COAST_KEY_FREQUENCIES] = {"Frequencies", COAST_SCOPE_NODE, KHZ, .wanted = A_FREQUENCY,
                               .list = COAST_LIST_KHZ},
    [COAST_KEY_WATTS] = {"Watts", COAST_SCOPE_NODE, WATTS_RANGE, .list = COAST_LIST_WATTS},
    [COAST_KEY_ALPHA] = {"Alpha", COAST_SCOPE_NODE, NUMBER, "an exponent from 1 to 10", .least = 1,
                         .most = 10},
    [COAST_KEY_STATIC_WATTS] = {"StaticWatts", COAST_SCOPE_NODE, WATTS_RANGE},
    [COAST_KEY_MAX_WATTS] = {"MaxWatts", COAST_SCOPE_NODE, WATTS_RANGE},
    [COAST_KEY_IDLE_WATTS] = {"IdleWatts", COAST_SCOPE_NODE, WATTS_RANGE},
    [COAST_KEY_SPEED] = {"Speed", COAST_SCOPE_NODE, NUMBER, "a factor from 0.01 to 100",
                         .least = 0.01, .most = 100},
    [COAST_KEY_TURBO_FREQUENCY] = {"TurboFrequency", COAST_SCOPE_NODE, KHZ, .wanted = A_FREQUENCY},
    [COAST_KEY_CLOCK_DOMAIN] = {"ClockDomain", COAST_SCOPE_NODE, WORD, "Core or Node",
                                .words = {"Core", "Node"}},
    [COAST_KEY_OFF_WATTS] = {"OffWatts", COAST_SCOPE_NODE, WATTS_RANGE},
    [COAST_KEY_BOOT_SECONDS] = {"BootSeconds", COAST_SCOPE_NODE, SECONDS_RANGE},
    [COAST_KEY_BOOT_JOULES] = {"BootJoules", COAST_SCOPE_NODE, JOULES_RANGE},
    [COAST_KEY_SHUTDOWN_SECONDS] = {"ShutdownSeconds", COAST_SCOPE_NODE, SECONDS_RANGE},
    [COAST_KEY_SHUTDOWN_JOULES] = {"ShutdownJoules", COAST_SCOPE_NODE, JOULES_RANGE},
    [COAST_KEY_GPU_FREQUENCIES] = {"GpuFrequencies", COAST_SCOPE_NODE, KHZ, .wanted = A_FREQUENCY,
                                   .list = COAST_LIST_GPU_KHZ},
    [COAST_KEY_GPU_WATTS] = {"GpuWatts", COAST_SCOPE_NODE, WATTS_RANGE,
                             .list = COAST_LIST_GPU_WATTS},
    [COAST_KEY_GPU_IDLE_WATTS] = {"GpuIdleWatts", COAST_SCOPE_NODE, WATTS_RANGE},
};

/* The keys that start a line of several. */
static const char *const line_starts[] = {
    [COAST_SCOPE_GLOBAL] = "PowerCap",
    [COAST_SCOPE_PARTITION] = "PartitionName",
    [COAST_SCOPE_NODE] = "NodeName",
};

static bool parse_time(const struct key *key, const char *text, double *value)
{
    int64_t seconds = COAST_NEVER;
    int of_day;
    if (key->kind == TIME_OF_DAY && coast_parse_time_of_day(text, &of_day))
        seconds = of_day;
    else if (!coast_same_word(text, "None") &&
             (key->kind != DURATION || !coast_parse_duration(text, &seconds)))
        return false;
    *value = seconds == COAST_NEVER ? COAST_UNSET : (double)seconds;
    return true;
}

static bool parse_share(const char *text, double *value)
{
    char number[32];
    size_t length = strlen(text);
    if (!length || length >= sizeof number || text[length - 1] != '%')
        return coast_parse_number(text, value);
    snprintf(number, sizeof number, "%.*s", (int)length - 1, text);
    if (!coast_parse_number(number, value))
        return false;
    *value /= 100;
    return true;
}

static bool parse_value(const struct key *key, const char *text, double *value)
{
    uint32_t khz;
    int64_t seconds;
    switch (key->kind) {
    case WORD:
        for (int i = 0; key->words[i]; i++) {
            *value = i;
            if (coast_same_word(text, key->words[i]))
                return true;
        }
        return false;
    case NUMBER:
        return coast_parse_number(text, value) && *value >= key->least && *value <= key->most;
    case SHARE:
        return parse_share(text, value) && *value >= key->least && *value <= key->most;
    case SPAN:
        if (!coast_parse_duration(text, &seconds))
            return false;
        *value = (double)seconds;
        return *value >= key->least && *value <= key->most;
    case KHZ:
        if (!coast_parse_khz(text, &khz))
            return false;
        *value = khz;
        return true;
    default:
        return parse_time(key, text, value);
    }
}

/* Items are between commas or, in a list without any, blanks. Returns their number, or -1. */
static int parse_list(const struct key *key, const char *text, double items[COAST_MAX_LEVELS],
                      struct coast_error *cause)
{
    const char *separator = strchr(text, ',') ? "," : " ";
    for (int count = 0;; text++) {
        char item[64];
        text += strspn(text, " ");
        size_t size = strcspn(text, separator);
        if (!*text && count && *separator == ' ')
            return count;
        if (count == COAST_MAX_LEVELS)
            return coast_fail(cause, "past the limit of %d values", COAST_MAX_LEVELS);
        snprintf(item, sizeof item, "%.*s", (int)size, text);
        if (!size)
            return coast_fail(cause, "a value is missing; put no blank after a comma");
        if (size >= sizeof item || !parse_value(key, coast_trim(item), &items[count++]))
            return coast_fail(cause, "expected %s, not '%s'", key->wanted,
                              coast_excerpt(item).text);
        text += size;
        if (!*text)
            return count;
    }
}

/* Levenshtein's distance without regard to case, where known is one of our short names. */
static size_t distance(const char *typed, const char *known)
{
    size_t row[32];
    size_t size = strlen(known);
    for (size_t j = 0; j <= size; j++)
        row[j] = j;
    for (size_t i = 0; typed[i] && i < 64; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= size; j++) {
            size_t best = diagonal + (coast_lower(typed[i]) != coast_lower(known[j - 1]));
            diagonal = row[j];
            best = row[j] + 1 < best ? row[j] + 1 : best;
            row[j] = row[j - 1] + 1 < best ? row[j - 1] + 1 : best;
        }
    }
    return row[size];
}

/* Each key that coast.conf has; NULL past the last. */
static const char *known_key(int index)
{
    if (index <= COAST_SCOPE_NODE)
        return line_starts[index];
    index -= COAST_SCOPE_NODE + 1;
    if (index < COAST_KEY_COUNT)
        return keys[index].name;
    index -= COAST_KEY_COUNT;
    if (index < COAST_TARIFF_KINDS)
        return coast_tariff_key(index);
    index -= COAST_TARIFF_KINDS;
    return index < COAST_EXEMPT_LISTS ? coast_exempt_key(index) : NULL;
}

static int fail_unknown(const char *file, const struct coast_pair *pair, struct coast_error *error)
{
    const char *nearest = NULL;
    size_t least = (strlen(pair->key) + 1) / 4 + 2;
    for (int i = 0; known_key(i); i++) {
        const char *name = known_key(i);
        size_t edits = distance(pair->key, name);
        if (edits < least && edits <= strlen(name) / 2) {
            least = edits;
            nearest = name;
        }
    }
    if (!least)
        return coast_pair_fail(file, pair, error, "%s must start its own line", nearest);
    if (nearest)
        return coast_pair_fail(file, pair, error, "unknown key; did you mean %s?", nearest);
    return coast_pair_fail(file, pair, error, "unknown key; coast.conf(5) lists them");
}

/* Returns the pair's key, or -1. */
static int find_key(const char *file, const struct coast_pair *pair, enum coast_scope scope,
                    struct coast_error *error)
{
    if (!pair->value)
        return coast_pair_fail(file, pair, error, "expected Key=Value");
    for (int i = 0; i < COAST_KEY_COUNT; i++) {
        if (!coast_same_word(pair->key, keys[i].name))
            continue;
        if (keys[i].scope == scope)
            return i;
        if (keys[i].scope == COAST_SCOPE_GLOBAL)
            return coast_pair_fail(file, pair, error, "this key needs a line of its own");
        return coast_pair_fail(file, pair, error,
                               "this key belongs on a %s line, which a final \\ continues",
                               line_starts[keys[i].scope]);
    }
    return fail_unknown(file, pair, error);
}

static int set_value(struct coast_values *values, int key, const char *text,
                     struct coast_error *cause)
{
    values->given[key] = true;
    if (keys[key].list != COAST_LIST_NONE) {
        int count = parse_list(&keys[key], text, values->lists[keys[key].list], cause);
        values->of[key] = count;
        return count < 0 ? -1 : 0;
    }
    if (!parse_value(&keys[key], text, &values->of[key]))
        return coast_fail(cause, "expected %s", keys[key].wanted);
    return 0;
}

int coast_values_read(struct coast_values *values, const struct coast_statement *statement,
                      enum coast_scope scope, struct coast_error *error)
{
    bool here[COAST_KEY_COUNT] = {0};
    for (int i = scope != COAST_SCOPE_GLOBAL; i < statement->count; i++) {
        const struct coast_pair *pair = &statement->pairs[i];
        struct coast_error cause;
        int key = find_key(statement->file, pair, scope, error);
        if (key < 0)
            return -1;
        if (here[key])
            return coast_pair_fail(statement->file, pair, error, "given twice on one line");
        here[key] = true;
        if (set_value(values, key, pair->value, &cause) < 0)
            return coast_pair_fail(statement->file, pair, error, "%s", cause.text);
    }

    /* A line's own kind of model replaces the other kind from DEFAULT. */
    bool formula =
        here[COAST_KEY_ALPHA] || here[COAST_KEY_STATIC_WATTS] || here[COAST_KEY_MAX_WATTS];
    if (formula && here[COAST_KEY_WATTS])
        return coast_pair_fail(statement->file, statement->pairs, error,
                               "give either Watts, or Alpha, StaticWatts and MaxWatts");
    if (formula)
        values->given[COAST_KEY_WATTS] = false;
    return 0;
}
