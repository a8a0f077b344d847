#include "contrib/scoast/simulate/figures.h"

#include "contrib/scoast/simulate/course.h"

#include <math.h>
#include <stdlib.h>

/* Keeps a short job's wait from swamping the mean slowdown; the usual figure in the literature. */
static const double SHORTEST_RUN_SECONDS = 10;

int sim_count_late(const struct sim_machine *machine)
{
    int late = 0;
    for (int i = 0; i < machine->workload->job_count; i++)
        late += !machine->outcomes[i].unfit &&
                machine->outcomes[i].end > machine->workload->jobs[i].request.deadline;
    return late;
}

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
        return (struct sim_spread){NAN, NAN};
    qsort(values, (size_t)count, sizeof *values, ascending);
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return (struct sim_spread){sum / count, values[((int64_t)count * 95 + 99) / 100 - 1]};
}

static int sum_up_jobs(struct sim_result *result)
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
        slowdowns[count++] = fmax(1, turnaround / fmax(job->work, SHORTEST_RUN_SECONDS));
        result->killed += outcome->killed;
        result->slowed += outcome->khz != 0;
        result->sped_up += sim_sped_up(outcome);
        result->cpu_hours_done += sim_work_by(machine, i, last_arrival) * job->held_cpus / 3600;
    }
    result->unfit = workload->job_count - count;
    result->late = sim_count_late(machine);
    result->wait = spread_of(waits, count);
    result->slowdown = spread_of(slowdowns, count);
    result->turnaround = count ? seconds / count : NAN;
    result->jobs_per_hour =
        count ? count * 3600.0 / (double)(machine->now - sim_begin(workload)) : 0;
    free(waits);
    return 0;
}

int sim_result_sum_up(struct sim_result *result, int64_t end)
{
    const struct sim_machine *machine = &result->run.machine;
    const struct sim_workload *workload = machine->workload;
    result->energy = sim_meter(machine, end);
    result->own_joules =
        end == machine->now ? result->energy.total : sim_meter(machine, machine->now).total;
    result->peak_watts = sim_peak_watts(machine, end);
    result->peaks = calloc((size_t)workload->cap_count + 1, sizeof *result->peaks);
    if (!result->peaks || isnan(result->peak_watts))
        return -1;
    for (int i = 0; i < workload->cap_count; i++) {
        if (sim_find_peak(machine, &workload->caps[i], end, &result->peaks[i]) < 0)
            return -1;
        result->seconds_above += result->peaks[i].seconds_above;
    }
    return sum_up_jobs(result);
}

void sim_result_clear(struct sim_result *result)
{
    sim_machine_clear(&result->run.machine);
    free(result->peaks);
    result->peaks = NULL;
}
