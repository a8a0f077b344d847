#include "contrib/scoast/input/repeat.h"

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

/* FNV-1a, with the text's end included. */
uint64_t scoast_digest(uint64_t digest, const char *text)
{
    digest = digest ? digest : UINT64_C(14695981039346656037);
    do
        digest = (digest ^ (unsigned char)*text) * UINT64_C(1099511628211);
    while (*text++);
    return digest;
}
