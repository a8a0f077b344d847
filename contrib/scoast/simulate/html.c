#include "contrib/scoast/simulate/html.h"

#include "contrib/scoast/output/page.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/notes.h"
#include "contrib/scoast/simulate/tables.h"

#include <math.h>

static void show_clocks(struct page *page, const struct sim_outcome *outcome, double time,
                        struct coast_knobs clocks)
{
    uint32_t khz = clocks.khz[COAST_KNOB_CPU], gpu_khz = clocks.khz[COAST_KNOB_GPU];
    page_clocks(page, time, khz ? khz : outcome->top_khz, gpu_khz ? gpu_khz : outcome->gpu_top_khz);
}

/* Probes are too brief to see. */
static void draw_clock(struct page *page, const struct sim_machine *machine, int index)
{
    const struct sim_outcome *outcome = &machine->outcomes[index];
    double start = (double)outcome->start;
    struct coast_knobs shown = SIM_FULL_SPEED;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        if (!stretch->probe && !coast_clocks_equal(stretch->clocks, shown))
            show_clocks(page, outcome, start + stretch->from, shown = stretch->clocks);
        double next = stretch->next >= 0 ? machine->stretches[stretch->next].from
                                         : (double)(outcome->end - outcome->start);
        if (coast_clocks_slow(shown) && next > stretch->to)
            show_clocks(page, outcome, start + stretch->to, shown = SIM_FULL_SPEED);
    }
}

static void draw_job(struct page *page, const struct sim_machine *machine, int index)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    const struct sim_outcome *outcome = &machine->outcomes[index];
    const struct sim_share *shares = machine->shares + outcome->first_share;
    char label[128], details[320], truth[80];
    if (sim_own_curve(job)->name)
        snprintf(truth, sizeof truth, "Program: %.64s", sim_own_curve(job)->name);
    else
        snprintf(truth, sizeof truth, "Sensitivity: %.2f", job->sensitivity);
    snprintf(label, sizeof label, "%s %s", job->source->id, job->source->name);
    snprintf(details, sizeof details, "User: %.64s\nWaited: %s\nDeadline: %s\n%s\n",
             job->source->user,
             units_seconds((double)(outcome->start - job->request.eligible)).text,
             job->request.deadline < COAST_NEVER ? units_time((double)job->request.deadline).text
                                                 : "none",
             truth);
    page_job(page, &(struct page_job){
                       .label = label,
                       .details = details,
                       .start = (double)outcome->start,
                       .end = (double)outcome->end,
                       .khz = outcome->top_khz,
                       .gpu_khz = outcome->gpu_top_khz,
                       .late = outcome->end > job->request.deadline,
                   });
    for (int i = 0; i < outcome->share_count; i++)
        page_place(page, shares[i].node, shares[i].cpus);
    draw_clock(page, machine, index);
}

static void draw_nap(struct page *page, struct sim_nap nap, int64_t end)
{
    if (nap.down_at < end)
        page_sleep(page, nap.node, (double)nap.down_at, fmin((double)nap.up_at, (double)end));
}

struct line {
    struct page *page;
    int series;
};

static void add_power(void *context, double from, double to, double watts)
{
    const struct line *line = context;
    page_power(line->page, line->series, from, to, watts);
}

static void draw_power(struct page *page, const struct sim_comparison *comparison,
                       enum sim_policy policy, const struct coast_cap *cap)
{
    char name[96], part[48] = "";
    if (cap)
        snprintf(part, sizeof part, ", nodes of cap %td", cap - comparison->workload->caps + 1);
    snprintf(name, sizeof name, "%s%s (simulated)", sim_policy_name(policy), part);
    struct line line = {page, page_series(page, name, policy == SIM_STOCK)};
    sim_draw_each(&comparison->results[policy].run.machine, cap, comparison->end,
                  (struct sim_draw_sink){add_power, &line});
}

static void draw_policy(struct page *page, const struct sim_comparison *comparison,
                        enum sim_policy policy)
{
    const struct sim_workload *workload = comparison->workload;
    const struct sim_machine *machine = &comparison->results[policy].run.machine;
    page_timeline(page, sim_policy_name(policy));
    draw_power(page, comparison, policy, NULL);
    for (int node = 0; node < workload->node_count; node++)
        draw_nap(page, sim_machine_next_nap(machine, node), comparison->end);
    for (int i = 0; i < machine->nap_count; i++)
        draw_nap(page, machine->naps[i], comparison->end);
    for (int i = 0; i < workload->job_count; i++)
        if (!machine->outcomes[i].unfit)
            draw_job(page, machine, i);
}

static void draw_caps(struct page *page, const struct sim_comparison *comparison)
{
    const struct sim_workload *workload = comparison->workload;
    enum sim_policy subject = comparison->results[SIM_COAST].chosen ? SIM_COAST : SIM_STOCK;
    for (int i = 0; i < workload->cap_count; i++) {
        const struct coast_cap *cap = &workload->caps[i];
        bool partial = cap->nodes || workload->stand_in_nodes;
        char name[32] = "cap";
        if (partial || workload->cap_count > 1)
            snprintf(name, sizeof name, "cap %d", i + 1);
        page_cap(page, name, cap, sim_begin(workload), comparison->end);
        if (partial)
            draw_power(page, comparison, subject, cap);
    }
}

static void add_figures(struct page *page, const struct sim_comparison *comparison)
{
    const struct sim_result *coast = &comparison->results[SIM_COAST];
    const struct sim_result *stock = &comparison->results[SIM_STOCK];
    char value[48], note[96];
    double saving = sim_saving(comparison, coast->energy.total);
    snprintf(value, sizeof value, "%.1f%%", fabs(saving) < 0.05 ? 0 : saving);
    if (coast->unfit)
        page_figure(page, "Saving", "-", "some jobs can never fit under the cap");
    else
        page_figure(page, "Saving", value, "simulated, against stock backfill");
    if (comparison->has_range && !coast->unfit) {
        snprintf(value, sizeof value, "%.1f to %.1f%%", comparison->range[SIM_CPU_BOUND].saving,
                 comparison->range[SIM_MEASURED_MIX].saving);
        page_figure(page, "Range", value, "from CPU-bound programs to a measured mix");
    }
    snprintf(value, sizeof value, "%.1f%%", round(coast->node_time.added_percent * 10) / 10 + 0.0);
    if (!coast->unfit)
        page_figure(page, "Added node hours", value, "as jobs run longer than under stock");
    snprintf(note, sizeof note, "stock: %s", units_joules(stock->energy.total).text);
    page_figure(page, "Energy", units_joules(coast->energy.total).text, note);
    snprintf(value, sizeof value, "%d", coast->late);
    snprintf(note, sizeof note, "stock: %d", stock->late);
    page_figure(page, "Late jobs", value, note);
    snprintf(note, sizeof note, "stock: %s", units_seconds(stock->wait.mean).text);
    page_figure(
        page, "Mean wait",
        coast->unfit < comparison->workload->job_count ? units_seconds(coast->wait.mean).text : "-",
        note);
    snprintf(note, sizeof note, "stock: %s", units_watts(stock->peak_watts).text);
    if (comparison->workload->cap_count)
        page_figure(page, "Peak power", units_watts(coast->peak_watts).text, note);
}

static bool add_table(struct page *page, struct table *table)
{
    if (!table)
        return false;
    page_table(page, table);
    table_destroy(table);
    return true;
}

int sim_write_html(const struct sim_comparison *comparison, const char *trace, bool explain,
                   const char *path, struct coast_error *error)
{
    const struct sim_workload *workload = comparison->workload;
    char subtitle[512];
    snprintf(subtitle, sizeof subtitle, "%.400s, simulated with the power models of coast.conf",
             trace);
    struct page *page = page_create("scoast simulate", subtitle);
    for (int node = 0; node < workload->node_count; node++)
        page_node(page, workload->cluster->slurm->nodes[node].name,
                  sim_spec(workload, node)->capacity.cpus);
    if (sim_is_partial(workload)) {
        char value[16];
        snprintf(value, sizeof value, "%.0f%%", 100 * workload->left_out.total);
        page_figure(page, "Left out", value, "of the trace's work; see the notes below");
    }
    if (comparison->results[SIM_COAST].chosen) {
        add_figures(page, comparison);
        draw_policy(page, comparison, SIM_COAST);
    }
    draw_policy(page, comparison, SIM_STOCK);
    draw_caps(page, comparison);
    const struct kept *kept = &comparison->results[SIM_COAST].run.tally.kept;
    bool whole = add_table(page, sim_policy_table(comparison)) &&
                 (!workload->cap_count || add_table(page, sim_cap_table(comparison))) &&
                 (!explain || add_table(page, sim_gap_table(comparison))) &&
                 (!comparison->fixed.count || add_table(page, sim_frequency_table(comparison))) &&
                 (!sim_has_programs(workload) || add_table(page, sim_program_table(comparison))) &&
                 (kept_is_empty(kept) || add_table(page, kept_table(kept)));
    int result = whole ? page_write(page, path, error) : coast_fail(error, "out of memory");
    page_destroy(page);
    return result;
}
