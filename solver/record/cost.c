#include "solver/record/cost.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

double coast_record_refund(const struct coast_record *record, double lost_seconds)
{
    bool confirmed = record->state != COAST_RECORD_OBSERVED &&
                     record->clock != COAST_CLOCK_UNSTATED &&
                     record->clock != COAST_CLOCK_REQUESTED;
    return confirmed ? fmax(fmin(lost_seconds, record->lease.credit), 0) : 0;
}

static struct coast_cost cost_at_one_clock(const struct coast_record *record, int64_t start,
                                           double seconds)
{
    bool slowed = record->state == COAST_RECORD_STARTED && record->clock != COAST_CLOCK_FAILED &&
                  record->clock != COAST_CLOCK_OVERRIDDEN;
    double slow = slowed ? coast_record_slowed_for(record, start, seconds) : 0;
    return (struct coast_cost){.seconds = seconds,
                               .added_seconds = slow * (1 - 1 / coast_record_gain(record))};
}

struct coast_cost coast_record_cost(const struct coast_record *record, int64_t start, int64_t end)
{
    double seconds = end > start ? (double)(end - start) : 0;
    if (!record->tally.at)
        return cost_at_one_clock(record, start, seconds);
    struct coast_tally tally = record->tally;
    coast_tally_advance(&tally, &record->lease, start, end);
    double lost = fmin(tally.lost_seconds, seconds);
    return (struct coast_cost){.seconds = seconds,
                               .added_seconds = lost,
                               .refunded_seconds =
                                   record->refund.granted ? coast_record_refund(record, lost) : 0,
                               .joules = tally.joules,
                               .top_joules = coast_tally_top_joules(&tally)};
}

__attribute__((format(printf, 2, 3))) static void say(struct coast_sentence *sentence,
                                                      const char *format, ...)
{
    size_t used = strlen(sentence->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sentence->text + used, sizeof sentence->text - used, format, arguments);
    va_end(arguments);
}

/* To two significant digits, or whole from 10 up. */
static void say_number(struct coast_sentence *sentence, double number, const char *unit)
{
    say(sentence, number < 9.95 ? "%.2g%s" : "%.0f%s", number, unit);
}

static void say_percent(struct coast_sentence *sentence, double part)
{
    say_number(sentence, round(fabs(part) * 1000) / 10, "%");
}

static void say_time(struct coast_sentence *sentence, double seconds, const char *of)
{
    bool hours = seconds >= (*of ? 3600 : 7200), minutes = seconds >= 120;
    say_number(sentence,
               hours     ? seconds / 3600
               : minutes ? seconds / 60
                         : fmax(round(seconds), 1),
               " ");
    if (*of)
        say(sentence, "%s %s", of, hours ? "hours" : minutes ? "minutes" : "seconds");
    else
        say(sentence, "%s", hours ? "h" : minutes ? "min" : "s");
}

struct coast_sentence coast_cost_text(const struct coast_cost *cost, double cpus)
{
    struct coast_sentence sentence = {""};
    double work = cost->seconds - cost->added_seconds;
    if (cost->added_seconds > 0) {
        say_percent(&sentence, fmax(cost->added_seconds / fmax(work, 1), 0.001));
        say(&sentence, " longer (");
        say_time(&sentence, cost->added_seconds, "");
        say(&sentence, ")");
    } else {
        say(&sentence, "no longer");
    }
    double change = cost->top_joules > 0 ? cost->joules / cost->top_joules - 1 : 0;
    if (fabs(change) >= 0.0005) {
        say(&sentence, ", ");
        say_percent(&sentence, change);
        say(&sentence, " %s energy", change < 0 ? "less" : "more");
    }
    if (cost->refunded_seconds > 0) {
        say(&sentence, ", ");
        say_time(&sentence, cost->refunded_seconds * (cpus > 0 ? cpus : 1), cpus > 0 ? "CPU" : "");
        say(&sentence, " refunded");
    }
    return sentence;
}

static void say_reason(struct coast_sentence *sentence, const struct coast_record *record)
{
    say(sentence, "%s", coast_why_text(coast_record_why(record)));
    if (record->cause.text[0])
        say(sentence, " (%s)", record->cause.text);
}

struct coast_sentence coast_record_reason(const struct coast_record *record)
{
    struct coast_sentence sentence = {""};
    say_reason(&sentence, record);
    return sentence;
}

/* The last clocks below full speed that the job had, or zeros. */
static struct coast_knobs last_slow_clocks(const struct coast_record *record)
{
    for (int i = record->tally.step_count - 1; i >= 0; i--) {
        const struct coast_step_change *step = &record->tally.steps[i];
        if (step->khz || step->gpu_khz)
            return coast_clocks(step->khz, step->gpu_khz);
    }
    return coast_clocks(record->khz < record->top_khz ? record->khz : 0,
                        record->gpu_khz < record->gpu_top_khz ? record->gpu_khz : 0);
}

static void say_clocks(struct coast_sentence *sentence, const struct coast_record *record,
                       struct coast_knobs clocks)
{
    uint32_t khz = clocks.khz[COAST_KNOB_CPU], gpu_khz = clocks.khz[COAST_KNOB_GPU];
    if (gpu_khz)
        say(sentence, "%.0f MHz on its GPUs%s", gpu_khz / 1e3, khz ? " and " : "");
    if (khz)
        say(sentence, "%.2f GHz%s", khz / 1e6, gpu_khz || record->gpus ? " on its CPUs" : "");
}

/* What holds at the job's present clock; or, once it is back at full speed, its mean while slow. */
static struct coast_draw slow_draw(const struct coast_record *record)
{
    const struct coast_tally *tally = &record->tally;
    struct coast_draw draw = tally->draw;
    double slow = tally->slow_seconds;
    if (!tally->at) {
        draw.slowdown = coast_record_gain(record);
    } else if (!coast_lease_lowers(&record->lease) && slow > tally->lost_seconds) {
        draw.slowdown = slow / (slow - tally->lost_seconds);
        draw.top_watts =
            coast_tally_top_joules(tally) / (coast_tally_seconds(tally) - tally->lost_seconds);
        draw.watts = (tally->joules - draw.top_watts * (coast_tally_seconds(tally) - slow)) / slow;
    }
    return draw;
}

static const char *basis_text(enum coast_basis basis)
{
    switch (basis) {
    case COAST_BASIS_MEASURED:
        return "by its own counters";
    case COAST_BASIS_USER:
        return "by its --coast-sensitivity";
    case COAST_BASIS_SITE:
        return "by the partition's Sensitivity, as it was not measured";
    default:
        return "by earlier jobs like it";
    }
}

static void say_trade(struct coast_sentence *sentence, const struct coast_record *record)
{
    struct coast_draw draw = slow_draw(record);
    say(sentence, ": there it ");
    if (draw.watts > 0 && draw.watts < draw.top_watts) {
        say(sentence, "draws ");
        say_percent(sentence, 1 - draw.watts / draw.top_watts);
        say(sentence, " less power and ");
    }
    say(sentence, "takes ");
    say_percent(sentence, fmax(draw.slowdown - 1, 0));
    say(sentence, " longer, %s", basis_text(record->belief.basis));
}

struct coast_sentence coast_record_story(const struct coast_record *record)
{
    struct coast_sentence sentence = {""};
    struct coast_knobs clocks = last_slow_clocks(record);
    say(&sentence, "%s", record->state == COAST_RECORD_OBSERVED ? "would be " : "");
    if (!coast_clocks_slow(clocks)) {
        say(&sentence, "at full speed: ");
        say_reason(&sentence, record);
        return sentence;
    }
    say(&sentence, "slowed to ");
    say_clocks(&sentence, record, clocks);
    say(&sentence, " to %s",
        coast_record_why(record) == COAST_WHY_POWER_CAP ? "hold a power cap" : "save energy");
    say_trade(&sentence, record);
    if (record->tally.at && !coast_lease_lowers(&record->lease)) {
        say(&sentence, "; then at full speed: ");
        say_reason(&sentence, record);
    }
    return sentence;
}
