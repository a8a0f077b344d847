#include "contrib/scoast/forecast/forecast.h"

#include "contrib/scoast/simulate/notes.h"

struct list {
    struct document *document;
    json_object *array;
};

static void add_note(void *context, const char *note)
{
    struct list *list = context;
    document_text(list->document, list->array, NULL, note);
}

static void add_flag(struct document *document, json_object *parent, const char *key, bool flag)
{
    document_add(document, parent, key, json_object_new_boolean(flag));
}

static void add_table(struct document *document, const char *key, struct table *table)
{
    document_add(document, document->root, key, table_json(table));
    table_destroy(table);
}

static void add_range(struct document *document, const struct outlook *outlook)
{
    static const char *const keys[FIGURES] = {
        "saving_kwh",    "saving_percent",           "saving_cost",
        "saving_co2_kg", "added_node_hours_percent", "added_turnaround_percent"};
    json_object *ranges = document_add(document, document->root, "range", json_object_new_object());
    for (int figure = 0; figure < FIGURES; figure++) {
        json_object *range = document_add(document, ranges, keys[figure], json_object_new_object());
        document_number(document, range, "low", forecast_range(outlook, figure).low);
        document_number(document, range, "high", forecast_range(outlook, figure).high);
    }
}

static void add_rivals(struct document *document, const struct forecast *forecast)
{
    static const char *const names[RIVALS] = {"power down idle nodes", "one clock for all jobs"};
    const struct outlook *outlook = &forecast->outlook;
    json_object *list =
        document_add(document, document->root, "without_coast", json_object_new_array());
    for (int rival = 0; rival < RIVALS; rival++) {
        const struct prospect *prospect = &outlook->rivals[rival];
        if (!prospect->tried)
            continue;
        json_object *entry = document_add(document, list, NULL, json_object_new_object());
        document_text(document, entry, "measure", names[rival]);
        add_flag(document, entry, "larger", forecast_is_larger(forecast, rival));
        add_flag(document, entry, "upper_bound", rival == RIVAL_POWER_DOWN && outlook->sample.end);
        document_number(document, entry, "saving_kwh", prospect->saved.kwh);
        document_number(document, entry, "saving_percent", prospect->percent);
        document_number(document, entry, "saving_cost", prospect->saved.cost);
        document_number(document, entry, "saving_co2_kg", prospect->saved.co2_kg);
        document_number(document, entry, "added_node_hours_percent", prospect->added_percent);
        document_number(document, entry, "added_wait_seconds", prospect->added_wait_seconds);
        for (int knob = 0; rival == RIVAL_ONE_CLOCK && knob < COAST_KNOBS; knob++)
            if (outlook->one_clock.khz[knob])
                document_number(document, entry, knob == COAST_KNOB_GPU ? "gpu_khz" : "khz",
                                outlook->one_clock.khz[knob]);
    }
}

static void add_types(struct document *document, const struct assumed *assumed)
{
    json_object *list =
        document_add(document, document->root, "node_types", json_object_new_array());
    for (const struct assumed_group *group = assumed->groups;
         group < assumed->groups + assumed->count; group++) {
        json_object *entry = document_add(document, list, NULL, json_object_new_object());
        document_text(document, entry, "nodelist", group->hostlist);
        document_number(document, entry, "nodes", group->nodes);
        document_number(document, entry, "cores", group->cores);
        document_text(document, entry, "type", group->type->name);
        document_number(document, entry, "watts_scale", group->scale);
        document_text(document, entry, "credit", group->type->measured.credit);
        document_text(document, entry, "gpu_type", group->gpu ? group->gpu->name : NULL);
        document_text(document, entry, "gpu_credit", group->gpu ? measured_gpu.credit : NULL);
        document_text(document, entry, "description", assumed_describe(group).text);
    }
}

int forecast_print_json(const struct forecast *forecast, struct coast_error *error)
{
    const struct sim_workload *workload = forecast->workload;
    const struct outlook *outlook = &forecast->outlook;
    struct document document;
    json_object *root = document_begin(&document);
    document_text(&document, root, "basis", "simulated");
    add_flag(&document, root, "forecast", true);
    document_number(&document, root, "jobs", outlook->sample.all_jobs);
    document_number(&document, root, "replayed_jobs", workload->job_count);
    document_number(&document, root, "nodes", workload->node_count);
    document_number(&document, root, "load", workload->load);
    document_number(&document, root, "begin", (double)sim_begin(workload));
    document_number(&document, root, "span_seconds", (double)(outlook->end - sim_begin(workload)));
    document_number(&document, root, "tolerance_percent", ASSUMED_TOLERANCE_PERCENT);
    add_flag(&document, root, "incomplete", sim_is_partial(workload));
    add_flag(&document, root, "private_jobs", forecast->site->hidden_jobs);
    add_range(&document, outlook);
    add_table(&document, "scenarios", forecast_scenario_table(forecast));
    add_rivals(&document, forecast);
    add_table(&document, "kept_at_full_speed", kept_table(&outlook->kept));
    sim_add_tariffs(&document, workload, outlook->end);
    add_flag(&document, root, "price_assumed", forecast->assumed[COAST_TARIFF_PRICE]);
    add_flag(&document, root, "co2_assumed", forecast->assumed[COAST_TARIFF_CARBON]);
    add_types(&document, &forecast->site->assumed);
    struct list notes = {&document,
                         document_add(&document, root, "notes", json_object_new_array())};
    forecast_notes(forecast, add_note, &notes);
    document_text(&document, root, "coast_conf", forecast->site->assumed.text);
    return document_print(&document, stdout, error);
}
