#include "contrib/scoast/simulate/figures.h"

#include "contrib/scoast/simulate/course.h"

#include <math.h>
#include <stdlib.h>

/* Keeps a short job's wait from swamping the mean slowdown; the usual figure in the literature. */
static const double SHORTEST_RUN_SECONDS = 10;

double sim_peak_watts(const struct sim_machine *machine, int64_t end)
{
    const struct coast_cap none = {.watts = INFINITY, .until = COAST_NEVER};
    struct sim_peak peak;
    return sim_find_peak(machine, &none, end, &peak) < 0 ? NAN : peak.watts;
}

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Sorts the values. The percentile is by nearest rank. */
static struct sim_spread spread_of(double *values, int count)
{
    if (count == 0)
        return (struct sim_spread){NAN, NAN, NAN};
    qsort(values, (size_t)count, sizeof *values, ascending);
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return (struct sim_spread){sum / count, values[((int64_t)count * 95 + 99) / 100 - 1],
                               values[count - 1]};
}

static struct sim_node_time node_time_of(const struct sim_machine *machine,
                                         const struct sim_machine *stock)
{
    double all = 0, as_stock = 0, past = 0, past_at_limit = 0;
    bool any_tolerance = false;
    for (int i = 0; i < machine->workload->job_count; i++) {
        const struct sim_job *job = &machine->workload->jobs[i];
        const struct sim_outcome *outcome = &machine->outcomes[i];
        if (outcome->unfit)
            continue;
        double nodes = sim_job_nodes(machine, i), seconds = (double)(outcome->end - outcome->start);
        double most = sim_tolerated(job) + SIM_TOLERANCE_MARGIN;
        all += nodes * seconds;
        as_stock += nodes * (double)(stock->outcomes[i].end - stock->outcomes[i].start);
        any_tolerance |= sim_tolerated(job) > 0;
        if (sim_tolerated(job) > 0 &&
            seconds > sim_whole_seconds(sim_full_speed_seconds(machine, i) * most)) {
            past += nodes * seconds;
            past_at_limit += job->runs_to_limit ? nodes * seconds : 0;
        }
    }
    double percent = any_tolerance ? 100 / all : NAN;
    return (struct sim_node_time){all / 3600, 100 * (all / as_stock - 1), past * percent,
                                  past_at_limit * percent};
}

int sim_result_sum_up_jobs(struct sim_result *result, const struct sim_machine *stock)
{
    const struct sim_machine *machine = &result->run.machine;
    const struct sim_workload *workload = machine->workload;
    double *waits = calloc((size_t)workload->job_count * 2, sizeof *waits);
    if (!waits)
        return -1;
    double *slowdowns = waits + workload->job_count, seconds = 0;
    int64_t last_arrival = workload->jobs[workload->job_count - 1].request.eligible;
    int count = 0;
    for (int i = 0; i < workload->job_count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        const struct sim_outcome *outcome = &machine->outcomes[i];
        if (outcome->unfit)
            continue;
        double turnaround = (double)(outcome->end - job->request.eligible);
        seconds += turnaround;
        waits[count] = (double)(outcome->start - job->request.eligible);
        slowdowns[count++] = fmax(1, turnaround / fmax(job->logged, SHORTEST_RUN_SECONDS));
        result->killed += outcome->killed;
        result->slowed += sim_slowed(outcome);
        result->sped_up += sim_sped_up(outcome);
        result->late += outcome->end > job->request.deadline;
        result->cpu_hours_done +=
            sim_work_by(machine, i, last_arrival) / job->work * job->logged * job->held_cpus / 3600;
    }
    result->unfit = workload->job_count - count;
    result->own_joules = sim_meter(machine, machine->now).total;
    result->node_time = node_time_of(machine, stock);
    result->wait = spread_of(waits, count);
    result->slowdown = spread_of(slowdowns, count);
    result->turnaround = count ? seconds / count : NAN;
    result->jobs_per_hour =
        count ? count * 3600.0 / (double)(machine->now - sim_begin(workload)) : 0;
    free(waits);
    return 0;
}

int sim_result_sum_up(struct sim_result *result, const struct sim_machine *stock, int64_t end)
{
    const struct sim_machine *machine = &result->run.machine;
    const struct sim_workload *workload = machine->workload;
    result->energy = sim_meter(machine, end);
    result->bill = sim_bill(stock->workload, machine, result->energy.total, end);
    result->peak_watts = sim_peak_watts(machine, end);
    result->peaks = calloc((size_t)workload->cap_count + 1, sizeof *result->peaks);
    if (!result->peaks || isnan(result->peak_watts))
        return -1;
    for (int i = 0; i < workload->cap_count; i++) {
        if (sim_find_peak(machine, &workload->caps[i], end, &result->peaks[i]) < 0)
            return -1;
        result->seconds_above += result->peaks[i].seconds_above;
    }
    return sim_result_sum_up_jobs(result, stock);
}

void sim_result_clear(struct sim_result *result)
{
    sim_machine_clear(&result->run.machine);
    free(result->peaks);
    result->peaks = NULL;
}
