#include "contrib/scoast/simulate/html.h"

#include "contrib/scoast/output/page.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/tables.h"

#include <math.h>

/* Probes are too brief to see, so only their power is drawn. */
static void draw_clock(struct page *page, int series, const struct sim_machine *machine, int index)
{
    const struct sim_outcome *outcome = &machine->outcomes[index];
    double start = (double)outcome->start, watts = sim_job_rate(machine, index, 0).watts;
    page_power(page, series, start, (double)outcome->end, watts);
    uint32_t shown = 0;
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        page_power(page, series, start + stretch->from, start + stretch->to,
                   sim_job_rate(machine, index, stretch->khz).watts - watts);
        if (!stretch->probe && stretch->khz != shown)
            page_clock(page, start + stretch->from, shown = stretch->khz);
        double next = stretch->next >= 0 ? machine->stretches[stretch->next].from
                                         : (double)(outcome->end - outcome->start);
        if (shown && next > stretch->to) {
            page_clock(page, start + stretch->to, outcome->top_khz);
            shown = 0;
        }
    }
}

static void draw_job(struct page *page, int series, const struct sim_machine *machine, int index)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    const struct sim_outcome *outcome = &machine->outcomes[index];
    const struct sim_share *shares = machine->shares + outcome->first_share;
    char label[128], details[256];
    snprintf(label, sizeof label, "%s %s", job->source->id, job->source->name);
    snprintf(details, sizeof details, "User: %.64s\nWaited: %s\nDeadline: %s\nSensitivity: %.2f\n",
             job->source->user,
             units_seconds((double)(outcome->start - job->request.eligible)).text,
             job->request.deadline < COAST_NEVER ? units_time((double)job->request.deadline).text
                                                 : "none",
             job->sensitivity);
    page_job(page, &(struct page_job){
                       .label = label,
                       .details = details,
                       .start = (double)outcome->start,
                       .end = (double)outcome->end,
                       .khz = outcome->top_khz,
                       .late = outcome->end > job->request.deadline,
                   });
    for (int i = 0; i < outcome->share_count; i++)
        page_place(page, shares[i].node, shares[i].cpus);
    draw_clock(page, series, machine, index);
}

static void draw_nap(struct page *page, int series, const struct sim_comparison *comparison,
                     struct sim_nap nap)
{
    const struct sim_node *node = &comparison->workload->nodes[nap.node];
    const int64_t times[] = {nap.down_at, nap.off_at, nap.boot_at, nap.up_at};
    const double watts[] = {sim_shutdown_watts(node), node->resting_watts, sim_boot_watts(node)};
    double end = (double)comparison->end;
    for (int i = 0; i < 3 && times[i] < comparison->end; i++)
        page_power(page, series, (double)times[i], fmin((double)times[i + 1], end),
                   watts[i] - node->power->idle_watts);
    if (nap.down_at < comparison->end)
        page_sleep(page, nap.node, (double)nap.down_at, fmin((double)nap.up_at, end));
}

static void draw_policy(struct page *page, const struct sim_comparison *comparison,
                        enum sim_policy policy)
{
    const struct sim_workload *workload = comparison->workload;
    const struct sim_machine *machine = &comparison->results[policy].run.machine;
    char name[48];
    snprintf(name, sizeof name, "%s (simulated)", sim_policy_name(policy));
    page_timeline(page, sim_policy_name(policy));
    int series = page_series(page, name, policy == SIM_STOCK);
    double idle_watts = 0;
    for (int node = 0; node < workload->node_count; node++) {
        idle_watts += workload->nodes[node].power->idle_watts;
        draw_nap(page, series, comparison, sim_machine_next_nap(machine, node));
    }
    page_power(page, series, (double)sim_begin(workload), (double)comparison->end, idle_watts);
    for (int i = 0; i < machine->nap_count; i++)
        draw_nap(page, series, comparison, machine->naps[i]);
    for (int i = 0; i < workload->job_count; i++)
        draw_job(page, series, machine, i);
}

static void add_figures(struct page *page, const struct sim_comparison *comparison)
{
    const struct sim_result *coast = &comparison->results[SIM_COAST];
    const struct sim_result *stock = &comparison->results[SIM_STOCK];
    char value[48], note[96];
    double saving = sim_saving(comparison, coast->energy.total);
    snprintf(value, sizeof value, "%.1f%%", fabs(saving) < 0.05 ? 0 : saving);
    page_figure(page, "Saving", value, "simulated, against stock backfill");
    snprintf(note, sizeof note, "stock: %s", units_joules(stock->energy.total).text);
    page_figure(page, "Energy", units_joules(coast->energy.total).text, note);
    snprintf(value, sizeof value, "%d", coast->late);
    snprintf(note, sizeof note, "stock: %d", stock->late);
    page_figure(page, "Late jobs", value, note);
    snprintf(note, sizeof note, "stock: %s", units_seconds(stock->wait.mean).text);
    page_figure(page, "Mean wait", units_seconds(coast->wait.mean).text, note);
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
    if (comparison->results[SIM_COAST].chosen) {
        add_figures(page, comparison);
        draw_policy(page, comparison, SIM_COAST);
    }
    draw_policy(page, comparison, SIM_STOCK);
    bool whole = add_table(page, sim_policy_table(comparison)) &&
                 (!explain || add_table(page, sim_gap_table(comparison))) &&
                 (!comparison->frequency_count || add_table(page, sim_frequency_table(comparison)));
    int result = whole ? page_write(page, path, error) : coast_fail(error, "out of memory");
    page_destroy(page);
    return result;
}
