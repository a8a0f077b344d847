/* What the live cluster shows without a job of the doctor's own: whether nodes listen for orders,
 * and what the records of running and recent jobs say of clocks and counters. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/host/live.h"
#include "contrib/scoast/output/units.h"
#include "plugin/wire/wire.h"
#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool may_give_orders(const struct site *site)
{
    const char *uid = strchr(site_get(site, "SlurmUser"), '(');
    return geteuid() == 0 || (uid && strtoul(uid + 1, NULL, 10) == geteuid());
}

static void ask_nodes(const struct site *site, const char *list, int count,
                      struct findings *findings)
{
    char *deaf = live_deaf_nodes(list, COAST_WIRE_SOCKET);
    if (!deaf) {
        findings_add(findings, "orders", STATUS_WARNING,
                     "no answer came to an empty order, so a slurmd hangs or cannot be reached");
        findings_mend(findings, NULL, "look for nodes marked * in sinfo");
    } else if (*deaf) {
        findings_add(findings, "orders", STATUS_PROBLEM,
                     "orders do not reach %s, so jobs there keep full speed: spank_coast.so is "
                     "missing or stale there, or slurmd is down",
                     deaf);
        findings_mend(findings, NULL, "install %s and plugstack.conf there, and restart slurmd",
                      site->has_spank ? site->spank.plugin : "spank_coast.so");
    } else {
        findings_add(findings, "orders", STATUS_OK,
                     "an empty order reached all %d nodes that are up", count);
    }
    free(deaf);
}

/* Nodes that are down or asleep cannot answer, and those with no model get no orders. */
static void check_orders(const struct site *site, struct findings *findings)
{
    const struct scoast_slurmconf *live = site->live;
    if (!may_give_orders(site)) {
        findings_add(findings, "orders", STATUS_SKIPPED, "only root and SlurmUser can give orders");
        return;
    }
    const char **names = calloc((size_t)live->node_count + 1, sizeof *names);
    int count = 0;
    for (int i = 0; names && i < live->setting_count; i++) {
        const char *name = live->settings[i].value;
        if (strcmp(live->settings[i].key, "AwakeNode") == 0 && count < live->node_count &&
            site_model(site, name) && site_manages(site, coast_names_find(&live->node_names, name)))
            names[count++] = name;
    }
    char *list = count ? coast_hostlist_compress(names, count) : NULL;
    if (list)
        ask_nodes(site, list, count, findings);
    else if (names && !count)
        findings_add(findings, "orders", STATUS_SKIPPED, "no managed node with a model is up");
    else
        findings->failed = true;
    free(list);
    free(names);
}

static int add_name(const char *name, void *names, struct coast_error *error)
{
    return coast_names_add(names, name) < 0 ? coast_fail(error, "out of memory") : 0;
}

/* Leaves in nodes those that listen on the socket, and puts the others in deaf. Returns false, with
 * both empty, if that cannot be told. */
static bool split_by_hearing(struct coast_names *nodes, const char *socket,
                             struct coast_names *deaf)
{
    struct coast_names all = *nodes;
    char *list = coast_hostlist_compress((const char *const *)all.names, all.count);
    char *silent = list && all.count ? live_deaf_nodes(list, socket) : NULL;
    bool told = silent && (!*silent || coast_hostlist_each(silent, add_name, deaf, NULL) == 0);
    *nodes = (struct coast_names){0};
    for (int i = 0; told && i < all.count; i++)
        if (coast_names_find(deaf, all.names[i]) < 0)
            told = coast_names_add(nodes, all.names[i]) >= 0;
    if (!told) {
        coast_names_clear(nodes);
        coast_names_clear(deaf);
    }
    coast_names_clear(&all);
    free(list);
    free(silent);
    return told;
}

static void report_nodes(const struct coast_names *nodes, enum status status, const char *story,
                         const char *mend, struct findings *findings)
{
    if (nodes->count == 0)
        return;
    char *list = coast_hostlist_compress((const char *const *)nodes->names, nodes->count);
    findings_add(findings, "gpus", status, "%s: %s", list ? list : "some nodes", story);
    if (mend)
        findings_mend(findings, NULL, "%s", mend);
    free(list);
}

/* A node tells by the names of its socket whether it knows of GPUs, and whether all are in order.
 */
static void check_gpu_nodes(const struct scoast_slurmconf *live, struct findings *findings)
{
    struct coast_names nodes = {0}, deaf = {0}, old = {0}, stuck = {0};
    for (int i = 0; i < live->setting_count; i++) {
        int node = strcmp(live->settings[i].key, "AwakeNode") == 0
                       ? coast_names_find(&live->node_names, live->settings[i].value)
                       : -1;
        if (node >= 0 && scoast_gres_count(live->nodes[node].gres, "gpu") > 0)
            findings->failed |= coast_names_add(&nodes, live->nodes[node].name) < 0;
    }
    if (split_by_hearing(&nodes, COAST_WIRE_SOCKET_GPUS_OK, &stuck) &&
        split_by_hearing(&stuck, COAST_WIRE_SOCKET_2, &old))
        split_by_hearing(&old, COAST_WIRE_SOCKET, &deaf);
    report_nodes(&nodes, STATUS_OK, "no GPU is left under a ceiling", NULL, findings);
    report_nodes(
        &stuck, STATUS_PROBLEM, "a GPU could not be restored, and may still be slowed",
        "slurmd keeps trying; its log, or scoast doctor on that node, names the GPU and the cause",
        findings);
    report_nodes(&old, STATUS_WARNING,
                 "spank_coast.so is of an earlier coast, which leaves GPUs alone",
                 "install this coast's there, and restart slurmd", findings);
    coast_names_clear(&nodes);
    coast_names_clear(&deaf);
    coast_names_clear(&old);
    coast_names_clear(&stuck);
}

/* The jobs of one sort, and their nodes. */
struct sort {
    int jobs;
    const char *example;
    struct coast_names nodes;
    double least, most, sum;
};

static void sort_add(struct sort *sort, const struct seen_job *job, double value)
{
    struct coast_error error;
    sort->least = sort->jobs ? fmin(sort->least, value) : value;
    sort->most = fmax(sort->most, value);
    sort->sum += value;
    sort->jobs++;
    sort->example = job->id;
    if (*job->nodes)
        coast_hostlist_each(job->nodes, add_name, &sort->nodes, &error);
}

/* For the caller to free. Clears the sort's nodes. */
static char *take_nodes(struct sort *sort, struct findings *findings)
{
    char *list = coast_hostlist_compress((const char *const *)sort->nodes.names, sort->nodes.count);
    findings->failed |= !list;
    coast_names_clear(&sort->nodes);
    return list;
}

static void report_clocks(const struct site *site, int running, struct sort *slowed,
                          struct sort *failed, struct findings *findings)
{
    char clocks[128] = "";
    if (slowed->jobs)
        snprintf(clocks, sizeof clocks, ", at %s to %s", units_khz(slowed->least).text,
                 units_khz(slowed->most).text);
    findings_add(findings, "clocks", STATUS_OK, "running jobs that %s slowed: %d of %d%s",
                 site->coast->mode == COAST_MODE_OBSERVE ? "would be" : "are", slowed->jobs,
                 running, clocks);
    char *list = failed->jobs ? take_nodes(failed, findings) : NULL;
    if (list) {
        findings_add(findings, "clocks", STATUS_WARNING,
                     "a node among %s did not take a clock, as in job %s (jobs: %d)", list,
                     failed->example, failed->jobs);
        findings_mend(findings, NULL,
                      "slurmd's log has the cause; or: scoast doctor --probe -w '%s'", list);
    }
    free(list);
}

static void report_counters(const struct sort *measured, struct sort *blind,
                            struct findings *findings)
{
    if (measured->jobs)
        findings_add(findings, "counters", STATUS_OK,
                     "they work: recent sensitivities are %.2f to %.2f, mean %.2f (jobs: %d)",
                     measured->least, measured->most, measured->sum / measured->jobs,
                     measured->jobs);
    char *list = blind->jobs ? take_nodes(blind, findings) : NULL;
    if (list)
        warn_of_counters(list, "jobs there found none", findings);
    else if (!measured->jobs)
        findings_add(findings, "counters", STATUS_SKIPPED,
                     "no recent job has been measured; that takes a ClockInterval, with Mode=On");
    free(list);
}

void warn_of_counters(const char *where, const char *cause, struct findings *findings)
{
    findings_add(findings, "counters", STATUS_WARNING,
                 "no hardware counters on %s (%s), so sensitivities come from run times, or from "
                 "Sensitivity",
                 where, cause);
    findings_mend(findings, NULL,
                  "see that 'perf stat -a -e instructions true' counts there, as root; a virtual "
                  "machine needs a virtual PMU");
}

static void check_records(const struct site *site, struct findings *findings)
{
    struct sort slowed = {0}, failed = {0}, measured = {0}, blind = {0};
    int running = 0;
    for (int i = 0; i < site->jobs->count; i++) {
        const struct seen_job *job = &site->jobs->list[i];
        const struct coast_record *record = &job->record;
        running += job->running;
        if (!job->has_record)
            continue;
        if (record->clock == COAST_CLOCK_FAILED || record->tally.why == COAST_WHY_NODE_FAILED)
            sort_add(&failed, job, 0);
        else if (job->running && record->gpu_khz && record->gpu_khz < record->gpu_top_khz)
            sort_add(&slowed, job, record->gpu_khz);
        else if (job->running && record->khz && record->khz < record->top_khz)
            sort_add(&slowed, job, record->khz);
        if (record->belief.knob != COAST_KNOB_CPU) /* it says nothing of the CPUs' counters */
            continue;
        if (record->belief.basis == COAST_BASIS_MEASURED)
            sort_add(&measured, job, record->belief.sensitivity);
        else if (record->belief.last == COAST_READING_NO_COUNTERS)
            sort_add(&blind, job, 0);
    }
    report_clocks(site, running, &slowed, &failed, findings);
    if (!site->spank.options.no_counters)
        report_counters(&measured, &blind, findings);
    coast_names_clear(&blind.nodes);
    coast_names_clear(&slowed.nodes);
    coast_names_clear(&measured.nodes);
}

void check_running(const struct site *site, struct findings *findings)
{
    if (site->has_spank)
        check_orders(site, findings);
    if (site->has_spank && may_give_orders(site))
        check_gpu_nodes(site->live, findings);
    if (site->jobs)
        check_records(site, findings);
    else
        findings_add(findings, "clocks", STATUS_SKIPPED, "squeue failed, so no record was read");
}
