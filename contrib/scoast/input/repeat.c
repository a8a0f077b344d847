#include "contrib/scoast/input/repeat.h"

#include "solver/common/table.h"

#include <string.h>

static bool differ(int64_t a, int64_t b)
{
    return a >= 0 && b >= 0 && a != b;
}

static bool agree(int64_t a, int64_t b)
{
    return a >= 0 && a == b;
}

/* A requeue gives a job a new submit time, so either of that and its start names a run. */
bool scoast_same_run(const struct scoast_sighting *earlier, const struct scoast_sighting *later)
{
    bool over = earlier->stage == SCOAST_STAGE_OVER && later->stage == SCOAST_STAGE_OVER;
    bool waiting = earlier->stage == SCOAST_STAGE_WAITING || later->stage == SCOAST_STAGE_WAITING;
    if (differ(earlier->submit, later->submit) ||
        (!waiting && differ(earlier->start, later->start)))
        return false;
    if (agree(earlier->start, later->start))
        return true;
    if (over && differ(earlier->end, later->end))
        return false;
    if (agree(earlier->submit, later->submit) || agree(earlier->end, later->end))
        return true;
    if (earlier->stage != SCOAST_STAGE_OVER)
        return later->elapsed >= earlier->elapsed || later->stage == earlier->stage;
    return earlier->digest == later->digest;
}

bool scoast_supersedes(const struct scoast_sighting *earlier, const struct scoast_sighting *later)
{
    if (earlier->stage != later->stage)
        return later->stage > earlier->stage;
    return later->elapsed >= earlier->elapsed;
}

/* Eight bytes at a time, and the text's length with the rest. */
uint64_t scoast_digest(uint64_t digest, const char *text)
{
    size_t length = strlen(text);
    uint64_t word;
    for (; length >= sizeof word; length -= sizeof word, text += sizeof word) {
        memcpy(&word, text, sizeof word);
        digest = coast_mix(digest, word);
    }
    for (word = length; *text; text++)
        word = word << 8 | (unsigned char)*text;
    return coast_mix(digest, word);
}
