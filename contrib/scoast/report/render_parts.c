/* The parts of a report that follow its rows: the holdout, power and caps, and where the rest went.
 */
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/render.h"

#include <math.h>

static const struct table_column holdout_columns[] = {
    {.key = "quantity", .title = "HOLDOUT"},
    {.key = "held_out_jobs", .title = "HELD_OUT", .type = COLUMN_COUNT},
    {.key = "other_jobs", .title = "OTHERS", .type = COLUMN_COUNT},
    {"change_percent", "CHANGE", COLUMN_PERCENT, 0, "too few"},
    {.key = "low_percent", .title = "FROM", .type = COLUMN_PERCENT},
    {.key = "high_percent", .title = "TO", .type = COLUMN_PERCENT},
    {.key = "finding", .title = "FINDING"},
    {0},
};

static const struct table_column power_columns[] = {
    {"nodes", "POWER_OF", COLUMN_TEXT, 0, "all nodes"},
    {"cap_watts", "CAP", COLUMN_WATTS, 0, "none"},
    {.key = "window", .title = "WINDOW"},
    {.key = "seconds", .title = "TIME", .type = COLUMN_SECONDS},
    {.key = "peak_watts", .title = "PEAK", .type = COLUMN_WATTS},
    {.key = "seconds_above", .title = "ABOVE", .type = COLUMN_SECONDS},
    {.key = "metered_peak_watts", .title = "MTR_PEAK", .type = COLUMN_WATTS},
    {.key = "metered_seconds_above", .title = "MTR_ABOVE", .type = COLUMN_SECONDS},
    {.key = "present_watts", .title = "NOW", .type = COLUMN_WATTS},
    {.key = "in_force", .type = COLUMN_FLAG},
    {.key = "cannot_be_held", .type = COLUMN_FLAG},
    {0},
};

static const char *finding(const struct comparison *comparison)
{
    if (isnan(comparison->ratio))
        return "too few";
    return comparison->high < 1 ? "less" : comparison->low > 1 ? "more" : "no difference found";
}

static void add_comparison(struct table *table, const char *name,
                           const struct comparison *comparison)
{
    table_text(table, name);
    table_number(table, (double)comparison->compared.held_out);
    table_number(table, (double)comparison->compared.others);
    table_number(table, report_rounded(100 * (comparison->ratio - 1), 1e3));
    table_number(table, report_rounded(100 * (comparison->low - 1), 1e3));
    table_number(table, report_rounded(100 * (comparison->high - 1), 1e3));
    table_text(table, finding(comparison));
}

static void note_work(struct table *table, const struct holdout *holdout)
{
    if (holdout->by_work.others)
        table_note(
            table,
            "%ld jobs stop after a fixed time, so their work cannot be compared by meters and "
            "run times alone. They count for each unit of work, by their counters.",
            holdout->by_work.held_out + holdout->by_work.others);
    if (holdout_doubts_work(holdout))
        table_note(
            table,
            "Warning: the model gives %.1f%% more run time. If jobs stop after a fixed time, "
            "the slowed ones did less work, and their work cannot be compared.",
            100 * (holdout->node_time.modelled - 1));
}

static struct table *holdout_table(const struct report *report)
{
    const struct holdout *holdout = &report->holdout;
    struct table *table = table_create("Holdout", holdout_columns);
    if (!holdout_is_used(holdout))
        return table;
    add_comparison(table, "energy", &holdout->energy);
    add_comparison(table, "run time", &holdout->node_time);
    table_note(table,
               "CHANGE is measured%s: jobs that coast could slow, against like jobs held at full "
               "speed. FROM and TO bound it with %d%% confidence.",
               report->emulated ? " by emulated meters" : "", HOLDOUT_CONFIDENCE);
    table_note(table, "Of %ld jobs held out, %ld did not finish; of %ld others, %ld.",
               holdout->drawn.held_out, holdout->unfinished.held_out, holdout->drawn.others,
               holdout->unfinished.others);
    note_work(table, holdout);
    if (holdout_refutes_model(holdout))
        table_note(
            table,
            "The model gives %.1f%% for such jobs' energy, which the meters do not bear out.",
            100 * (holdout->energy.modelled - 1));
    if (isnan(holdout->energy.ratio))
        table_note(table,
                   "Too few: each group needs %d finished jobs with like ones in the other; for "
                   "energy, metered and alone on their nodes.",
                   HOLDOUT_LEAST_JOBS);
    return table;
}

static void add_window(struct table *table, const struct coast_cap *cap)
{
    if (cap && cap->daily)
        table_textf(table, "%.5s to %.5s daily", units_seconds((double)cap->from).text,
                    units_seconds((double)cap->until).text);
    else if (!cap || (cap->from <= 0 && cap->until >= COAST_NEVER))
        table_text(table, "always");
    else if (cap->until >= COAST_NEVER)
        table_textf(table, "from %s", units_time((double)cap->from).text);
    else if (cap->from <= 0)
        table_textf(table, "until %s", units_time((double)cap->until).text);
    else
        table_textf(table, "%s to %s", units_time((double)cap->from).text,
                    units_time((double)cap->until).text);
}

static void add_cap(struct table *table, const struct draw *draw, const struct capped *row)
{
    const struct curve *curve = &draw->curves[row->curve];
    table_text(table, curve->nodes);
    table_number(table, row->cap ? row->cap->watts : NAN);
    add_window(table, row->cap);
    table_number(table, row->seconds);
    for (int basis = 0; basis < DRAW_BASIS_COUNT; basis++) {
        table_number(table, report_rounded(row->peak_watts[basis], 10));
        table_number(table, row->seconds_above[basis]);
    }
    table_number(table, report_rounded(curve->present_watts, 10));
    table_number(table, row->cap && draw->now >= 0 ? (double)row->in_force : NAN);
    table_number(table, row->cap ? (double)row->broken : NAN);
}

static struct table *power_table(const struct report *report)
{
    const struct draw *draw = &report->draw;
    struct table *table = table_create("Power", power_columns);
    for (int i = 0; i < draw->row_count; i++)
        add_cap(table, draw, &draw->rows[i]);
    table_wrap(table, "window");
    table_note(table, "PEAK and ABOVE are modelled, with every job busy and empty nodes included, "
                      "under the caps that coast.conf has now.");
    if (draw->metered) {
        table_note(table, "MTR_PEAK and MTR_ABOVE scale each job's draw to its measured energy.");
    } else {
        table_hide(table, "metered_peak_watts");
        table_hide(table, "metered_seconds_above");
    }
    if (draw->now < 0)
        table_hide(table, "present_watts");
    for (const struct capped *row = draw->rows; row < draw->rows + draw->row_count; row++) {
        const struct curve *curve = &draw->curves[row->curve];
        if (row->broken)
            table_note(table, "The cap of %s cannot be held: its nodes draw %s %s.",
                       units_watts(row->cap->watts).text,
                       units_watts(row->in_force ? curve->present_watts : curve->least_watts).text,
                       row->in_force ? "now" : "with no job");
    }
    return table;
}

static struct table *rest_table(const struct report *report)
{
    const struct census *census = &report->census;
    struct table *table = kept_table(&census->kept);
    for (int i = 0; i < census->causes.count; i++)
        table_note(table, "%s (%ld job%s).", census->causes.names[i], census->cause_jobs[i],
                   census->cause_jobs[i] == 1 ? "" : "s");
    if (census->other_causes)
        table_note(table, "Jobs with other causes: %ld. --csv gives each job's.",
                   census->other_causes);
    if (census->outcomes[OUTCOME_OBSERVED])
        table_note(table, "Jobs that were only observed count as they would have run with coast.");
    return table;
}

static bool has_holdout(const struct report *report)
{
    return holdout_is_used(&report->holdout);
}

static bool has_caps(const struct report *report)
{
    return report->draw.row_count > 1 && report->summary.of_cluster;
}

static bool has_rest(const struct report *report)
{
    return !kept_is_empty(&report->census.kept);
}

const struct report_part report_parts[] = {
    {"holdout", has_holdout, holdout_table},
    {"power", has_caps, power_table},
    {"kept_at_full_speed", has_rest, rest_table},
    {0},
};
