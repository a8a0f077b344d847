#include "contrib/scoast/calibrate/print_verdict.h"

#include "contrib/scoast/calibrate/verdict.h"
#include "contrib/scoast/output/message.h"

#include <math.h>

static const struct {
    const char *name, *advice;
} verdicts[] = {
    [TRUST_YES] = {"trust", "trust coast on"},
    [TRUST_NO] = {"distrust", "DO NOT TRUST coast on"},
    [TRUST_UNTESTED] = {"untested", "not every check could be made for"},
};

static const struct table_column run_columns[] = {
    {.key = "load", .title = "LOAD"},
    {.key = "limit_khz", .title = "LIMIT", .type = COLUMN_KHZ},
    {.key = "khz", .title = "CLOCK", .type = COLUMN_KHZ},
    {.key = "timed_slowdown", .title = "TIMED", .type = COLUMN_REAL, .digits = 3},
    {.key = "probed_slowdown", .title = "PROBED", .type = COLUMN_REAL, .digits = 3},
    {.key = "worst_slowdown", .title = "WORST_CASE", .type = COLUMN_REAL, .digits = 3},
    {.key = "watts", .title = "WATTS", .type = COLUMN_REAL, .digits = 1},
    {.key = "saved_watts", .title = "SAVED", .type = COLUMN_REAL, .digits = 1},
    {.key = "probed_saved_watts", .title = "PROBED_SAVED", .type = COLUMN_REAL, .digits = 1},
    {0}};

static const char *advice(const struct swept *swept)
{
    return *swept->trial.failure.text ? "not measured, so DO NOT TRUST coast on"
                                      : verdicts[verdict_trust(&swept->findings)].advice;
}

static void add_run(struct table *table, const struct trial *trial, const struct run *run)
{
    struct comparison seen = trial_compare(trial, run);
    table_text(table, load_name(run->load));
    table_number(table, run->limit_khz);
    table_number(table, readout_khz(&run->readout) > 0 ? round(readout_khz(&run->readout)) : NAN);
    table_number(table, seen.timed);
    table_number(table, seen.probed);
    table_number(table, trial_peak_khz(trial) > 0 ? seen.worst : NAN);
    table_number(table, run->watts);
    table_number(table, seen.saved_watts);
    table_number(table, seen.probed_watts);
}

static struct table *run_table(const struct trial *trial)
{
    struct table *table = table_create("Runs", run_columns);
    for (enum load_kind load = 0; load < LOAD_KINDS && !*trial->failure.text; load++)
        for (const struct run *run = trial->runs; run < trial->runs + trial->count; run++)
            if (run->load == load)
                add_run(table, trial, run);
    return table;
}

int verdict_describe(const struct swept *swept, FILE *out, struct coast_error *error)
{
    int status = 0;
    if (!*swept->trial.failure.text) {
        fprintf(out,
                "Trial of %s. TIMED, PROBED and WORST_CASE are times over that at the top.\n\n",
                swept->node);
        struct table *table = run_table(&swept->trial);
        status = table_print(table, &(struct table_style){0}, out, error);
        table_destroy(table);
        fputc('\n', out);
    }
    findings_write(&swept->findings, out);
    fprintf(out, "\nVerdict: %s %s\n", advice(swept), swept->nodes);
    return status;
}

void verdict_add_json(const struct swept *swept, struct document *document, json_object *list)
{
    json_object *object = document_add(document, list, NULL, json_object_new_object());
    struct table *checks = findings_table(&swept->findings), *runs = run_table(&swept->trial);
    document_text(document, object, "nodes", swept->nodes);
    document_text(document, object, "node", swept->node);
    document_text(document, object, "verdict", verdicts[verdict_trust(&swept->findings)].name);
    document_add(document, object, "checks", table_json(checks));
    document_add(document, object, "runs", table_json(runs));
    table_destroy(checks);
    table_destroy(runs);
}

void verdict_announce(const struct swept *swept)
{
    const struct findings *findings = &swept->findings;
    for (int i = 0; i < findings->count && !*swept->trial.failure.text; i++)
        if (findings->list[i].status != STATUS_OK)
            message_warning("%s: %s: %s", swept->node, findings->list[i].check,
                            findings->list[i].detail);
    message_info("verdict: %s %s", advice(swept), swept->nodes);
}
