#include "solver/clock/clock.h"

#include <math.h>
#include <string.h>

static struct coast_knobs clocks_of(const struct coast_step_change *step)
{
    return coast_clocks(step->khz, step->gpu_khz);
}

/* The first step stays, as it tells how the job began. The one before a dropped step goes on in its
 * place. */
static void drop_briefest(struct coast_tally *tally, uint32_t after)
{
    struct coast_step_change *steps = tally->steps;
    int briefest = tally->step_count - 1;
    uint32_t least = after - steps[briefest].after;
    for (int i = 1; i + 1 < tally->step_count; i++) {
        if (steps[i + 1].after - steps[i].after < least) {
            least = steps[i + 1].after - steps[i].after;
            briefest = i;
        }
    }
    int next = briefest + 1;
    next += next < tally->step_count &&
            coast_clocks_equal(clocks_of(&steps[next]), clocks_of(&steps[briefest - 1]));
    memmove(&steps[briefest], &steps[next], (size_t)(tally->step_count - next) * sizeof *steps);
    tally->step_count -= next - briefest;
}

static bool is_last(const struct coast_tally *tally, struct coast_knobs clocks)
{
    return tally->step_count
               ? coast_clocks_equal(clocks_of(&tally->steps[tally->step_count - 1]), clocks)
               : !coast_clocks_slow(clocks);
}

static void note_clocks(struct coast_tally *tally, int64_t age, struct coast_knobs clocks)
{
    uint32_t after = age < 0 ? 0 : age > UINT32_MAX ? UINT32_MAX : (uint32_t)age;
    if (is_last(tally, clocks))
        return;
    while (tally->step_count && tally->steps[tally->step_count - 1].after >= after)
        tally->step_count--;
    if (tally->step_count == COAST_TALLY_STEPS)
        drop_briefest(tally, after);
    if (!is_last(tally, clocks))
        tally->steps[tally->step_count++] = (struct coast_step_change){
            after, clocks.khz[COAST_KNOB_CPU], clocks.khz[COAST_KNOB_GPU]};
}

bool coast_tally_had_gpu_ceiling(const struct coast_tally *tally)
{
    for (int i = 0; i < tally->step_count && i < COAST_TALLY_STEPS; i++)
        if (tally->steps[i].gpu_khz)
            return true;
    return false;
}

double coast_tally_seconds(const struct coast_tally *tally)
{
    double seconds = tally->slow_seconds;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        seconds += tally->kept[why];
    return seconds;
}

/* Before release 0.4 a tally had no such sum, and kept its joules in step with its top watts. */
double coast_tally_top_joules(const struct coast_tally *tally)
{
    if (tally->top_joules > 0)
        return tally->top_joules;
    return tally->slow_seconds > 0
               ? tally->draw.top_watts * fmax(coast_tally_seconds(tally) - tally->lost_seconds, 0)
               : tally->joules;
}

static double lost_in(const struct coast_tally *tally, double seconds)
{
    return tally->draw.slowdown > 1 ? seconds * (1 - 1 / tally->draw.slowdown) : 0;
}

static void add_slow(struct coast_tally *tally, double seconds)
{
    double lost = lost_in(tally, seconds);
    tally->joules += tally->draw.watts * seconds;
    tally->top_joules += tally->draw.top_watts * (seconds - lost);
    tally->slow_seconds += seconds;
    tally->lost_seconds += lost;
    tally->queued_seconds += tally->queued ? lost : 0;
    tally->missed_seconds += seconds * (1 - tally->draw.cycles);
}

static void add_full(struct coast_tally *tally, int64_t seconds, enum coast_why why)
{
    tally->joules += tally->draw.top_watts * (double)seconds;
    tally->top_joules += tally->draw.top_watts * (double)seconds;
    tally->kept[why] += (uint32_t)seconds;
}

void coast_tally_advance(struct coast_tally *tally, const struct coast_lease *lease, int64_t start,
                         int64_t now)
{
    tally->top_joules = coast_tally_top_joules(tally);
    if (!tally->at || now <= tally->at)
        return;
    /* Rounds may see a suspension late or not at all, but its length is always known. */
    int64_t resumed = start + (int64_t)fmin(round(coast_tally_seconds(tally)), 1e15);
    if (resumed > tally->at)
        tally->at = resumed < now ? resumed : now;
    int64_t slow_until = lease->until < now ? lease->until : now;
    if (!coast_lease_lowers(lease) || slow_until < tally->at)
        slow_until = tally->at;
    add_slow(tally, (double)(slow_until - tally->at));
    /* A lease that ran out was not renewed in time, whatever had kept it from being lower. */
    add_full(tally, now - slow_until,
             coast_lease_lowers(lease) && tally->draw.cycles < 1 ? COAST_WHY_NODE_FAILED
                                                                 : tally->why);
    if (slow_until < now)
        note_clocks(tally, slow_until - start, coast_clocks(0, 0));
    tally->at = now;
}

double coast_tally_lost(const struct coast_tally *tally, const struct coast_lease *lease,
                        int64_t now)
{
    int64_t slow_until = lease->until < now ? lease->until : now;
    bool slowed = tally->at && coast_lease_lowers(lease) && slow_until > tally->at;
    return tally->lost_seconds + (slowed ? lost_in(tally, (double)(slow_until - tally->at)) : 0);
}

/* The job's first reading, and its first at full speed, tell what it has drawn all along. Any later
 * change is the job's own, as when it shrinks or enters a new phase, and leaves the past alone. */
static void replace_guessed_watts(struct coast_tally *tally, const struct coast_draw *truth)
{
    if (!(tally->draw.top_watts > 0))
        return;
    double scale = truth->top_watts / tally->draw.top_watts;
    bool resized = fabs(truth->rest_watts - tally->draw.rest_watts) > 0.1;
    tally->draw.watts *= scale;
    tally->draw.top_watts = truth->top_watts;
    tally->joules *= resized ? 1 : scale;
    tally->top_joules *= resized ? 1 : scale;
}

/* Its first reading also tells what the clock before it cost, which was only guessed. Any
 * other clock that it has had is taken to have cost in proportion to the cycles that it missed. */
static void replace_guess(struct coast_tally *tally, const struct coast_draw *truth)
{
    if (!(tally->draw.cycles < 1))
        return;
    double seconds = tally->missed_seconds / (1 - tally->draw.cycles);
    double lost = seconds * (1 - 1 / truth->slowdown);
    tally->joules += fmin(seconds, tally->slow_seconds) * (truth->watts - tally->draw.watts);
    tally->queued_seconds = tally->queued ? lost : fmin(tally->queued_seconds, lost);
    tally->top_joules += tally->draw.top_watts * (tally->lost_seconds - lost);
    tally->lost_seconds = lost;
    tally->missed_seconds = seconds * (1 - truth->cycles);
}

/* Two of a probe's four phases are at its own clock. They are tallied when it is ordered, as the
 * difference from the lease's. */
static void add_probe(struct coast_tally *tally, const struct coast_setting *setting)
{
    const struct coast_draw *own = &setting->draw, *other = &setting->probed;
    if (!setting->probe.at || !(other->slowdown > 0) || !(own->top_watts > 0))
        return;
    double seconds = 2 * setting->probe.phase_millis / 1000.0;
    double lost = fmax(seconds * (1 / own->slowdown - 1 / other->slowdown), -tally->lost_seconds);
    tally->joules += seconds * (other->watts - own->watts);
    tally->top_joules -= own->top_watts * lost;
    tally->lost_seconds += lost;
    tally->queued_seconds = fmax(tally->queued_seconds + (tally->queued ? lost : 0), 0);
    tally->missed_seconds =
        fmax(tally->missed_seconds + seconds * (own->cycles - other->cycles), 0);
}

bool coast_tally_note(struct coast_tally *tally, const struct coast_lease *old,
                      const struct coast_setting *setting, int64_t start, int64_t now)
{
    bool first = !tally->at;
    bool changed = first || setting->send || tally->why != setting->why ||
                   tally->draw.guessed != setting->draw.guessed ||
                   tally->draw.metered != setting->draw.metered ||
                   (setting->draw.slowdown > 1 && tally->queued != setting->queued) ||
                   fabs(tally->draw.slowdown - setting->draw.slowdown) > 1e-3 ||
                   fabs(tally->draw.watts - setting->draw.watts) > 0.1;
    coast_tally_advance(tally, old, start, now);
    bool first_reading = tally->draw.guessed && !setting->draw.guessed;
    bool first_watts = !tally->draw.metered && setting->draw.metered;
    if ((first_reading || first_watts) && setting->draw.top_watts > 0)
        replace_guessed_watts(tally, &setting->draw);
    if (first_reading && setting->draw.top_watts > 0)
        replace_guess(tally, &setting->hindsight);
    tally->why = setting->why;
    tally->queued = setting->queued;
    tally->draw = setting->draw;
    if (first) {
        add_full(tally, now > start ? now - start : 0, setting->why);
        tally->at = now > start ? now : start;
    }
    add_probe(tally, setting);
    note_clocks(tally, now - start, coast_lease_clocks(&setting->lease, now));
    return changed;
}

double coast_tally_likely_seconds(const struct coast_tally *tally, int64_t start, double expected)
{
    if (!tally->at)
        return expected;
    double passed = (double)(tally->at - start);
    double left = expected - (passed - tally->lost_seconds);
    return passed + left * (left > 0 ? tally->draw.slowdown : 1);
}
