#include "contrib/scoast/calibrate/gpu_print.h"

#include "contrib/scoast/calibrate/print.h"
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/message.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct table_column level_columns[] = {
    {.key = "nodes"},
    {.key = "khz", .title = "FREQUENCY", .type = COLUMN_KHZ},
    {.key = "watts", .title = "WATTS", .type = COLUMN_REAL, .digits = 1},
    {.key = "slowdown", .title = "SLOWDOWN", .type = COLUMN_REAL, .digits = 2},
    {.key = "energy_percent", .title = "GPU_ENERGY", .type = COLUMN_PERCENT},
    {.key = "source", .title = "SOURCE"},
    {0}};

static const struct table_column program_columns[] = {
    {.key = "program", .title = "PROGRAM"},
    {.key = "runs", .title = "RUNS", .type = COLUMN_COUNT},
    {.key = "top_watts", .title = "TOP_WATTS", .type = COLUMN_REAL, .digits = 1},
    {.key = "sensitivity", .title = "SENSITIVITY", .type = COLUMN_REAL, .digits = 2},
    {.key = "used", .title = "USED", .type = COLUMN_FLAG},
    {.key = "flaw", .title = "FLAW"},
    {0}};

#define MEASURE_IDLE "; the data has no idle power. Give --idle-watts or --idle-table"

static const struct {
    const char *name, *story;
} idle_sources[] = {
    [IDLE_GIVEN] = {"given", "as given"},
    [IDLE_MEASURED] = {"measured", "as measured"},
    [IDLE_FROM_CORES] = {"extrapolated",
                         "an estimate, from a program that hardly uses the GPU" MEASURE_IDLE},
    [IDLE_FROM_CURVE] = {"guessed", "a guess, at a fifth of the top watts" MEASURE_IDLE},
};

static const char *nodes_of(const struct gpu_results *results, const struct gpu_model *model)
{
    return results->nodes ? results->nodes : results->types_are_nodes ? model->type : "DEFAULT";
}

/* For the caller to free; NULL without memory. */
static char *conf_line(const struct gpu_results *results, const struct gpu_model *model)
{
    const struct coast_gpu_power *power = &model->power;
    char *line = NULL;
    size_t size;
    FILE *out = open_memstream(&line, &size);
    if (!out)
        return NULL;
    fprintf(out, "NodeName=%s", nodes_of(results, model));
    print_levels(out, "Gpu", power->khz, power->watts, power->levels, power->idle_watts);
    fclose(out);
    return line;
}

static struct table *level_table(const struct gpu_results *results, const struct gpu_model *models,
                                 int count)
{
    struct table *table = table_create("Frequencies", level_columns);
    for (const struct gpu_model *model = models; model < models + count; model++) {
        const struct coast_gpu_power *power = &model->power;
        for (int level = 0; level < power->levels; level++) {
            table_text(table, nodes_of(results, model));
            table_number(table, power->khz[level]);
            table_number(table, power->watts[level]);
            table_number(table, model->slowdown[level]);
            table_number(table, 100 * model->slowdown[level] * power->watts[level] /
                                    power->watts[power->levels - 1]);
            table_text(table, model->measured[level] ? "measured" : "predicted");
        }
    }
    return table;
}

static struct table *program_table(const struct gpu_model *model)
{
    struct table *table = table_create("Programs", program_columns);
    for (int i = 0; i < model->count; i++) {
        const struct gpu_program *program = &model->programs[i];
        table_text(table, *program->name ? program->name : NULL);
        table_number(table, program->runs);
        table_number(table, program->top_watts);
        table_number(table, program->sensitivity);
        table_number(table, !program->flaw);
        table_text(table, program->flaw);
    }
    return table;
}

struct subject {
    const struct gpu_results *results;
    const struct gpu_model *model;
};

static int describe(const void *context, FILE *out, struct coast_error *error)
{
    const struct subject *subject = context;
    const struct gpu_model *model = subject->model;
    if (*model->type) {
        fputs("GPUs: ", out);
        escape_write(out, ESCAPE_TERMINAL, model->type);
        fputs(".\n\n", out);
    }
    if (print_table(program_table(model), out, error) < 0)
        return -1;
    if (model->flaw) {
        fprintf(out, "No model: %s\n", model->flaw);
        return 0;
    }
    if (print_table(level_table(subject->results, model, 1), out, error) < 0)
        return -1;
    if (!isnan(model->sensitivity))
        fprintf(out, "Sensitivity to the GPU's clock: %.2f, as the programs' mean\n",
                model->sensitivity);
    fprintf(out, "Idle power: %g W, %s\n", model->power.idle_watts,
            idle_sources[model->idle_source].story);
    fprintf(
        out,
        "This is one GPU. The nodes' own line goes first, and must leave their GPUs out: if its\n"
        "meter covers them, make that line with --subtract, at %g W for each GPU\n",
        model->power.idle_watts);
    if (strcmp(nodes_of(subject->results, model), "DEFAULT") == 0)
        fputs("Put the nodes' names in place of DEFAULT, or give --nodelist\n", out);
    return 0;
}

static int print_conf(const struct gpu_results *results, bool comments, struct coast_error *error)
{
    for (int i = 0; i < results->count; i++) {
        const struct gpu_model *model = &results->models[i];
        if (comments && i > 0)
            putchar('\n');
        if (comments && print_as_comments(describe, &(struct subject){results, model}, error) < 0)
            return -1;
        if (model->flaw)
            continue;
        char *line = conf_line(results, model);
        if (!line)
            return coast_fail(error, "out of memory");
        puts(line);
        free(line);
    }
    return 0;
}

static void add_model(struct document *document, json_object *object,
                      const struct gpu_results *results, const struct gpu_model *model)
{
    bool named = strcmp(nodes_of(results, model), "DEFAULT") != 0;
    document_text(document, object, "nodes", named ? nodes_of(results, model) : NULL);
    document_text(document, object, "type", *model->type ? model->type : NULL);
    document_add(document, object, "usable", json_object_new_boolean(!model->flaw));
    if (!model->flaw) {
        char *line = conf_line(results, model);
        document->failed |= !line;
        document_text(document, object, "line", line);
        free(line);
        document_number(document, object, "idle_watts", model->power.idle_watts);
        document_text(document, object, "idle_source", idle_sources[model->idle_source].name);
        document_number(document, object, "sensitivity", model->sensitivity);
        print_add_table(document, object, "frequencies", level_table(results, model, 1));
    }
    print_add_table(document, object, "programs", program_table(model));
}

static int print_json(const struct gpu_results *results, struct coast_error *error)
{
    struct document document;
    json_object *root = document_begin(&document);
    json_object *list = document_add(&document, root, "models", json_object_new_array());
    for (int i = 0; i < results->count; i++)
        add_model(&document, document_add(&document, list, NULL, json_object_new_object()), results,
                  &results->models[i]);
    return document_print(&document, stdout, error);
}

static void warn(const struct gpu_model *model)
{
    const char *colon = *model->type ? ": " : "";
    for (const struct gpu_program *program = model->programs;
         program < model->programs + model->count; program++)
        if (program->flaw && !model->flaw)
            message_warning("%s%sleft out %s: %s", model->type, colon, program->name,
                            program->flaw);
    if (model->flaw)
        message_warning("%s%sno model: %s", model->type, colon, model->flaw);
    else if (model->idle_source >= IDLE_FROM_CORES)
        message_warning("%s%sGpuIdleWatts=%g is %s", model->type, colon, model->power.idle_watts,
                        idle_sources[model->idle_source].story);
}

int gpu_results_print(const struct gpu_results *results, const struct table_style *style,
                      struct coast_error *error)
{
    for (int i = 0; i < results->count; i++)
        warn(&results->models[i]);
    if (style->json)
        return print_json(results, error);
    if (table_for_people(style))
        return print_conf(results, !style->noheader, error);
    struct table *table = level_table(results, results->models, results->count);
    int status = table_print(table, style, stdout, error);
    table_destroy(table);
    return status;
}
