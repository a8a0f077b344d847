/* scoast simulate: replays a trace with and without coast. */
#include "contrib/scoast/forecast/forecast.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/simulate/caps.h"
#include "contrib/scoast/simulate/html.h"
#include "contrib/scoast/simulate/print.h"
#include "contrib/scoast/simulate/site.h"
#include "contrib/scoast/tariff/tariffs.h"
#include "contrib/scoast/verbs.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_SENSITIVITIES = 1024
};

struct settings {
    struct sim_site_options site;
    struct sim_workload_options workload;
    struct sim_print_options print;
    const char *html, *save_conf;
    const char *programs, *gpu_programs;
    const char *tariffs[COAST_TARIFF_KINDS];
    struct sim_questions questions;
    bool policies_named, exact;
    bool compares;           /* an option asks for what only the table of policies has */
    struct coast_conf *caps; /* from --power-cap, in place of coast.conf's */
    double sensitivities[MAX_SENSITIVITIES];
};

static int take_policy(struct settings *settings, const char *word, struct coast_error *error)
{
    static const char *const numbers[SIM_POLICIES] = {
        [SIM_STOCK] = "1", [SIM_WEIGHTS] = "2", [SIM_FIXED] = "3",  [SIM_PER_JOB] = "4",
        [SIM_COAST] = "5", [SIM_BOUND] = "6",   [SIM_COMMON] = "7", [SIM_HOLD] = "8"};
    for (int policy = 0; policy < SIM_POLICIES; policy++)
        if (coast_same_word(word, sim_policy_name(policy)) || !strcmp(word, numbers[policy])) {
            settings->questions.chosen[policy] = true;
            return 0;
        }
    return coast_fail(
        error,
        "--policies: '%s' is not stock, weights, fixed, per-job, common, hold, coast or bound",
        coast_excerpt(word).text);
}

static int take_sensitivity(struct settings *settings, const char *word, struct coast_error *error)
{
    double value;
    if (!coast_parse_number(word, &value) || value < 0 || value > 1)
        return coast_fail(error, "--sensitivity: '%s' is not a number from 0 to 1",
                          coast_excerpt(word).text);
    if (settings->workload.sensitivity_count == MAX_SENSITIVITIES)
        return coast_fail(error, "--sensitivity: more than %d values", MAX_SENSITIVITIES);
    settings->sensitivities[settings->workload.sensitivity_count++] = value;
    settings->workload.sensitivities = settings->sensitivities;
    return 0;
}

/* Anything but a percentage is read as the value of a PowerCap line. */
static int take_cap(struct settings *settings, const char *value, struct coast_error *error)
{
    char *line;
    int length = asprintf(&line, "PowerCap=%s", value);
    if (length < 0)
        return coast_fail(error, "out of memory");
    int result = 0;
    if (line[length - 1] == '%') {
        line[length - 1] = '\0';
        double percent = 0;
        if (!coast_parse_number(strchr(line, '=') + 1, &percent) ||
            !(percent >= 1 && percent <= 100))
            result = coast_fail(error, "--power-cap: '%s' is not from 1%% to 100%%",
                                coast_excerpt(value).text);
        settings->questions.cap_share = percent / 100;
    } else {
        struct coast_text *text =
            coast_text_from_memory(line, (size_t)length, "--power-cap", error);
        settings->caps = text ? coast_conf_read(text, NULL, error) : NULL;
        coast_text_close(text);
        result = settings->caps ? 0 : -1;
    }
    free(line);
    return result;
}

static int take_list(struct settings *settings, const char *list,
                     int (*take)(struct settings *, const char *, struct coast_error *),
                     struct coast_error *error)
{
    char *copy = strdup(list), *rest = copy;
    int result = copy ? 0 : coast_fail(error, "out of memory");
    while (rest && result == 0)
        result = take(settings, coast_trim(strsep(&rest, ",")), error);
    free(copy);
    return result;
}

static const char summary[] =
    "Replays a trace (SWF or sacct -P; - is standard input) on a cluster, and compares:\n"
    "  stock    stock backfill at top frequency, with the site's node weights\n"
    "  weights  the same with weights set by efficiency\n"
    "  fixed    the cheapest single frequency within Tolerance, or with no more jobs late\n"
    "  per-job  each job's least energy within Tolerance or else 5%, knowing its curve\n"
    "  common   under a power cap: one frequency limit for all jobs, and then held starts\n"
    "  hold     under a power cap: held starts alone\n"
    "  coast    the plugin's placement and clock controller\n"
    "  bound    a lower bound from a relaxation that knows the future\n"
    "With no trace it reads the last 30 days from sacct. With no coast.conf it assumes one from\n"
    "built-in types of node and GPU, and forecasts a range in kWh, money and CO2.";

static const char examples[] =
    "scoast simulate\n"
    "scoast simulate --price 0.25EUR --co2 350 --save-conf assumed.conf\n"
    "sacct -aXP -S now-30days -o ALL >month.psv\n"
    "scoast simulate --slurm-conf slurm.conf --conf coast.conf month.psv\n"
    "scoast simulate --conf coast.conf --load 0.6 --html kth.html KTH-SP2.swf.gz\n"
    "scoast simulate --policies coast --suspend-time 600 --sensitivity 0.2,0.6,1 month.psv\n"
    "scoast simulate --programs measured.csv month.psv\n"
    "scoast simulate --gpu-programs a100.csv month.psv\n"
    "scoast simulate --policies common,hold,coast --power-cap 80% month.psv\n";

/* Returns -1 to go on, or the exit status. */
static int parse(struct settings *settings, int argc, char **argv)
{
    const char *policies = NULL, *sensitivities = NULL, *cap = NULL;
    long seed = 1;
    double noise = 0.02, reading_error = -1;
    struct sim_site_options *site = &settings->site;
    /* clang-format off */
    const struct option_spec options[] = {
        {.name = "slurm-conf", .argument = "FILE", .text = &site->slurm_conf,
         .help = "the cluster (default: a uniform one for SWF, else this machine's)"},
        {.name = "conf", .argument = "FILE", .text = &site->conf, .group = 3,
         .help = "coast.conf (default: beside slurm.conf, or assumed if there is none)"},
        {.name = "forecast", .flag = &site->assume, .group = 3,
         .help = "assume a coast.conf even if there is one"},
        {.name = "save-conf", .argument = "FILE", .text = &settings->save_conf,
         .help = "write the assumed coast.conf to this new file"},
        {.name = "nodes", .argument = "N", .integer = &site->nodes, .min = 1, .max = 100000,
         .help = "make up a uniform cluster of N nodes, with the first node model and the first "
                 "partition of coast.conf (default: by the SWF header)"},
        {.name = "cpus-per-node", .argument = "N", .integer = &site->cpus, .min = 1, .max = 4096,
         .help = "CPUs of each made-up node (default: by the SWF header)"},
        {.name = "to-partition", .argument = "NAME", .text = &site->partition,
         .help = "submit every job there (default: as logged, or to the default partition)"},
        {.name = "suspend-time", .argument = "SECONDS", .integer = &site->suspend_time, .max = 1e9,
         .help = "power down every node that is idle this long, or none if 0 (default: as in "
                 "slurm.conf)"},
        {.name = "load", .argument = "X", .real = &settings->workload.load, .min = 0.01, .max = 100,
         .help = "move arrivals together or apart to offer this part of the cluster's capacity "
                 "(default: as logged)"},
        {.name = "programs", .argument = "FILE", .text = &settings->programs, .group = 2,
         .help = "make each kind of job one of the programs in this table, which calibrate can "
                 "read, with its measured time and watts at each clock"},
        {.name = "gpu-programs", .argument = "FILE", .text = &settings->gpu_programs,
         .help = "the same for jobs that hold GPUs, from a table of one GPU's clock and watts"},
        {.name = "sensitivity", .argument = "B,...", .text = &sensitivities, .group = 2,
         .help = "where the trace has none, draw a job's true sensitivity from these; coast has to "
                 "measure it (default: its partition's Sensitivity, and a range)"},
        {.name = "probe-noise", .argument = "SHARE", .real = &noise, .max = 0.25,
         .help = "the standard deviation of the pace and the watts that a probe reads"},
        {.name = "reading-error", .argument = "X", .real = &reading_error, .max = 1,
         .help = "that of the sensitivity, in place of the noise on the pace"},
        {.name = "misread", .argument = "SHARE", .real = &settings->workload.misread, .max = 1,
         .help = "this share of jobs reads halfway from its sensitivity to 1"},
        {.name = "no-counters", .flag = &settings->workload.no_counters,
         .help = "no node has hardware counters"},
        {.name = "no-gpm", .flag = &settings->workload.no_gpm,
         .help = "GPUs show only their utilisation, as those before Hopper do"},
        {.name = "seed", .argument = "N", .integer = &seed, .help = "for all that is drawn"},
        {.name = "power-cap", .argument = "WATTS|N%", .text = &cap,
         .help = "in place of coast.conf's PowerCap lines: a cap such as 120kW, or a percentage of "
                 "stock's peak"},
        OPTIONS_TARIFFS(settings->tariffs),
        {.name = "no-steering", .flag = &settings->workload.no_steering,
         .help = "coast sets clocks with no regard to the hour's price or carbon"},
        {.name = "policies", .argument = "NAME,...", .text = &policies,
         .help = "run only these, and stock (default: all)"},
        {.name = "exact", .flag = &settings->exact,
         .help = "take no shortcuts on a trace of over 20000 jobs"},
        {.name = "explain", .flag = &settings->print.explain, .group = 1,
         .help = "also show what keeps coast from the bound"},
        {.name = "schedule", .flag = &settings->print.per_job, .group = 1,
         .help = "also list each job's start, nodes and frequency under each policy"},
        OPTIONS_TABLE(&settings->print.style),
        OPTIONS_HTML(&settings->html),
        {0}};
    /* clang-format on */
    const struct command command = {"[TRACE]", 0, 1, summary, options, examples};
    int status, first = options_parse(&command, argc, argv, &status);
    if (first < 0)
        return status;
    site->trace = first < argc ? argv[first] : NULL;
    settings->compares = policies || sensitivities || cap || settings->programs ||
                         settings->gpu_programs || settings->html || settings->print.explain ||
                         settings->print.per_job;
    settings->workload.seed = (uint64_t)seed;
    settings->workload.watts_noise = noise;
    settings->workload.pace_noise = reading_error < 0 ? noise : 0;
    settings->workload.reading_error = reading_error < 0 ? 0 : reading_error;
    if (site->slurm_conf && (site->nodes || site->cpus))
        return message_error("--nodes and --cpus-per-node make up a cluster; drop --slurm-conf");
    if (!site->trace && (site->nodes || site->cpus))
        return message_error("--nodes and --cpus-per-node make up a cluster for a trace; name one");
    struct coast_error error;
    settings->questions.explain = settings->print.explain;
    settings->policies_named = policies != NULL;
    if (take_list(settings, policies ? policies : "1,2,3,4,5,6,7,8", take_policy, &error) < 0 ||
        (sensitivities && take_list(settings, sensitivities, take_sensitivity, &error) < 0) ||
        (cap && take_cap(settings, cap, &error) < 0))
        return message_error("%s", error.text);
    return -1;
}

static const char *trace_name(const struct settings *settings)
{
    return settings->site.trace ? settings->site.trace : "sacct";
}

static int compare(const struct settings *settings, const struct sim_site *site,
                   struct sim_workload *workload, struct coast_error *error)
{
    const struct sim_questions *questions = &settings->questions;
    if (settings->caps && sim_caps_take(workload, settings->caps) < 0)
        return coast_fail(error, "out of memory");
    if (settings->policies_named && !workload->cap_count && !(questions->cap_share > 0) &&
        (questions->chosen[SIM_COMMON] || questions->chosen[SIM_HOLD]))
        return coast_fail(error, "--policies: common and hold need PowerCap or --power-cap");
    struct sim_comparison comparison;
    bool explain = settings->print.explain;
    int result = sim_compare(&comparison, workload, questions, error);
    const struct sim_tally *tally = &comparison.results[SIM_COAST].run.tally;
    if (tally->faults)
        message_warning("%ld of coast's %ld plans and clock rounds failed: %s", tally->faults,
                        tally->plans + tally->rounds, tally->first_fault.text);
    if (result == 0)
        sim_warn_of_gaps(workload, comparison.end);
    if (result == 0)
        result = sim_print(&comparison, &settings->print, site->trace.skips.total, error);
    if (result == 0 && settings->html)
        result = sim_write_html(&comparison, trace_name(settings), explain, settings->html, error);
    sim_comparison_clear(&comparison);
    return result;
}

/* All that a simulation is made from. All zeros is an empty one. */
struct inputs {
    struct sim_site site;
    struct coast_tariff tariffs[COAST_TARIFF_KINDS];
    struct programs programs, gpu_programs;
    struct sim_workload workload;
};

static int complete_assumed(struct inputs *inputs, struct settings *settings,
                            struct coast_error *error)
{
    struct assumed *assumed = &inputs->site.assumed;
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        if (settings->tariffs[kind] && !assumed_add_tariff(assumed, kind, settings->tariffs[kind],
                                                           inputs->tariffs[kind].count > 0))
            return coast_fail(error, "out of memory");
    if (!settings->workload.sensitivity_count) {
        settings->workload.programs = &assumed->programs;
        settings->workload.gpu_programs =
            assumed->gpu_programs.count ? &assumed->gpu_programs : NULL;
    }
    for (int i = 0; settings->compares && i < assumed->count; i++)
        message_info("with no coast.conf, Tolerance=%d%% is assumed, and %s",
                     ASSUMED_TOLERANCE_PERCENT, assumed_describe(&assumed->groups[i]).text);
    return settings->save_conf ? assumed_save(assumed, settings->save_conf, error) : 0;
}

static int load(struct inputs *inputs, struct settings *settings, struct coast_error *error)
{
    struct sim_site *site = &inputs->site;
    struct sim_workload_options *options = &settings->workload;
    if (sim_site_load(site, &settings->site, error) < 0 ||
        scoast_tariffs_load(inputs->tariffs, settings->tariffs, site->conf, error) < 0 ||
        (site->assumed.text && complete_assumed(inputs, settings, error) < 0) ||
        (settings->programs && programs_read(&inputs->programs, settings->programs, error) < 0) ||
        (settings->gpu_programs &&
         programs_read_gpu(&inputs->gpu_programs, settings->gpu_programs, error) < 0))
        return -1;
    if (settings->save_conf && !site->assumed.text)
        return coast_fail(error, "--save-conf: a coast.conf was read, so none is assumed; add "
                                 "--forecast");
    options->tariffs = inputs->tariffs;
    options->programs = settings->programs ? &inputs->programs : options->programs;
    options->gpu_programs = settings->gpu_programs ? &inputs->gpu_programs : options->gpu_programs;
    options->shortcuts = !settings->exact && (site->trace.count > SIM_LONG_TRACE_JOBS ||
                                              (site->assumed.text && !settings->compares));
    scoast_skips_print(&site->trace.skips, trace_name(settings), stderr);
    if (site->made_up)
        message_info("made up a cluster of %d nodes with %u CPUs each", site->slurm->node_count,
                     site->slurm->nodes[0].cpus);
    return sim_workload_init(&inputs->workload, &site->cluster, &site->trace, options, error);
}

static int run(struct inputs *inputs, const struct settings *settings, struct coast_error *error)
{
    /* Assumed programs are made for their models, so how they match those is no news. */
    struct sim_workload told = inputs->workload;
    told.options.programs = settings->programs ? told.options.programs : NULL;
    told.options.gpu_programs = settings->gpu_programs ? told.options.gpu_programs : NULL;
    sim_print_caveats(&told, trace_name(settings));
    if (inputs->site.assumed.text && !settings->compares) {
        struct forecast forecast = {.site = &inputs->site,
                                    .workload = &inputs->workload,
                                    .style = settings->print.style,
                                    .exact = settings->exact};
        return forecast_run(&forecast, inputs->tariffs, error);
    }
    if (inputs->site.hidden_jobs)
        message_warning("PrivateData may hide other users' jobs from you");
    return compare(settings, &inputs->site, &inputs->workload, error);
}

int scoast_simulate(int argc, char **argv)
{
    struct settings settings = {.site.suspend_time = -1};
    int status = parse(&settings, argc, argv);
    if (status >= 0)
        return status;
    struct coast_error error;
    struct inputs inputs = {0};
    int result = load(&inputs, &settings, &error) < 0 ? -1 : run(&inputs, &settings, &error);
    sim_workload_clear(&inputs.workload);
    scoast_tariffs_clear(inputs.tariffs);
    programs_clear(&inputs.programs);
    programs_clear(&inputs.gpu_programs);
    sim_site_clear(&inputs.site);
    coast_conf_destroy(settings.caps);
    return result == 0 ? SCOAST_DONE : message_error("%s", error.text);
}
