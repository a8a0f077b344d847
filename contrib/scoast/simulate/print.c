#include "contrib/scoast/simulate/print.h"

#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/simulate/notes.h"
#include "contrib/scoast/simulate/tables.h"

#include <string.h>

static int sleepers_without_off_watts(const struct sim_workload *workload)
{
    int count = 0;
    for (int node = 0; node < workload->node_count; node++) {
        const struct coast_power *power = workload->nodes[node].power;
        count += sim_spec(workload, node)->sleep_after && power->idle_watts > 0 &&
                 power->off_watts == 0 && power->boot_seconds == 0;
    }
    return count;
}

static void print_trace_caveats(const struct sim_workload *workload)
{
    int listed = 0, restored = 0, unsure = 0, known = 0, barred = 0;
    for (int i = 0; i < workload->job_count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        listed += job->policy != NULL;
        restored += job->source->lost > 0;
        unsure += job->managed && job->source->launch.launcher == SCOAST_LAUNCHER_UNKNOWN;
        known += job->known;
        barred += job->source->bar.set;
    }
    if (listed == 0)
        message_warning("no job is in a partition that coast.conf lists, so coast changes nothing");
    if (unsure)
        message_info("jobs taken as batch jobs, as the trace does not say: %d of %d", unsure,
                     workload->job_count);
    if (restored)
        message_info("jobs that coast had slowed start from their run time and limit at full "
                     "speed: %d of %d",
                     restored, workload->job_count);
    if (barred)
        message_info("jobs left at full speed, as their records say that coast did: %d of %d",
                     barred, workload->job_count);
    if (known)
        message_info("jobs whose sensitivity is in the trace: %d of %d", known,
                     workload->job_count);
}

/* A table of programs, and the types of node or GPU that it is laid on. */
struct laid {
    const char *option, *device;
    const struct programs *programs;
    const struct sim_curves *curves;
    const struct sim_type *types;
    int type_count;
};

static void print_match(const struct laid *laid, const struct sim_match *match, const char *node)
{
    char unnamed[32];
    snprintf(unnamed, sizeof unnamed, "the table's %s", laid->device);
    const char *measured = *match->node ? match->node : unnamed;
    if (match->scaled)
        message_warning("%s: the model of %s is not of %s, so the programs' clocks are "
                        "scaled by %.2f and their watts by %.2f; 'scoast calibrate' makes the "
                        "table's own model",
                        laid->option, node, measured, match->khz_scale, match->watts_scale);
    else if (match->cut)
        message_warning("%s: on %s some run faster than the model of %s allows for, and "
                        "are held to %s; is its %s too low?",
                        laid->option, measured, node, units_khz(match->peak_khz).text,
                        laid->types->knob == COAST_KNOB_GPU ? "top GpuFrequencies entry"
                                                            : "TurboFrequency");
}

static void print_program_caveats(const struct sim_workload *workload, const struct laid *laid)
{
    const struct programs *programs = laid->programs;
    bool several = strcmp(programs->list[0].node, programs->list[programs->count - 1].node) != 0;
    for (int i = 0; i < laid->type_count; i++) {
        const char *node = workload->cluster->slurm->nodes[laid->types[i].node].name;
        if (laid->types[i].like != laid->types[i].power)
            continue;
        print_match(laid, &laid->curves->matches[i], node);
        if (several)
            message_info("%s: nodes like %s run the rows of %s", laid->option, node,
                         laid->curves->matches[i].node);
    }
    if (several)
        message_info("%s: %d of the table's programs were measured on all of those", laid->option,
                     laid->curves->count);
}

static void print_gpu_caveats(const struct sim_workload *workload)
{
    const struct sim_gpus *gpus = &workload->gpus;
    if (gpus->unmodelled)
        message_warning(
            "%d of %d jobs hold GPUs that coast.conf has no model of, so they keep full "
            "speed and those GPUs' watts are not counted; 'scoast calibrate' makes "
            "GpuFrequencies, GpuWatts and GpuIdleWatts",
            gpus->unmodelled, workload->job_count);
    if (workload->options.gpu_programs && !gpus->jobs)
        message_warning("--gpu-programs has no effect, as no job holds %s",
                        gpus->unmodelled ? "a GPU that has a model" : "a GPU");
    else if (workload->options.gpu_programs)
        print_program_caveats(
            workload, &(struct laid){"--gpu-programs", "GPU", workload->options.gpu_programs,
                                     &gpus->programs, gpus->types, gpus->type_count});
}

void sim_print_caveats(const struct sim_workload *workload, const char *trace)
{
    scoast_skips_print(&workload->refused, trace, stderr);
    if (workload->clipped_jobs)
        message_info("jobs logged as running past their time limit stop at it here: %d of %d",
                     workload->clipped_jobs, workload->job_count);
    if (sim_is_partial(workload))
        message_warning("the replay leaves out %.0f%% of the trace's work",
                        100 * workload->left_out.total);
    if (workload->untracked_gres)
        message_warning(
            "nodes have GRES, but accounting tracks none, so a job has only those on its "
            "SubmitLine and none from #SBATCH lines; add gres/gpu to "
            "AccountingStorageTRES");
    if (workload->lengthened_jobs)
        message_info("jobs given a longer limit, as they may get slower nodes than they were "
                     "logged on: %d of %d",
                     workload->lengthened_jobs, workload->job_count);
    print_trace_caveats(workload);
    if (workload->options.programs)
        print_program_caveats(
            workload, &(struct laid){"--programs", "node", workload->options.programs,
                                     &workload->programs, workload->types, workload->type_count});
    print_gpu_caveats(workload);
    if (workload->cluster->conf->mode != COAST_MODE_ON)
        message_info("simulating Mode=On, though coast.conf says otherwise");
    if (workload->stand_in_nodes)
        message_warning("%d of %d nodes: no power model, so counted as the commonest type at full "
                        "speed, and not used by coast",
                        workload->stand_in_nodes, workload->node_count);
    if (workload->unmetered_nodes)
        message_warning("%d of %d nodes: no power model and no job in common with a node that has "
                        "one, so not counted",
                        workload->unmetered_nodes, workload->node_count);
    int sleepers = sleepers_without_off_watts(workload);
    if (sleepers)
        message_warning("%d of %d nodes: powered down when idle, with no OffWatts or BootSeconds; "
                        "both are taken as 0",
                        sleepers, workload->node_count);
}

static void add_table(struct document *document, const char *key, struct table *table)
{
    document_add(document, document->root, key, table_json(table));
    table_destroy(table);
}

/* Full speed is null. */
static void add_clock(struct document *document, const char *key, uint32_t khz)
{
    if (khz)
        document_number(document, document->root, key, khz);
    else
        document_text(document, document->root, key, NULL);
}

static int print_json(const struct sim_comparison *comparison,
                      const struct sim_print_options *options, long skipped_rows,
                      struct coast_error *error)
{
    const struct sim_workload *workload = comparison->workload;
    const struct {
        const char *key;
        double value;
    } figures[] = {
        {"jobs", workload->job_count},
        {"managed_jobs", workload->managed_jobs},
        {"unknown_sensitivity_jobs", workload->unknown_jobs},
        {"clipped_jobs", workload->clipped_jobs},
        {"unrunnable_jobs", (double)workload->refused.total},
        {"left_out_work_percent", 100 * workload->left_out.total},
        {"at_limit_work_percent", 100 * sim_share_at_limit(workload)},
        {"lengthened_jobs", workload->lengthened_jobs},
        {"skipped_rows", (double)skipped_rows},
        {"nodes", workload->node_count},
        {"gpus", (double)workload->gpus.count},
        {"gpu_jobs", workload->gpus.jobs},
        {"no_gpu_model_jobs", workload->gpus.unmodelled},
        {"stand_in_nodes", workload->stand_in_nodes},
        {"unmetered_nodes", workload->unmetered_nodes},
        {"load", workload->load},
        {"logged_load", workload->logged_load},
        {"begin", (double)sim_begin(workload)},
        {"span_seconds", (double)(comparison->end - sim_begin(workload))},
        {"resting_watts", workload->resting_watts},
    };
    struct document document;
    json_object *root = document_begin(&document);
    document_text(&document, root, "basis", "simulated");
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        document_number(&document, root, figures[i].key, figures[i].value);
    document_text(&document, root, "load_of", workload->load_of_gpus ? "gpus" : "cpus");
    document_add(&document, root, "incomplete", json_object_new_boolean(sim_is_partial(workload)));
    document_add(&document, root, "shortcuts",
                 json_object_new_boolean(workload->options.shortcuts));
    document_add(&document, root, "untracked_gres",
                 json_object_new_boolean(workload->untracked_gres));
    sim_add_tariffs(&document, workload, comparison->end);
    add_table(&document, "policies", sim_policy_table(comparison));
    if (sim_has_programs(workload))
        add_table(&document, "programs", sim_program_table(comparison));
    if (comparison->fixed.count) {
        add_clock(&document, "fixed_khz", comparison->fixed.khz);
        add_clock(&document, "fixed_gpu_khz", comparison->fixed.gpu_khz);
        add_table(&document, "fixed_frequencies", sim_frequency_table(comparison));
    }
    if (comparison->has_range)
        add_table(&document, "saving_range", sim_range_table(comparison));
    if (workload->cap_count) {
        add_table(&document, "power_caps", sim_cap_table(comparison));
        add_table(&document, "unfit", sim_unfit_table(comparison));
    }
    if (comparison->results[SIM_COAST].chosen)
        add_table(&document, "kept_at_full_speed",
                  kept_table(&comparison->results[SIM_COAST].run.tally.kept));
    if (options->explain)
        add_table(&document, "bound_saving", sim_gap_table(comparison));
    if (options->per_job)
        add_table(&document, "schedule", sim_job_table(comparison));
    return document_print(&document, stdout, error);
}

static int print_table(struct table *table, const struct table_style *style,
                       struct coast_error *error)
{
    int result = table_print(table, style, stdout, error);
    table_destroy(table);
    return result;
}

static int print_below(struct table *table, const struct table_style *style,
                       struct coast_error *error)
{
    putchar('\n');
    return print_table(table, style, error);
}

/* CSV and --parsable2 hold one table: the one that an option asked for, else the policies. */
int sim_print(const struct sim_comparison *comparison, const struct sim_print_options *options,
              long skipped_rows, struct coast_error *error)
{
    const struct table_style *style = &options->style;
    if (style->json)
        return print_json(comparison, options, skipped_rows, error);
    struct table *(*asked)(const struct sim_comparison *) = options->per_job   ? sim_job_table
                                                            : options->explain ? sim_gap_table
                                                                               : NULL;
    if (!table_for_people(style))
        return print_table(asked ? asked(comparison) : sim_policy_table(comparison), style, error);
    const struct kept *kept = &comparison->results[SIM_COAST].run.tally.kept;
    if (print_table(sim_policy_table(comparison), style, error) < 0 ||
        (comparison->workload->cap_count && print_below(sim_cap_table(comparison), style, error)) ||
        (asked && print_below(asked(comparison), style, error) < 0))
        return -1;
    return kept_is_empty(kept) ? 0 : print_below(kept_table(kept), style, error);
}
