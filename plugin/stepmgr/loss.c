#include "plugin/stepmgr/loss.h"

#include <math.h>

enum {
    MARGIN_SECONDS = 10
};

struct coast_spell coast_spell_make(int64_t from, int64_t until, uint32_t khz, uint32_t top_khz)
{
    double rate = khz && khz < top_khz ? 1 - (double)khz / top_khz : 0;

    return (struct coast_spell){from, until, rate};
}

static double lost_in(struct coast_spell spell, int64_t from, int64_t until)
{
    int64_t begin = spell.from > from ? spell.from : from;
    int64_t end = spell.until < until ? spell.until : until;

    return end > begin ? spell.rate * (double)(end - begin) / 1000 : 0;
}

void coast_loss_advance(struct coast_loss *loss, struct coast_spell lease, struct coast_spell probe,
                        int64_t now)
{
    loss->seconds += fmax(lost_in(lease, loss->at, now), lost_in(loss->kept, loss->at, now));
    loss->seconds += lost_in(probe, loss->at, now);
    loss->at = now;
    if (lease.rate >= loss->kept.rate || loss->kept.until <= now)
        loss->kept = lease;
}

uint32_t coast_loss_minutes(double seconds)
{
    return seconds > 0 ? (uint32_t)ceil((seconds + MARGIN_SECONDS) / 60) : 0;
}
