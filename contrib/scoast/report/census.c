#include "contrib/scoast/report/census.h"

#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"

#include <math.h>

#define ENOUGH_MEASURED 0.9
#define SLACK_SECONDS 10 /* by which a job's times and those of its nodes may differ */

static void count_meters(struct census *census, const struct run *run)
{
    bool measured = run_is_measured(run), placed = run_is_timed(run) && run->list.count > 0;
    census->shared += measured && run->shared;
    census->partial += run->meter == METER_PARTIAL;
    census->job_row += run->meter == METER_JOB_ROW;
    census->impossible += run->had_impossible;
    census->unplaced += measured && !placed;
    census->unplaced_node_seconds += placed ? 0 : run->nodes * fmax(run_seconds(run), 1);
    census->running += run->running;
    census->suspended += run->shared && run_paused_seconds(run) > SLACK_SECONDS;
    if (isnan(meter_gpu_joules(run)))
        return;
    census->gpus_within += run->gpus_metered;
    census->gpus_beside += !run->gpus_metered;
    census->gpus_partial +=
        !run->running && run->record.gpu_seconds < ENOUGH_MEASURED * (double)run->gpus *
                                                       (run_seconds(run) - SLACK_SECONDS);
}

static void count_claims(struct census *census, const struct run *run)
{
    bool claims = outcome_as_planned(run->outcome) || run->outcome == OUTCOME_OBSERVED;
    census->outcomes[run->outcome]++;
    census->works[run->work] += (claims && outcome_slow_seconds(run) > 0) || run->wasted > 0;
    census->unscaled += !isnan(run->planned) && !run->scaled;
    census->above_model += run->above_model;
    census->queued += run->queued;
    census->worst_case += run->worst_case;
    census->top_unknown += !isnan(run->planned) && isnan(run->top);
    census->bounded += run->queued && isnan(run->top);
    bool as_planned = run->outcome == OUTCOME_APPLIED || run->outcome == OUTCOME_FULL_SPEED;
    if (run->meter == METER_STEPS && run->scaled && as_planned && !run->running &&
        !run->above_model) {
        census->measured += run->energy;
        census->planned += run->planned;
    }
}

static void count_cause(struct census *census, const struct coast_record *record)
{
    char text[sizeof record->cause + 32];
    snprintf(text, sizeof text, "%s: %s", coast_why_name(coast_record_why(record)),
             record->cause.text);
    int index = census->causes.count < CENSUS_MOST_CAUSES ? coast_names_add(&census->causes, text)
                                                          : coast_names_find(&census->causes, text);
    ++*(index < 0 ? &census->other_causes : &census->cause_jobs[index]);
}

void census_add(struct census *census, const struct run *run)
{
    count_meters(census, run);
    count_claims(census, run);
    outcome_add_kept(&census->kept, run);
    if (run->record.cause.text[0])
        count_cause(census, &run->record);
    if (run->managed && census->told_count < CENSUS_MOST_TOLD)
        census->told[census->told_count++] = run->index;
}

void census_clear(struct census *census)
{
    coast_names_clear(&census->causes);
    *census = (struct census){0};
}
