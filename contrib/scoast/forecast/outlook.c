#include "contrib/scoast/forecast/outlook.h"

#include "contrib/scoast/simulate/compare.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One scenario's own jobs, and their replays. */
struct trial {
    struct sim_workload workload;
    struct sim_comparison comparison;
};

/* The site with every idle node powered down, under stock Slurm. */
struct sleepy {
    struct scoast_cluster cluster;
    struct sim_workload workload;
    struct sim_comparison comparison;
};

static void give_programs(struct sim_workload *workload, enum scenario scenario)
{
    for (struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count; job++) {
        struct sim_curves curves = job->gpu_curve ? workload->gpus.programs : workload->programs;
        if (scenario != SCENARIO_MIX) {
            curves.list += scenario == SCENARIO_COMPUTE ? PROGRAM_COMPUTE : PROGRAM_MEMORY;
            curves.count = 1;
        }
        sim_job_draw_program(job, &curves, workload->options.seed);
    }
}

static int run_trial(struct trial *trial, const struct sim_workload *workload,
                     enum scenario scenario, struct coast_error *error)
{
    size_t bytes = (size_t)workload->job_count * sizeof *workload->jobs;
    trial->workload = *workload;
    if (!(trial->workload.jobs = malloc(bytes)))
        return coast_fail(error, "out of memory");
    memcpy(trial->workload.jobs, workload->jobs, bytes);
    give_programs(&trial->workload, scenario);
    const struct sim_questions questions = {
        .chosen = {[SIM_COAST] = true, [SIM_FIXED] = scenario == SCENARIO_MIX}};
    return sim_compare(&trial->comparison, &trial->workload, &questions, error);
}

/* What powering down would take off the nodes that stay on today, if all were idle. */
static double wakeful_watts(const struct sim_workload *workload)
{
    double watts = 0;
    for (int node = 0; node < workload->node_count; node++)
        if (workload->nodes[node].usable && !sim_spec(workload, node)->sleep_after)
            watts += workload->nodes[node].idle_watts - workload->nodes[node].power->off_watts;
    return watts;
}

static int run_sleepy(struct sleepy *sleepy, const struct sim_site *site,
                      const struct sim_workload *workload, struct coast_error *error)
{
    if (scoast_cluster_init(&sleepy->cluster, site->slurm, site->conf, error) < 0)
        return -1;
    for (int node = 0; node < workload->node_count; node++) {
        int64_t own = sim_spec(workload, node)->sleep_after;
        sleepy->cluster.snapshot.nodes[node].sleep_after =
            own || !workload->nodes[node].usable ? own : OUTLOOK_SUSPEND_SECONDS;
    }
    if (sim_workload_init(&sleepy->workload, &sleepy->cluster, &site->trace, &workload->options,
                          error) < 0)
        return -1;
    return sim_compare(&sleepy->comparison, &sleepy->workload, &(struct sim_questions){0}, error);
}

static struct prospect judge(const struct outlook *outlook, const struct sim_result *stock,
                             const struct sim_result *other)
{
    struct amounts before = sample_amounts(&outlook->sample, &stock->run.machine, outlook->end);
    struct amounts after = sample_amounts(&outlook->sample, &other->run.machine, outlook->end);
    bool queued = !outlook->sample.end;
    return (struct prospect){
        .tried = true,
        .stock = before,
        .saved = {before.kwh - after.kwh, before.cost - after.cost, before.co2_kg - after.co2_kg},
        .percent = 100 * (1 - after.kwh / before.kwh),
        .added_percent = other->node_time.added_percent,
        .added_wait_seconds = queued ? other->wait.mean - stock->wait.mean : NAN,
        .added_turnaround_percent =
            queued ? 100 * (other->turnaround / stock->turnaround - 1) : NAN};
}

/* After the last arrival a replay runs empty, as the real cluster did not. What powering down saves
 * then is left out, unless the jobs arrive within a day and so leave little else. */
static struct prospect judge_power_down(const struct outlook *outlook,
                                        const struct sim_result *stock,
                                        const struct sim_result *sleepy)
{
    const struct sim_workload *workload = stock->run.machine.workload;
    struct prospect prospect = judge(outlook, stock, sleepy);
    int64_t last = workload->jobs[workload->job_count - 1].request.eligible;
    if (last - sim_begin(workload) < 86400)
        return prospect;
    struct amounts awake = amounts_after(&stock->run.machine, last, outlook->end);
    struct amounts asleep = amounts_after(&sleepy->run.machine, last, outlook->end);
    prospect.saved.kwh -= awake.kwh - asleep.kwh;
    prospect.saved.cost -= awake.cost - asleep.cost;
    prospect.saved.co2_kg -= awake.co2_kg - asleep.co2_kg;
    prospect.percent = 100 * prospect.saved.kwh / prospect.stock.kwh;
    return prospect;
}

/* A sample leaves the cluster too empty to tell, so this is the most that it could be. */
static struct prospect bound_power_down(const struct outlook *outlook,
                                        const struct sim_workload *workload)
{
    struct amounts stock = outlook->scenarios[SCENARIO_MIX].stock;
    struct amounts saved =
        amounts_steady(workload, outlook->sample.unused * wakeful_watts(workload), outlook->end);
    return (struct prospect){saved.kwh > 0, stock, saved, 100 * saved.kwh / stock.kwh, 0, NAN, NAN};
}

static void sum_up(struct outlook *outlook, const struct trial *trials, const struct sleepy *sleepy)
{
    const struct sim_comparison *mix = &trials[SCENARIO_MIX].comparison;
    outlook->end =
        outlook->sample.end > sleepy->comparison.end ? outlook->sample.end : sleepy->comparison.end;
    for (int i = 0; i < SCENARIOS; i++)
        if (trials[i].comparison.end > outlook->end)
            outlook->end = trials[i].comparison.end;
    for (int i = 0; i < SCENARIOS; i++) {
        const struct sim_result *results = trials[i].comparison.results;
        outlook->scenarios[i] = judge(outlook, &results[SIM_STOCK], &results[SIM_COAST]);
    }
    outlook->kept = mix->results[SIM_COAST].run.tally.kept;
    outlook->one_clock = coast_clocks(mix->fixed.khz, mix->fixed.gpu_khz);
    if (mix->fixed.khz || mix->fixed.gpu_khz)
        outlook->rivals[RIVAL_ONE_CLOCK] =
            judge(outlook, &mix->results[SIM_STOCK], &mix->results[SIM_FIXED]);
    if (outlook->sample.end)
        outlook->rivals[RIVAL_POWER_DOWN] = bound_power_down(outlook, mix->workload);
    else if (sleepy->comparison.workload)
        outlook->rivals[RIVAL_POWER_DOWN] = judge_power_down(
            outlook, &mix->results[SIM_STOCK], &sleepy->comparison.results[SIM_STOCK]);
}

int outlook_find(struct outlook *outlook, const struct sim_site *site,
                 struct sim_workload *workload, bool exact, struct coast_error *error)
{
    struct trial trials[SCENARIOS] = {0};
    struct sleepy sleepy = {0};
    int status = 0;
    *outlook = (struct outlook){.sample = sample_draw(workload, exact)};
    for (int i = 0; i < SCENARIOS && status == 0; i++)
        status = run_trial(&trials[i], workload, i, error);
    if (status == 0 && !outlook->sample.end && wakeful_watts(workload) > 0)
        status = run_sleepy(&sleepy, site, workload, error);
    if (status == 0)
        sum_up(outlook, trials, &sleepy);
    for (int i = 0; i < SCENARIOS; i++) {
        sim_comparison_clear(&trials[i].comparison);
        free(trials[i].workload.jobs);
    }
    sim_comparison_clear(&sleepy.comparison);
    sim_workload_clear(&sleepy.workload);
    scoast_cluster_clear(&sleepy.cluster);
    return status;
}
