#include "solver/tariff/watch.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Notes the source as it is now. Returns whether it differs from what was seen last. */
static bool notice(struct coast_tariff_seen *seen, struct coast_tariff *tariff,
                   const struct coast_tariff_source *source)
{
    struct stat file = {0};
    char *path = coast_tariff_path(source);
    if (path && stat(path, &file) < 0)
        file = (struct stat){0};
    free(path);
    const int64_t stamp[] = {(int64_t)file.st_ino, file.st_size, file.st_mtim.tv_sec,
                             file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
    bool changed = memcmp(stamp, seen->stamp, sizeof stamp) != 0;
    memcpy(seen->stamp, stamp, sizeof stamp);
    if (seen->value && strcmp(seen->value, source->value) == 0)
        return changed;
    free(seen->value);
    seen->value = strdup(source->value);
    coast_tariff_clear(tariff);
    return true;
}

static void load(struct coast_tariff *kept, const struct coast_tariff_source *source,
                 coast_tariff_logger *log)
{
    const char *key = coast_tariff_key(source->kind);
    struct coast_tariff tariff;
    struct coast_tariff_notes notes;
    struct coast_error cause, message;
    if (coast_tariff_load(source, &tariff, &notes, &cause) < 0) {
        coast_fail(&message, "%s: %s; %s", key, cause.text,
                   kept->count ? "the last good series stays" : "clocks are set without it");
        log(true, message.text);
        return;
    }
    coast_tariff_clear(kept);
    *kept = tariff;
    if (!tariff.count)
        return;
    coast_fail(&message, "%s: read %s: %d values, from %s to %s", key, tariff.name, tariff.count,
               coast_tariff_time(tariff.steps[0].from).text,
               coast_tariff_time(tariff.steps[tariff.count - 1].to).text);
    log(false, message.text);
    for (int i = 0; i < notes.count; i++)
        log(false, notes.list[i].text);
}

static void forget(struct coast_tariff_watch *watch, int kind)
{
    coast_tariff_clear(&watch->tariffs[kind]);
    free(watch->seen[kind].value);
    watch->seen[kind] = (struct coast_tariff_seen){0};
}

void coast_tariff_watch_look(struct coast_tariff_watch *watch, const struct coast_conf *conf,
                             int64_t now, coast_tariff_logger *log)
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++) {
        struct coast_tariff *tariff = &watch->tariffs[kind];
        struct coast_tariff_seen *seen = &watch->seen[kind];
        struct coast_tariff_source source =
            conf ? coast_tariff_in_conf(conf, kind) : (struct coast_tariff_source){0};
        if (!source.value)
            forget(watch, kind);
        else if (notice(seen, tariff, &source))
            load(tariff, &source, log);
        bool ran_out = tariff->count && now >= tariff->steps[tariff->count - 1].to;
        if (ran_out && !seen->ran_out) {
            struct coast_error message;
            coast_fail(&message, "%s: %s ends at %s; clocks are set without it",
                       coast_tariff_key(kind), tariff->name,
                       coast_tariff_time(tariff->steps[tariff->count - 1].to).text);
            log(true, message.text);
        }
        seen->ran_out = ran_out;
    }
}

void coast_tariff_watch_clear(struct coast_tariff_watch *watch)
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        forget(watch, kind);
}
