#include "contrib/scoast/report/explain.h"

#include "contrib/scoast/report/outcome.h"

#include <math.h>
#include <stdio.h>

static struct coast_sentence joined(const char *first, const char *second)
{
    struct coast_sentence sentence;
    snprintf(sentence.text, sizeof sentence.text, "%.250s%.69s", first, second);
    return sentence;
}

static double or_zero(double number)
{
    return isnan(number) ? 0 : number;
}

struct coast_sentence explain_cost(const struct run *run)
{
    bool observed = run->outcome == OUTCOME_OBSERVED;
    bool unsure = !observed && !outcome_as_planned(run->outcome) && run->added_seconds > 0;
    const struct coast_cost cost = {.seconds = or_zero(run->full_seconds + run->added_seconds),
                                    .added_seconds = or_zero(run->added_seconds),
                                    .refunded_seconds = or_zero(run->refunded_seconds),
                                    .joules = or_zero(run->planned),
                                    .top_joules = or_zero(run->planned + run->job_saving)};
    struct coast_sentence sentence = coast_cost_text(&cost, fmax((double)run->cpus, 0));
    if (unsure)
        return joined(sentence.text, " at most");
    if (observed)
        return joined(sentence.text, ", had Mode been On");
    return joined(sentence.text, run->running ? " so far" : "");
}

struct coast_sentence explain_clock(const struct run *run)
{
    static const char *const doubts[OUTCOME_COUNT] = {
        [OUTCOME_UNCONFIRMED] = "; but no node confirmed that clock",
        [OUTCOME_NOT_APPLIED] = "; but a node did not take that clock",
        [OUTCOME_OVERRIDDEN] = "; but its own --cpu-freq overrode that clock",
    };
    if (run->outcome == OUTCOME_STOCK)
        return joined("at full speed: ", "coast set no clock for it");
    const char *doubt =
        run->above_model ? "; but its meters show the power of full speed" : doubts[run->outcome];
    return joined(coast_record_story(&run->record).text,
                  doubt && outcome_slow_seconds(run) > 0 ? doubt : "");
}
