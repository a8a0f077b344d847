/* scoast calibrate: measurements in, coast.conf lines out. */
#include "contrib/scoast/calibrate/gpu_print.h"
#include "contrib/scoast/calibrate/gpu_sweep.h"
#include "contrib/scoast/calibrate/gpu_trial.h"
#include "contrib/scoast/calibrate/print.h"
#include "contrib/scoast/calibrate/sweep.h"
#include "contrib/scoast/calibrate/verdict.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/verbs.h"
#include "solver/config/hostlist.h"
#include "solver/config/value.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct settings {
    const char *input, *columns, *frequencies, *peak, *save, *idle_table, *ceiling;
    bool gpu;
    double subtract;
    uint32_t ceiling_khz;
    struct model_settings model;
    struct sweep_settings sweep;
    struct table_style style;
};

static int parse_frequencies(const char *list, struct model_settings *model,
                             struct coast_error *error)
{
    for (bool more = true; more; list++) {
        char word[32];
        size_t length = strcspn(list, ",");
        snprintf(word, sizeof word, "%.*s", (int)length, list);
        if (model->levels == COAST_MAX_LEVELS)
            return coast_fail(error, "--frequencies: more than %d", COAST_MAX_LEVELS);
        if (length >= sizeof word || !coast_parse_khz(word, &model->khz[model->levels++]))
            return coast_fail(error, "--frequencies: '%s' is not like 2400000 or 2.4GHz", word);
        list += length;
        more = *list;
    }
    qsort(model->khz, (size_t)model->levels, sizeof *model->khz, cpufreq_compare_khz);
    for (int level = 1; level < model->levels; level++)
        if (model->khz[level] == model->khz[level - 1])
            return coast_fail(error, "--frequencies: %u is there twice", model->khz[level]);
    return 0;
}

/* What a file or a sweep gave. */
struct evidence {
    struct samples samples;
    struct sweep sweep;
    int unmeasured; /* types of GPU */
    bool unsaved;
};

static int sweep_nodes(struct evidence *evidence, const struct settings *settings,
                       struct coast_error *error)
{
    if (sweep_cluster(&evidence->sweep, &settings->sweep, error) < 0)
        return -1;
    for (int i = 0; i < evidence->sweep.count; i++) {
        const struct swept *swept = &evidence->sweep.list[i];
        if (!*swept->trial.failure.text &&
            trial_add_samples(&swept->trial, swept->nodes, &evidence->samples, error) < 0)
            return -1;
    }
    return 0;
}

static int sweep_and_save(struct evidence *evidence, struct settings *settings,
                          struct coast_error *error)
{
    if (settings->model.levels == 1)
        return coast_fail(error, "--frequencies: a sweep needs two or more");
    if (settings->save) { /* fail before the nodes' time is spent, and keep what the file holds */
        FILE *file = fopen(settings->save, "ae");
        if (!file)
            return coast_fail(error, "%s: %s", settings->save, strerror(errno));
        fclose(file);
    }
    settings->sweep.khz = settings->model.khz;
    settings->sweep.levels = settings->model.levels;
    settings->model.levels = 0;
    if (settings->gpu)
        evidence->unmeasured =
            gpu_sweep_cluster(&evidence->samples, &settings->sweep, settings->ceiling_khz, error);
    if (settings->gpu ? evidence->unmeasured < 0 : sweep_nodes(evidence, settings, error) < 0)
        return -1;
    evidence->unsaved = evidence->samples.count && settings->save &&
                        samples_write(&evidence->samples, settings->save, error) < 0;
    if (evidence->unsaved)
        message_warning("%s", error->text);
    return 0;
}

static int check_gpu_options(struct settings *settings, struct coast_error *error)
{
    if (!settings->gpu)
        return settings->idle_table || settings->ceiling
                   ? coast_fail(error, "--idle-table and --ceiling need --gpu")
                   : 0;
    if (settings->peak || settings->subtract > 0)
        return coast_fail(error, "--peak and --subtract are for a node's model, not a GPU's");
    if (!settings->input && !settings->sweep.command)
        return coast_fail(error, "--gpu needs a FILE, or a --command that works on the GPUs");
    if (settings->input ? settings->ceiling : settings->idle_table)
        return coast_fail(error, "--ceiling is for a sweep, and --idle-table for a file");
    if (settings->ceiling && !coast_parse_khz(settings->ceiling, &settings->ceiling_khz))
        return coast_fail(error, "--ceiling: '%s' is not like 1200000 or 1200MHz",
                          settings->ceiling);
    return 0;
}

static int check_options(struct settings *settings, struct coast_error *error)
{
    const struct sweep_settings *sweep = &settings->sweep;
    uint32_t peak_khz = 0;
    if (settings->input && (sweep->partitions || sweep->command || settings->save))
        return coast_fail(error, "--partition, --command and --save are for a sweep, not a file");
    if (!settings->input && settings->columns)
        return coast_fail(error, "--columns needs a file");
    if (settings->peak && !coast_parse_khz(settings->peak, &peak_khz))
        return coast_fail(error, "--peak: '%s' is not like 3500000 or 3.5GHz", settings->peak);
    if (check_gpu_options(settings, error) < 0)
        return -1;
    settings->sweep.subtracts = settings->subtract > 0;
    settings->model.peak_khz = settings->sweep.peak_khz = peak_khz;
    if (sweep->nodes && coast_hostlist_count(sweep->nodes, error) < 0)
        return -1;
    return settings->frequencies ? parse_frequencies(settings->frequencies, &settings->model, error)
                                 : 0;
}

/* Every row of the table is of an idle GPU, whatever its clock. They go to the type of the same
 * name; or to all, if the table has but one. */
static int add_idle_table(struct samples *samples, const char *path, struct coast_error *error)
{
    struct samples idle = {.of_gpu = true};
    int status = samples_read(&idle, path, NULL, error);
    for (int type = 0; type < samples->types.count; type++) {
        const char *name = samples->types.names[type];
        if (status == 0 && idle.types.count > 1 && coast_names_find(&idle.types, name) < 0)
            status =
                coast_fail(error, "%s has %d types of GPU, and none is named as in the other file",
                           path, idle.types.count);
        for (int i = 0; status == 0 && i < idle.count; i++) {
            struct sample row = idle.rows[i];
            row.khz = 0;
            if (idle.types.count == 1 || strcmp(idle.types.names[row.type], name) == 0)
                status = samples_add(samples, name, "idle", row, error);
        }
    }
    samples_clear(&idle);
    return status;
}

static int subtract(struct samples *samples, double watts, struct coast_error *error)
{
    for (struct sample *row = samples->rows; row < samples->rows + samples->count; row++) {
        if (row->watts <= watts)
            return coast_fail(error, "--subtract: %g W is not below a reading of %g W", watts,
                              row->watts);
        row->watts -= watts;
    }
    return 0;
}

static int gather(struct evidence *evidence, struct settings *settings, struct coast_error *error)
{
    struct samples *samples = &evidence->samples;
    if (!settings->input)
        return sweep_and_save(evidence, settings, error);
    if (samples_read(samples, settings->input, settings->columns, error) < 0)
        return -1;
    if (settings->sweep.nodes && samples->types.count > 1)
        return coast_fail(error,
                          "--nodelist names one type of node, but the file has %d; "
                          "--columns node= takes them as one",
                          samples->types.count);
    return settings->idle_table ? add_idle_table(samples, settings->idle_table, error) : 0;
}

/* Returns whether every type of node got a model that can be trusted, or -1. */
static int fit_and_print(struct evidence *evidence, const struct settings *settings,
                         struct coast_error *error)
{
    int count = evidence->samples.types.count;
    if (settings->subtract > 0 && subtract(&evidence->samples, settings->subtract, error) < 0)
        return -1;
    struct model *models = count ? models_fit(&evidence->samples, &settings->model, error) : NULL;
    if (count && !models)
        return -1;
    bool sound = true;
    for (int i = 0; i < count; i++) {
        struct swept *swept = sweep_find(&evidence->sweep, models[i].type);
        if (swept && !models[i].usable)
            findings_add(&swept->findings, "model", STATUS_PROBLEM,
                         "no power model can be made from these watts");
        sound &= models[i].usable;
    }
    for (int i = 0; i < evidence->sweep.count; i++)
        sound &= verdict_trust(&evidence->sweep.list[i].findings) != TRUST_NO;
    struct results results = {models, count, settings->input ? settings->sweep.nodes : NULL,
                              &evidence->sweep};
    int status = results_print(&results, &settings->style, error);
    models_destroy(models, count);
    return status < 0 ? -1 : sound;
}

/* The same for GPUs. */
static int fit_and_print_gpus(struct evidence *evidence, const struct settings *settings,
                              struct coast_error *error)
{
    int count = evidence->samples.types.count;
    struct gpu_model *models = gpu_models_fit(&evidence->samples, &settings->model, error);
    if (!models)
        return -1;
    bool sound = evidence->unmeasured == 0;
    for (int i = 0; i < count; i++)
        sound &= !models[i].flaw;
    struct gpu_results results = {models, count, settings->input ? settings->sweep.nodes : NULL,
                                  !settings->input};
    int status = gpu_results_print(&results, &settings->style, error);
    gpu_models_destroy(models, count);
    return status < 0 ? -1 : sound;
}

static int calibrate(struct settings *settings)
{
    struct evidence evidence = {.samples.of_gpu = settings->gpu};
    struct coast_error error;
    int sound = -1;
    if (check_options(settings, &error) == 0 && gather(&evidence, settings, &error) == 0)
        sound = (settings->gpu ? fit_and_print_gpus : fit_and_print)(&evidence, settings, &error);
    samples_clear(&evidence.samples);
    sweep_clear(&evidence.sweep);
    if (sound < 0)
        return message_error("%s", error.text);
    return sound && !evidence.unsaved ? SCOAST_DONE : SCOAST_PROBLEMS;
}

int scoast_calibrate(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], READOUT_OPTION) == 0)
        return readout_main(argc - 2, argv + 2);
    if (argc > 1 && strcmp(argv[1], GPU_TRIAL_OPTION) == 0)
        return gpu_trial_main(argc - 2, argv + 2);
    struct settings settings = {.model.idle_watts = -1, .sweep = {.seconds = 10, .wait = 300}};
    const struct option_spec options[] = {
        {.name = "nodelist",
         .letter = 'w',
         .argument = "NODES",
         .text = &settings.sweep.nodes,
         .help = "the nodes that the file describes, or the only ones to sweep"},
        {.name = "idle-watts",
         .argument = "W",
         .real = &settings.model.idle_watts,
         .max = 1e6,
         .help = "a node's power when on and empty, or a GPU's, in place of a measurement or an "
                 "estimate"},
        {.name = "peak",
         .argument = "FREQUENCY",
         .text = &settings.peak,
         .help = "the most that one core can reach, from the CPU's data sheet"},
        {.name = "frequencies",
         .argument = "LIST",
         .text = &settings.frequencies,
         .help = "the frequencies to sweep, or to predict from the file"},
        {.name = "input",
         .argument = "FILE",
         .text = &settings.input,
         .help = "the same as FILE; '-' is standard input"},
        {.name = "columns",
         .argument = "ROLE=HEADING,...",
         .text = &settings.columns,
         .help = "name columns that are not recognised, or with no heading ignore one; roles: "
                 "frequency, power, energy, time, throughput, program, input, cores, node, idle, "
                 "reached, peak"},
        {.name = "partition",
         .letter = 'p',
         .argument = "LIST",
         .text = &settings.sweep.partitions,
         .help = "sweep only nodes of these partitions"},
        {.name = "command",
         .argument = "COMMAND",
         .text = &settings.sweep.command,
         .help = "time this shell command in place of the built-in loads, for a model but no "
                 "verdict; it should do a fixed amount of work on all cores"},
        {.name = "seconds",
         .argument = "N",
         .integer = &settings.sweep.seconds,
         .min = 2,
         .max = 3600,
         .help = "how long to measure idle power, and each built-in load at each frequency"},
        {.name = "wait",
         .argument = "SECONDS",
         .integer = &settings.sweep.wait,
         .min = 2,
         .max = 60000,
         .help = "how long to wait for a node to be free"},
        {.name = "save",
         .argument = "FILE",
         .text = &settings.save,
         .help =
             "keep the sweep's measurements as CSV, which calibrate and simulate --programs read"},
        {.name = "subtract",
         .argument = "W",
         .real = &settings.subtract,
         .min = 0.001,
         .max = 1e6,
         .help = "take this off each of the node's readings: the idle watts of its GPUs, if the "
                 "meter covers them and they have a model"},
        {.name = "gpu",
         .flag = &settings.gpu,
         .help = "make the model of one of the nodes' GPUs, from a file of its clock and watts, or "
                 "by a sweep with --command"},
        {.name = "idle-table",
         .argument = "FILE",
         .text = &settings.idle_table,
         .help = "with --gpu: a file of an idle GPU's watts"},
        {.name = "ceiling",
         .argument = "FREQUENCY",
         .text = &settings.ceiling,
         .help = "with --gpu: a lock of the site's own, for the sweep to stay under and to "
                 "restore; by default plugstack.conf's gpu_ceiling"},
        OPTIONS_TABLE(&settings.style),
        {0}};
    const struct command command = {
        .operands = "[FILE]",
        .max_operands = 1,
        .summary =
            "Prints coast.conf lines for nodes, from a CSV FILE of frequency, watts and time.\n"
            "With no FILE it takes one node of each type through Slurm for a few minutes,\n"
            "measures it, and says whether to trust coast there. Run that as root.",
        .options = options,
        .examples = "scoast calibrate -w n1 --save n1.csv\n"
                    "scoast calibrate -p eco >>/etc/slurm/coast.conf\n"
                    "scoast calibrate -w n1 --command ./benchmark\n"
                    "scoast calibrate -w 'n[1-64]' --idle-watts 95 measurements.csv\n"
                    "scoast calibrate --gpu -w g1 --command ./train >>/etc/slurm/coast.conf\n"};
    int status, first = options_parse(&command, argc, argv, &status);
    if (first < 0)
        return status;
    if (first < argc && settings.input)
        return message_error("give FILE or --input, not both");
    if (first < argc)
        settings.input = argv[first];
    return calibrate(&settings);
}
