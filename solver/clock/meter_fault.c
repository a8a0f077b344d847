/* An unchanging reading proves nothing: an empty node, or one whose job waits for input, is steady.
 * So a meter is condemned only on other evidence: the model, a probe, or its own running total. */
#include "solver/clock/meter_fault.h"

#include <math.h>

static const struct {
    int readings;         /* the fewest that a verdict rests on */
    int stuck_seconds;    /* for which equal readings must contradict the evidence */
    int wild_seconds;     /* the same for readings that vary, as a real load's do */
    double empty_times;   /* an empty node reads high from this many times its idle watts, */
    double empty_part;    /* and this part of the way from idle to fully busy */
    double stuck_times;   /* a busy one from this many times its watts at full speed, if steady */
    double wild_times;    /* and otherwise */
    double low_times;     /* any node reads low under this many times its idle watts */
    double clear_change;  /* part of a node's full watts that even a coarse meter must show */
    double idle_margin;   /* times its idle watts up to which a reading shows an idle node */
    double counter_error; /* part by which the running total may disagree with the watts */
    double idle_gpu, busy_gpu; /* the most watts that a GPU with no model may explain */
} BOUNDS = {.readings = 3,
            .stuck_seconds = 20,
            .wild_seconds = 120,
            .empty_times = 1.5,
            .empty_part = 0.25,
            .stuck_times = 2.25,
            .wild_times = 4,
            .low_times = 0.4,
            .clear_change = 0.2,
            .idle_margin = 1.1,
            .counter_error = 0.3,
            .idle_gpu = 150,
            .busy_gpu = 1200};

static const struct {
    const char *name, *text;
} FAULTS[COAST_METER_FAULTS] = {
    [COAST_METER_SOUND] = {"sound", "works"},
    [COAST_METER_HIGH] = {"stuck_high", "is stuck high"},
    [COAST_METER_LOW] = {"stuck_low", "is stuck low"},
    [COAST_METER_FROZEN] = {"frozen", "is stuck: it does not follow the node's draw"},
    [COAST_METER_SILENT] = {"silent", "has stopped giving readings"},
};

const char *coast_meter_fault_name(int64_t fault)
{
    return fault >= 0 && fault < COAST_METER_FAULTS ? FAULTS[fault].name : "unknown";
}

const char *coast_meter_fault_text(int64_t fault)
{
    return fault >= 0 && fault < COAST_METER_FAULTS ? FAULTS[fault].text : "has failed";
}

/* What one reading would mean, if it lasted. */
static enum coast_meter_fault oddness(const struct meter_sample *sample, bool steady)
{
    double most = sample->full * (steady ? BOUNDS.stuck_times : BOUNDS.wild_times);
    bool empty = sample->modelled <= sample->idle;
    if (empty)
        most = fmax(sample->idle * BOUNDS.empty_times,
                    sample->idle + (sample->full - sample->idle) * BOUNDS.empty_part);
    most += sample->unmodelled_gpus * (empty ? BOUNDS.idle_gpu : BOUNDS.busy_gpu);
    if (sample->watts > most)
        return COAST_METER_HIGH;
    return sample->whole_node && sample->watts < sample->idle * BOUNDS.low_times
               ? COAST_METER_LOW
               : COAST_METER_SOUND;
}

static void note_move(struct meter_watch *watch, const struct meter_sample *sample)
{
    bool shows_idle = sample->whole_node && sample->watts <= sample->idle * BOUNDS.idle_margin;
    watch->moved_at = sample->at;
    watch->least_modelled = shows_idle ? sample->idle : INFINITY;
    watch->most_proved = 0;
    watch->counted_from = 0;
    watch->miscounted = 0;
}

/* slurmd begins its total anew when it is restarted or reconfigured, which spoils one stretch. */
static bool miscounts(const struct meter_watch *watch)
{
    return watch->miscounted >= 2;
}

static void check_total(struct meter_watch *watch, const struct meter_sample *sample)
{
    int64_t seconds = sample->at - watch->counted_from;
    bool unbroken = watch->counted_from > sample->changed && watch->counted_joules > 0 &&
                    sample->joules >= watch->counted_joules;
    if (unbroken && 2 * seconds < BOUNDS.stuck_seconds)
        return;
    if (unbroken) {
        double watts = (sample->joules - watch->counted_joules) / (double)seconds;
        bool wrong =
            fabs(watts - sample->watts) > BOUNDS.counter_error * fmax(watts, sample->watts);
        watch->recounts |= miscounts(watch) && !wrong;
        watch->miscounted = wrong ? watch->miscounted + !miscounts(watch) : 0;
    } else if (!miscounts(watch)) {
        watch->miscounted = 0;
    }
    watch->counted_from = sample->at;
    watch->counted_joules = sample->joules;
}

static enum coast_meter_fault verdict(const struct meter_watch *watch,
                                      const struct meter_sample *sample, enum coast_meter_fault odd)
{
    bool steady = sample->at - watch->moved_at >= BOUNDS.stuck_seconds;
    if (odd != COAST_METER_SOUND && watch->odd_count >= BOUNDS.readings &&
        sample->at - watch->odd_since >= (steady ? BOUNDS.stuck_seconds : BOUNDS.wild_seconds))
        return odd;
    bool ignores_load =
        steady && watch->most_proved - watch->least_modelled > BOUNDS.clear_change * sample->full;
    return miscounts(watch) || ignores_load ? COAST_METER_FROZEN : COAST_METER_SOUND;
}

static void set_fault(struct meter_watch *watch, enum coast_meter_fault fault, int64_t now)
{
    watch->fault = fault;
    watch->fault_at = now;
    watch->fault_watts = watch->watts;
    watch->recounts = false;
}

void meter_watch_read(struct meter_watch *watch, const struct meter_sample *sample)
{
    bool moved = sample->watts != watch->watts;
    if (moved)
        note_move(watch, sample);
    watch->watts = sample->watts;
    watch->at = sample->at;
    if (watch->fault == COAST_METER_SILENT)
        set_fault(watch, COAST_METER_SOUND, sample->at);
    check_total(watch, sample);
    if (!sample->settled)
        return;

    watch->least_modelled = fmin(watch->least_modelled, sample->modelled);
    watch->most_proved = fmax(watch->most_proved, sample->proved);
    enum coast_meter_fault odd = oddness(sample, watch->moved_at < sample->at);
    watch->odd_count = odd == COAST_METER_SOUND ? 0 : watch->odd_count + 1;
    if (watch->odd_count == 1)
        watch->odd_since = sample->at;

    enum coast_meter_fault fault = verdict(watch, sample, odd);
    bool revived = watch->moved_at > watch->fault_at || watch->recounts;
    if (watch->fault == COAST_METER_SOUND
            ? fault != COAST_METER_SOUND
            : revived && fault == COAST_METER_SOUND && oddness(sample, true) == COAST_METER_SOUND)
        set_fault(watch, fault, sample->at);
}

void meter_watch_silence(struct meter_watch *watch, int64_t now)
{
    if (watch->fault == COAST_METER_SOUND)
        set_fault(watch, COAST_METER_SILENT, now);
}
