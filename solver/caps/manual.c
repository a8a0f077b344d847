/* The file has at most one line: milliwatts, from, until (0: never) and whether the cap is hard. */
#include "solver/caps/manual.h"

#include "solver/common/state_file.h"

#include <inttypes.h>

static void write_cap(FILE *file, const void *source)
{
    const struct coast_cap *cap = source;
    if (cap->watts > 0)
        fprintf(file, "%.0f %" PRId64 " %" PRId64 " %d\n", cap->watts * 1000, cap->from,
                cap->until < COAST_NEVER ? cap->until : 0, cap->hard);
}

static bool read_cap(void *target, const uint64_t *numbers, size_t count)
{
    struct coast_cap *cap = target;
    if (cap->watts > 0 || count != 4 || !numbers[0] || numbers[1] >= (uint64_t)COAST_NEVER ||
        numbers[2] >= (uint64_t)COAST_NEVER || numbers[3] > 1)
        return false;
    *cap = (struct coast_cap){.watts = (double)numbers[0] / 1000,
                              .from = (int64_t)numbers[1],
                              .until = numbers[2] ? (int64_t)numbers[2] : COAST_NEVER,
                              .manual = true,
                              .hard = numbers[3]};
    return cap->from < cap->until;
}

static const struct coast_store_format FORMAT = {"coast_cap 1", write_cap, read_cap};

int coast_manual_cap_save(const struct coast_cap *cap, const char *path, struct coast_error *error)
{
    return coast_store_save(&FORMAT, cap, path, error);
}

int coast_manual_cap_load(struct coast_cap *cap, const char *path, struct coast_error *error)
{
    struct coast_cap stored = {0};
    bool failed = coast_store_load(&FORMAT, &stored, path, error) < 0;
    *cap = failed ? (struct coast_cap){0} : stored;
    return failed ? -1 : 0;
}

bool coast_conf_set_manual_cap(struct coast_conf *conf, const struct coast_cap *cap)
{
    conf->cap_count -= coast_conf_manual_cap(conf) != NULL;
    if (!(cap->watts > 0))
        return true;
    if (!coast_grow(&conf->caps, (size_t)conf->cap_count, sizeof *conf->caps))
        return false;
    conf->caps[conf->cap_count] = (struct coast_cap_line){.cap = *cap};
    conf->caps[conf->cap_count++].cap.manual = true;
    return true;
}
