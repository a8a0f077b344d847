#include "contrib/scoast/calibrate/print.h"

#include "contrib/scoast/calibrate/print_verdict.h"
#include "contrib/scoast/calibrate/verdict.h"
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/units.h"
#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct table_column level_columns[] = {
    {.key = "nodes"},
    {.key = "khz", .title = "FREQUENCY", .type = COLUMN_KHZ},
    {.key = "watts", .title = "WATTS", .type = COLUMN_REAL, .digits = 1},
    {.key = "curve_watts", .title = "CURVE", .type = COLUMN_REAL, .digits = 1},
    {.key = "slowdown", .title = "SLOWDOWN", .type = COLUMN_REAL, .digits = 2},
    {.key = "energy_percent", .title = "ENERGY", .type = COLUMN_PERCENT},
    {.key = "energy_above_idle_percent", .title = "ABOVE_IDLE", .type = COLUMN_PERCENT},
    {.key = "source", .title = "SOURCE"},
    {0}};

static const struct table_column program_columns[] = {
    {.key = "program", .title = "PROGRAM"},
    {.key = "cores", .type = COLUMN_REAL},
    {.key = "runs", .title = "RUNS", .type = COLUMN_COUNT},
    {.key = "sensitivity", .title = "SENSITIVITY", .type = COLUMN_REAL, .digits = 2},
    {.key = "power_scatter_percent", .title = "POWER_SCATTER", .type = COLUMN_PERCENT},
    {.key = "time_scatter_percent", .title = "TIME_SCATTER", .type = COLUMN_PERCENT},
    {.key = "used", .title = "USED", .type = COLUMN_FLAG},
    {.key = "flaw", .title = "FLAW"},
    {0}};

static const struct {
    const char *name, *story;
} idle_sources[] = {
    [IDLE_GIVEN] = {"given", "as given"},
    [IDLE_MEASURED] = {"measured", "as measured"},
    [IDLE_FROM_CORES] = {"extrapolated",
                         "an estimate, from runs on few cores; the data has no idle "
                         "power. Measure it and give --idle-watts"},
    [IDLE_FROM_CURVE] = {"guessed", "a guess, from the curve's static part; the data has no idle "
                                    "power. Measure it and give --idle-watts"},
};

static const struct {
    const char *name, *story;
} peak_sources[] = {
    [PEAK_UNKNOWN] =
        {"assumed",
         "assumed, as the data has no higher clock. If one core alone goes higher, give --peak"},
    [PEAK_KNOWN] = {"known", "the most that one core reaches"},
    [PEAK_GUESSED] = {"guessed", "a guess, a quarter above what a busy node sustains. Give the "
                                 "most that one core reaches as --peak"},
};

static double peak_of(const struct model *model)
{
    return fmax(model->peak_khz, model->power.khz[coast_power_top(&model->power)]);
}

/* A type's name serves as NodeName only if it is a hostlist that needs no quoting. */
static const char *node_name(const struct model *model, const char *nodes)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789-_.,[]";
    const char *name = nodes ? nodes : model->type;
    return !name[strspn(name, plain)] && coast_hostlist_count(name, NULL) > 0 ? name : "DEFAULT";
}

void print_levels(FILE *out, const char *prefix, const uint32_t *khz, const double *watts,
                  int levels, double idle_watts)
{
    fprintf(out, " %sFrequencies=", prefix);
    for (int level = 0; level < levels; level++)
        fprintf(out, "%s%u", level ? "," : "", khz[level]);
    fprintf(out, " %sWatts=", prefix);
    for (int level = 0; level < levels; level++)
        fprintf(out, "%s%.8g", level ? "," : "", watts[level]);
    fprintf(out, " %sIdleWatts=%.8g", prefix, idle_watts);
}

/* Returns the coast.conf line, for the caller to free; NULL without memory. */
static char *conf_line(const struct model *model, const char *nodes)
{
    const struct coast_power *power = &model->power;
    char *line = NULL;
    size_t size;
    FILE *out = open_memstream(&line, &size);
    if (!out)
        return NULL;
    fprintf(out, "NodeName=%s", node_name(model, nodes));
    print_levels(out, "", power->khz, power->watts, power->levels, power->idle_watts);
    if (power->turbo_khz)
        fprintf(out, " TurboFrequency=%u", power->turbo_khz);
    if (model->speed_known)
        fprintf(out, " Speed=%g", power->speed);
    fclose(out);
    return line;
}

static void add_levels(struct table *table, const struct model *model, const char *nodes)
{
    const struct coast_power *power = &model->power;
    int top = coast_power_top(power);
    for (int level = 0; level < power->levels; level++) {
        bool turbo = model->turbo && level == top;
        double slowdown = coast_power_slowdown(power, level, model_sensitivity(model));
        table_text(table, node_name(model, nodes));
        table_number(table, power->khz[level]);
        table_number(table, power->watts[level]);
        table_number(table, turbo ? NAN : curve_at(&model->curve, power->khz[level]));
        table_number(table, slowdown);
        table_number(table, 100 * slowdown * power->watts[level] / power->watts[top]);
        table_number(table, 100 * slowdown * (power->watts[level] - power->idle_watts) /
                                (power->watts[top] - power->idle_watts));
        table_text(table, turbo ? "turbo" : model->predicted[level] ? "predicted" : "measured");
    }
}

static struct table *level_table(const struct model *models, int count, const char *nodes)
{
    struct table *table = table_create("Frequencies", level_columns);
    for (int i = 0; i < count; i++)
        add_levels(table, &models[i], nodes);
    return table;
}

static struct table *program_table(const struct survey *survey)
{
    struct table *table = table_create("Programs", program_columns);
    for (int i = 0; i < survey->count; i++) {
        const struct series *series = &survey->series[i];
        table_text(table, *series->program ? series->program : NULL);
        table_number(table, series->cores);
        table_number(table, series->runs);
        table_number(table, series->sensitivity);
        table_number(table, 100 * series->power_scatter);
        table_number(table, 100 * series->time_scatter);
        table_number(table, series->used);
        table_text(table, *series->flaw ? series->flaw : NULL);
    }
    return table;
}

static uint32_t efficient_khz(const struct model *model, double base_watts)
{
    const struct coast_power *power = &model->power;
    return power->khz[coast_power_efficient_level(power, model_sensitivity(model), base_watts)];
}

static void describe_fit(const struct model *model, FILE *out)
{
    const struct curve *curve = &model->curve;
    fprintf(out, "Curve: Alpha=%.3f StaticWatts=%.2f MaxWatts=%.2f, up to %s\n", curve->exponent,
            curve->base, curve->base + curve->scale, units_khz(curve->top_khz).text);
    if (isnan(curve->scatter))
        fputs("Fit error: unknown, as it takes four frequencies to tell\n", out);
    else
        fprintf(out,
                "Fit error: %.2f%% typical, %.2f%% at worst; %.2f%% at worst for a row left out\n",
                100 * curve->scatter, 100 * model->worst_error, 100 * model->left_out_error);
    if (model->stray_khz > 0)
        fprintf(out, "The watts at %s stray from the rest and were replaced\n",
                units_khz(model->stray_khz).text);
    if (model->capped)
        fprintf(out, "Left out: %d high frequencies that a busy node does not reach\n",
                model->capped);
    uint32_t label = model->power.khz[coast_power_top(&model->power)];
    if (model->survey.own_tops)
        fputs("Top: each program at its own top clock, as no limit above that changes it\n", out);
    else if (model->turbo && model->sustained_khz > 0)
        fprintf(out, "Turbo: at %u kHz a busy node really runs at about %s\n", label,
                units_khz(model->sustained_khz).text);
    else if (model->turbo)
        fprintf(out, "Turbo: %u kHz runs at a clock that the data does not tell\n", label);
    fprintf(out, "Peak: %s, %s\n", units_khz(peak_of(model)).text,
            peak_sources[model->peak_source].story);
}

static void describe_use(const struct model *model, bool among_others, FILE *out)
{
    if (isnan(model->sensitivity))
        fputs("Sensitivity: not measured, so 1 is assumed\n", out);
    else
        fprintf(out, "Sensitivity=%.2f suits a partition of such jobs\n", model->sensitivity);
    if (among_others && !model->speed_known)
        fputs("Speed: not measured; time one program on each type of node\n", out);
    fprintf(out, "Idle power: %g W, %s\n", model->power.idle_watts,
            idle_sources[model->idle_source].story);
    fprintf(out, "Most efficient frequency: %s where idle nodes stay on, %s where they sleep\n",
            units_khz(efficient_khz(model, model->power.idle_watts)).text,
            units_khz(efficient_khz(model, 0)).text);
}

int print_table(struct table *table, FILE *out, struct coast_error *error)
{
    int status = table_print(table, &(struct table_style){0}, out, error);
    table_destroy(table);
    fputc('\n', out);
    return status;
}

static int describe(const struct model *model, bool among_others, const char *nodes, FILE *out,
                    struct coast_error *error)
{
    if (*model->type) {
        fputs("Nodes: ", out);
        escape_write(out, ESCAPE_TERMINAL, model->type);
        fputs(".\n\n", out);
    }
    if (print_table(program_table(&model->survey), out, error) < 0)
        return -1;
    if (!model->usable) {
        fputs("No model: the data is too noisy, or too scant, to use\n", out);
        return 0;
    }
    if (print_table(level_table(model, 1, nodes), out, error) < 0)
        return -1;
    describe_fit(model, out);
    describe_use(model, among_others, out);
    if (strcmp(node_name(model, nodes), "DEFAULT") == 0)
        fputs("Put the nodes' names in place of DEFAULT, or give --nodelist\n", out);
    return 0;
}

static bool is_distrusted(const struct results *results, const struct model *model)
{
    const struct swept *swept = sweep_find(results->sweep, model->type);
    return swept && verdict_trust(&swept->findings) == TRUST_NO;
}

struct subject {
    const struct results *results;
    const struct model *model;
};

static int describe_model(const void *context, FILE *out, struct coast_error *error)
{
    const struct subject *subject = context;
    return describe(subject->model, subject->results->count > 1, subject->results->nodes, out,
                    error);
}

static int describe_trial(const void *swept, FILE *out, struct coast_error *error)
{
    return verdict_describe(swept, out, error);
}

int print_as_comments(print_describer *describer, const void *context, struct coast_error *error)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return coast_fail(error, "out of memory");
    int status = describer(context, out, error);
    if (fclose(out) != 0)
        status = coast_fail(error, "out of memory");
    for (char *rest = text; status == 0 && rest && *rest;) {
        const char *line = strsep(&rest, "\n");
        printf("#%s%s\n", *line ? " " : "", line);
    }
    free(text);
    return status;
}

static int print_conf(const struct results *results, bool comments, struct coast_error *error)
{
    for (int i = 0; i < results->count; i++) {
        const struct model *model = &results->models[i];
        if (comments && i > 0)
            putchar('\n');
        if (comments &&
            print_as_comments(describe_model, &(struct subject){results, model}, error) < 0)
            return -1;
        if (!model->usable)
            continue;
        char *line = conf_line(model, results->nodes);
        if (!line)
            return coast_fail(error, "out of memory");
        printf("%s%s\n", is_distrusted(results, model) ? "# Not to be trusted: " : "", line);
        free(line);
    }
    for (int i = 0; comments && i < results->sweep->count; i++) {
        putchar('\n');
        if (print_as_comments(describe_trial, &results->sweep->list[i], error) < 0)
            return -1;
    }
    return 0;
}

void print_add_table(struct document *document, json_object *parent, const char *key,
                     struct table *table)
{
    document_add(document, parent, key, table_json(table));
    table_destroy(table);
}

static void add_fit(struct document *document, json_object *object, const struct model *model,
                    const char *nodes)
{
    const struct coast_power *power = &model->power;
    char *line = conf_line(model, nodes);
    document->failed |= !line;
    document_text(document, object, "line", line);
    free(line);
    document_number(document, object, "idle_watts", power->idle_watts);
    document_text(document, object, "idle_source", idle_sources[model->idle_source].name);
    document_number(document, object, "turbo_khz",
                    model->turbo && model->sustained_khz > 0 ? model->sustained_khz : NAN);
    document_number(document, object, "peak_khz", peak_of(model));
    document_text(document, object, "peak_source", peak_sources[model->peak_source].name);
    document_number(document, object, "speed", model->speed_known ? power->speed : NAN);
    document_number(document, object, "sensitivity", model->sensitivity);
    document_number(document, object, "efficient_khz", efficient_khz(model, power->idle_watts));
    document_number(document, object, "efficient_khz_sleeping", efficient_khz(model, 0));
    document_number(document, object, "alpha", model->curve.exponent);
    document_number(document, object, "static_watts", model->curve.base);
    document_number(document, object, "max_watts", model->curve.base + model->curve.scale);
    document_number(document, object, "max_khz", model->curve.top_khz);
    document_number(document, object, "fit_error_percent", 100 * model->curve.scatter);
    document_number(document, object, "left_out_error_percent", 100 * model->left_out_error);
    print_add_table(document, object, "frequencies", level_table(model, 1, nodes));
}

static int print_json(const struct results *results, struct coast_error *error)
{
    const char *nodes = results->nodes;
    struct document document;
    json_object *root = document_begin(&document);
    json_object *list = document_add(&document, root, "models", json_object_new_array());
    for (int i = 0; i < results->count; i++) {
        const struct model *model = &results->models[i];
        json_object *object = document_add(&document, list, NULL, json_object_new_object());
        document_text(&document, object, "nodes",
                      nodes          ? nodes
                      : *model->type ? model->type
                                     : NULL);
        document_add(&document, object, "usable", json_object_new_boolean(model->usable));
        if (model->usable)
            add_fit(&document, object, model, nodes);
        print_add_table(&document, object, "programs", program_table(&model->survey));
    }
    if (results->sweep->count)
        list = document_add(&document, root, "trials", json_object_new_array());
    for (int i = 0; i < results->sweep->count; i++)
        verdict_add_json(&results->sweep->list[i], &document, list);
    return document_print(&document, stdout, error);
}

static void warn(const struct model *model)
{
    const char *type = model->type, *colon = *type ? ": " : "";
    for (int i = 0; i < model->survey.count; i++) {
        const struct series *series = &model->survey.series[i];
        if (*series->flaw)
            message_warning("%s%sleft out %s%s: %s", type, colon,
                            series->used ? "the times of " : "",
                            *series->program ? series->program : "the program", series->flaw);
    }
    if (!model->usable)
        message_warning("%s%sno model: the data is too noisy, or too scant, to use. Take longer "
                        "runs on an otherwise empty node, at several frequencies, and name each "
                        "row's program",
                        type, colon);
    else if (model->idle_source >= IDLE_FROM_CORES)
        message_warning("%s%sIdleWatts=%g is %s", type, colon, model->power.idle_watts,
                        idle_sources[model->idle_source].story);
    if (model->usable && model->peak_source != PEAK_KNOWN && model->turbo && !model->capped)
        message_warning("%s%sa peak clock of %s is %s", type, colon, units_khz(peak_of(model)).text,
                        peak_sources[model->peak_source].story);
}

static int print_styled(const struct results *results, const struct table_style *style,
                        struct coast_error *error)
{
    if (style->json)
        return print_json(results, error);
    if (table_for_people(style))
        return print_conf(results, !style->noheader, error);
    struct table *table = level_table(results->models, results->count, results->nodes);
    int status = table_print(table, style, stdout, error);
    table_destroy(table);
    return status;
}

int results_print(const struct results *results, const struct table_style *style,
                  struct coast_error *error)
{
    for (int i = 0; i < results->count; i++)
        warn(&results->models[i]);
    int status = print_styled(results, style, error);
    fflush(stdout);
    for (int i = 0; i < results->sweep->count; i++)
        verdict_announce(&results->sweep->list[i]);
    return status;
}
