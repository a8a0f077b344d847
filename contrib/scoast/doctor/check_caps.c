/* Lists the power caps, finds those that cannot be held, and names the meters that have failed.
 * Watts are modelled, unless they come from a running controller. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/cap/ask.h"
#include "contrib/scoast/output/units.h"
#include "solver/clock/meter_fault.h"
#include "solver/config/hostlist.h"
#include "solver/model/draw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    NAMED_METERS = 20
};

/* One cap, and the nodes that it counts. */
struct scope {
    const struct site *site;
    const struct coast_cap_line *line;
    const struct coast_cap_status *status; /* the controller's; NULL: it gave none */
    struct findings *findings;
    char title[320];
    struct coast_names nodes, unmodelled;
};

/* Offline, a dynamic node is known from coast.conf alone. */
static int add_node(const char *name, void *context, struct coast_error *error)
{
    struct scope *scope = context;
    const struct site *site = scope->site;
    bool counted = site_model(site, name) && site_may_have(site, name);
    if (!counted && !scope->line->nodes)
        return 0;
    return coast_names_add(counted ? &scope->nodes : &scope->unmodelled, name) < 0
               ? coast_fail(error, "out of memory")
               : 0;
}

static int find_nodes(struct scope *scope)
{
    struct coast_error error;
    const struct coast_names *modelled = &scope->site->coast->node_names;
    if (scope->line->nodes)
        return coast_hostlist_each(scope->line->nodes, add_node, scope, &error);
    for (int i = 0; i < modelled->count; i++)
        if (add_node(modelled->names[i], scope, &error) < 0)
            return -1;
    return 0;
}

static void write_title(struct scope *scope)
{
    const struct coast_cap *cap = &scope->line->cap;
    char when[128] = "";
    if (cap->daily)
        snprintf(when, sizeof when, ", daily from %s to %s", units_seconds((double)cap->from).text,
                 units_seconds((double)cap->until).text);
    else if (cap->from || cap->until < COAST_NEVER)
        snprintf(when, sizeof when, ",%s%s%s%s", cap->from ? " from " : "",
                 cap->from ? units_time((double)cap->from).text : "",
                 cap->until < COAST_NEVER ? " until " : "",
                 cap->until < COAST_NEVER ? units_time((double)cap->until).text : "");
    snprintf(scope->title, sizeof scope->title, "%s on %.64s%s%s", units_watts(cap->watts).text,
             scope->line->nodes ? scope->line->nodes : "all modelled nodes", when,
             !cap->manual ? ""
             : cap->hard  ? " (scoast cap --hard)"
                          : " (scoast cap)");
}

/* What the cap's nodes draw together. */
struct draws {
    double asleep, idle; /* asleep: with those that power saving takes down switched off */
    double top;
    double unheld;         /* with all the jobs that coast cannot keep from starting */
    const char *partition; /* one of theirs */
};

/* node is an index, or -1 for one that Slurm does not have yet. */
static double gpus_of(const struct site *site, int node)
{
    return node < 0 ? 0 : (double)scoast_gres_count(site->slurm->nodes[node].gres, "gpu");
}

/* What a job adds to a node when it keeps all its CPUs and GPUs busy. */
static double busy_watts(const struct coast_power *model, double gpus,
                         const struct coast_belief *belief, struct coast_knobs clocks)
{
    return coast_effect_of(model, belief, clocks).added_watts +
           gpus * coast_gpu_effect_of(model, belief, clocks).added_watts;
}

/* What the jobs that Slurm starts can add to a node, after all that coast may do to them. */
static double unheld_watts(const struct site *site, int node, const char **partition)
{
    const struct coast_power *model = site_model(site, site->slurm->nodes[node].name);
    double most = 0;
    for (int i = 0; i < site->slurm->partition_count; i++) {
        const struct scoast_partition *own = &site->slurm->partitions[i];
        const struct coast_partition *managed = coast_conf_partition(site->coast, own->name);
        if (own->stopped || !coast_set_has(own->nodes, node) ||
            (managed && !managed->policy.slurm_places))
            continue;
        int level = managed ? 0 : coast_power_top(model);
        while (level < coast_power_top(model) &&
               coast_power_worst_slowdown(model, level) > managed->policy.max_slowdown)
            level++;
        double watts =
            busy_watts(model, gpus_of(site, node), NULL, coast_cpu_clock(model->khz[level]));
        if (watts > most)
            *partition = own->name;
        most = fmax(most, watts);
    }
    return most;
}

static struct draws sum_draws(const struct scope *scope)
{
    const struct site *site = scope->site;
    struct draws draws = {0};
    for (int i = 0; i < scope->nodes.count; i++) {
        const struct coast_power *model = site_model(site, scope->nodes.names[i]);
        int node = coast_names_find(&site->slurm->node_names, scope->nodes.names[i]);
        if (node < 0 && site->live)
            continue;
        bool sleeps = node >= 0 && site->slurm->nodes[node].sleep_after;
        double gpus = gpus_of(site, node), idle = model->idle_watts + gpus * model->gpu.idle_watts;
        draws.asleep += sleeps ? model->off_watts : idle;
        draws.idle += idle;
        draws.top += idle + busy_watts(model, gpus, NULL, coast_clocks(0, 0));
        double added =
            node < 0 || scope->line->cap.hard ? 0 : unheld_watts(site, node, &draws.partition);
        draws.unheld += added + (sleeps && !(added > 0) ? model->off_watts : idle);
    }
    return draws;
}

/* One job's nodes, as if it held the same share of each. */
struct load {
    const struct scope *scope;
    const struct coast_belief *belief; /* or NULL */
    struct coast_knobs clocks;
    bool has_gpus;
    double cpus, watts;
};

static int add_load(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    struct load *load = context;
    const struct site *site = load->scope->site;
    int node = coast_names_find(&site->slurm->node_names, name);
    load->cpus += node < 0 ? 0 : site->slurm->nodes[node].cpus;
    if (coast_names_find(&load->scope->nodes, name) >= 0) {
        const struct coast_power *model = site_model(site, name);
        double gpus = load->has_gpus ? gpus_of(site, node) : 0;
        load->watts += busy_watts(model, gpus, load->belief, load->clocks);
    }
    return 0;
}

/* The controller's own account of the cap, or NULL. */
static const struct coast_cap_standing *standing_of(const struct scope *scope)
{
    const struct coast_cap_line *line = scope->line;
    for (int i = 0; scope->status && i < scope->status->cap_rows; i++) {
        const struct coast_cap_standing *standing = &scope->status->caps[i];
        if (standing->cap.watts == line->cap.watts && standing->cap.manual == line->cap.manual &&
            standing->cap.daily == line->cap.daily &&
            strncmp(standing->nodes, line->nodes ? line->nodes : "", sizeof standing->nodes - 1) ==
                0)
            return standing;
    }
    return NULL;
}

/* This and the next return whether the running jobs keep the cap. */
static bool check_standing(const struct scope *scope, const struct coast_cap_standing *standing)
{
    const struct coast_cap_status *status = scope->status;
    if (!coast_cap_is_broken(standing))
        return true;
    char jobs[96] = "even at their lowest clocks, its jobs";
    if (status && status->running_rows > 0 && *status->running->obstacle)
        snprintf(jobs, sizeof jobs, "jobs that coast may not slow, such as %s,",
                 status->running->id);
    findings_add(scope->findings, "power_cap", STATUS_PROBLEM,
                 "%s cannot be held: %s bring its nodes to %s", scope->title, jobs,
                 units_watts(standing->draw.least_watts).text);
    findings_mend(scope->findings, NULL,
                  "'scoast cap' lists those jobs, and what would let coast slow each");
    return false;
}

/* For a controller that cannot say. */
static bool check_jobs(const struct scope *scope, double rest)
{
    const struct seen_jobs *jobs = scope->site->jobs;
    const char *example = NULL;
    double fixed = rest, all = rest, most = 0, cap = scope->line->cap.watts;
    for (const struct seen_job *job = jobs->list; job < jobs->list + jobs->count; job++) {
        bool barred =
            !job->has_record || !job->record.tally.at || coast_why_is_bar(job->record.tally.why);
        struct load load = {.scope = scope,
                            .belief = job->has_record ? &job->record.belief : NULL,
                            .has_gpus = job->has_record && job->record.gpus > 0};
        if (job->has_record)
            load.clocks = coast_clocks(job->record.khz, job->record.gpu_khz);
        struct coast_error error;
        if (!job->running || coast_hostlist_each(job->nodes, add_load, &load, &error) < 0)
            continue;
        double watts = load.watts * fmin(1, (double)job->cpus / fmax(load.cpus, 1));
        all += watts;
        fixed += barred ? watts : 0;
        if (barred && watts > most) {
            most = watts;
            example = job->id;
        }
    }
    if (fixed > cap && example) {
        findings_add(scope->findings, "power_cap", STATUS_PROBLEM,
                     "%s cannot be held: jobs that coast may not slow, such as %s, bring its nodes "
                     "to %s",
                     scope->title, example, units_watts(fixed).text);
        findings_mend(
            scope->findings, NULL,
            "let those jobs end, or suspend them; 'scoast plan' says why each is not slowed");
    } else if (all > cap) {
        findings_add(
            scope->findings, "power_cap", STATUS_PROBLEM,
            "%s is not held: at their present clocks the running jobs bring its nodes to %s",
            scope->title, units_watts(all).text);
        findings_mend(scope->findings, NULL,
                      "if that outlasts a ClockInterval, raise MaxSlowdown or OverMaxTime in %s",
                      scope->site->coast_path);
    }
    return all <= cap;
}

static void check_draws(const struct scope *scope, bool in_force)
{
    const struct site *site = scope->site;
    struct findings *findings = scope->findings;
    struct draws draws = sum_draws(scope);
    const struct coast_cap_standing *standing = standing_of(scope);
    double cap = scope->line->cap.watts;
    if (cap < draws.asleep) {
        findings_add(findings, "power_cap", STATUS_PROBLEM,
                     "%s cannot be held: it is below idle power, %s", scope->title,
                     units_watts(draws.asleep).text);
        findings_mend(findings, NULL, "raise it in %s, or have Slurm power idle nodes down",
                      site->coast_path);
    } else if (site->coast->mode != COAST_MODE_ON) {
        findings_add(findings, "power_cap", STATUS_WARNING, "%s is not enforced in this Mode",
                     scope->title);
        findings_mend(findings, site->coast_path, "Mode=On");
    } else if (standing ? !check_standing(scope, standing)
                        : in_force && site->jobs && !check_jobs(scope, draws.asleep)) {
        return;
    } else if (draws.unheld > cap) {
        findings_add(
            findings, "power_cap", STATUS_WARNING,
            "%s can be exceeded: coast cannot hold back the jobs of partition %s, nor slow "
            "them enough, and such jobs can bring its nodes to %s",
            scope->title, draws.partition, units_watts(draws.unheld).text);
        if (scope->line->cap.manual)
            findings_mend(findings, NULL, "set it again with --hard");
        else
            findings_mend(findings, NULL,
                          "list that partition in %s with Placement=Coast, or limit its "
                          "nodes in Slurm",
                          site->coast_path);
    } else {
        findings_add(findings, "power_cap", STATUS_OK,
                     "%s%s; its %d nodes draw %s idle and %s at full speed", scope->title,
                     in_force ? " is in force" : " is not in force now", scope->nodes.count,
                     units_watts(draws.idle).text, units_watts(draws.top).text);
    }
}

static void check_unmodelled(const struct scope *scope)
{
    const struct coast_names *names = &scope->unmodelled;
    char *list = coast_hostlist_compress((const char *const *)names->names, names->count);
    findings_add(scope->findings, "power_cap", STATUS_PROBLEM,
                 "%s does not count %s, for want of a model or of such a node", scope->title,
                 list ? list : "some nodes");
    findings_mend(scope->findings, NULL, "correct Nodes= in %s, or add models by scoast calibrate",
                  scope->site->coast_path);
    free(list);
}

static void check_cap(struct scope *scope, int64_t now)
{
    struct coast_span spell = coast_cap_spell(&scope->line->cap, now);
    write_title(scope);
    if (spell.from >= COAST_NEVER) {
        findings_add(scope->findings, "power_cap", STATUS_OK, "%s is over", scope->title);
        return;
    }
    if (scope->status && !standing_of(scope)) {
        findings_add(scope->findings, "power_cap", STATUS_WARNING,
                     "the controller does not have the cap of %s", scope->title);
        findings_mend(scope->findings, NULL, "scontrol reconfigure");
    }
    scope->findings->failed |= find_nodes(scope) < 0;
    if (scope->unmodelled.count > 0)
        check_unmodelled(scope);
    if (scope->nodes.count > 0 || !scope->line->nodes)
        check_draws(scope, spell.from <= now);
    coast_names_clear(&scope->nodes);
    coast_names_clear(&scope->unmodelled);
}

static void check_meters(const struct coast_cap_status *status, struct findings *findings)
{
    for (int i = 0; i < status->bad_meter_rows && i < NAMED_METERS; i++) {
        const struct coast_bad_meter *meter = &status->bad_meters[i];
        findings_add(findings, "meter", STATUS_PROBLEM,
                     "the meter of %s %s (%s since %s); power caps go by the node's model",
                     meter->node, coast_meter_fault_text(meter->fault),
                     units_watts(meter->watts).text, units_time((double)meter->since).text);
        findings_mend(findings, NULL,
                      "check the sensor or reset the BMC of %s, and that nothing runs there "
                      "outside Slurm",
                      meter->node);
    }
    if (status->bad_meter_count > NAMED_METERS) {
        findings_add(findings, "meter", STATUS_PROBLEM, "%lld more meters have failed",
                     (long long)status->bad_meter_count - NAMED_METERS);
        findings_mend(findings, NULL, "'scoast cap' lists them");
    }
}

void check_caps(const struct site *site, struct findings *findings)
{
    struct coast_cap_status status = {0};
    bool told = site->live && cap_ask_status(site->live, &status);
    const struct coast_cap_line manual = {.cap = status.manual};
    for (int i = 0; i < site->coast->cap_count + (manual.cap.watts > 0); i++)
        check_cap(
            &(struct scope){.site = site,
                            .line = i < site->coast->cap_count ? &site->coast->caps[i] : &manual,
                            .status = told ? &status : NULL,
                            .findings = findings},
            time(NULL));
    if (*status.complaint.text) {
        findings_add(findings, "power_cap", STATUS_PROBLEM,
                     "the controller refused coast.conf when it last read it: %s",
                     status.complaint.text);
        findings_mend(findings, NULL, "scontrol reconfigure");
    }
    check_meters(&status, findings);
    coast_cap_status_clear(&status);
}
