#include "contrib/scoast/forecast/sample.h"

#include "contrib/scoast/simulate/gpus.h"

#include <math.h>

/* A replay's time grows with its jobs, and with the clock rounds that each lives through. */
static const double MOST_JOBS = 20000, MOST_JOB_ROUNDS = 2e6;

/* A smaller sample would be too lumpy. */
static const double FEWEST_JOBS = 300;

/* About the ratio of their watts. */
static const double CPUS_IN_A_GPU = 50;

enum {
    DRAW_SAMPLE = 1 << 30 /* a purpose for sim_chance that no reading reaches */
};

static double work_of(const struct sim_job *job)
{
    return job->logged * (job->held_cpus + CPUS_IN_A_GPU * sim_least_gpus(job));
}

static double share_to_keep(const struct sim_workload *workload)
{
    double rounds = 0;
    for (int i = 0; i < workload->job_count; i++)
        rounds += workload->jobs[i].logged / COAST_CLOCK_INTERVAL;
    double share = fmin(MOST_JOBS / workload->job_count, MOST_JOB_ROUNDS / rounds);
    return fmax(share, FEWEST_JOBS / workload->job_count);
}

struct sample sample_draw(struct sim_workload *workload, bool all)
{
    struct sample sample = {.all_jobs = workload->job_count, .factor = 1};
    double share = share_to_keep(workload), work = 0, kept_work = 0;
    if (all || share >= 1)
        return sample;
    int64_t begin = sim_begin(workload);
    double arrivals = (double)(workload->jobs[workload->job_count - 1].request.eligible - begin);
    sample.end = begin + llround(arrivals * fmax(workload->load, 1));
    int kept = 0;
    for (int i = 0; i < sample.all_jobs; i++) {
        struct sim_job job = workload->jobs[i];
        int64_t end = job.request.eligible + llround(job.logged);
        sample.end = end > sample.end ? end : sample.end;
        work += work_of(&job);
        if (i > 0 && sim_chance(workload, i, DRAW_SAMPLE) >= share)
            continue;
        kept_work += work_of(&job);
        job.request.id = (uint64_t)kept + 1;
        workload->jobs[kept++] = job;
    }
    workload->job_count = kept;
    sample.factor = work / kept_work;
    sample.unused = (1 - workload->load) * arrivals / (double)(sample.end - begin);
    return sample;
}

static struct amounts amounts_of(const struct coast_tariff *tariffs, double watts, double from,
                                 double to)
{
    double kwh = watts * (to - from) / SIM_JOULES_PER_KWH;
    return (struct amounts){kwh, kwh * coast_tariff_mean(&tariffs[COAST_TARIFF_PRICE], from, to),
                            kwh * coast_tariff_mean(&tariffs[COAST_TARIFF_CARBON], from, to) /
                                1000};
}

struct amounts amounts_steady(const struct sim_workload *workload, double watts, int64_t end)
{
    return amounts_of(workload->options.tariffs, watts, (double)sim_begin(workload), (double)end);
}

struct amounts sample_amounts(const struct sample *sample, const struct sim_machine *machine,
                              int64_t end)
{
    const struct sim_workload *workload = machine->workload;
    double joules = sim_meter(machine, end).total, factor = sample->factor;
    struct sim_bill bill = sim_bill(workload, machine, joules, end);
    struct amounts rest = amounts_steady(workload, workload->resting_watts, end);
    return (struct amounts){rest.kwh + factor * (joules / SIM_JOULES_PER_KWH - rest.kwh),
                            rest.cost + factor * (bill.cost - rest.cost),
                            rest.co2_kg + factor * (bill.co2_kg - rest.co2_kg)};
}

struct tail {
    const struct coast_tariff *tariffs;
    double from;
    struct amounts sum;
};

static void add_to_tail(void *context, double from, double to, double watts)
{
    struct tail *tail = context;
    struct amounts part =
        amounts_of(tail->tariffs, watts, fmax(from, tail->from), fmax(to, tail->from));
    tail->sum = (struct amounts){tail->sum.kwh + part.kwh, tail->sum.cost + part.cost,
                                 tail->sum.co2_kg + part.co2_kg};
}

struct amounts amounts_after(const struct sim_machine *machine, int64_t from, int64_t end)
{
    struct tail tail = {.tariffs = machine->workload->options.tariffs, .from = (double)from};
    sim_draw_each(machine, NULL, end, (struct sim_draw_sink){add_to_tail, &tail});
    return tail.sum;
}
