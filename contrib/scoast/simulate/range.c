/* The mixes differ from the workload in no watts and in nothing at full speed, so one run of stock
 * serves for all. */
#include "contrib/scoast/simulate/range.h"

#include "contrib/scoast/simulate/typical.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct sim_guess_result judge(const struct sim_result *coast,
                                     const struct sim_machine *stock, int64_t end)
{
    double saving = 100 * (1 - coast->energy.total / sim_meter(stock, end).total);
    return (struct sim_guess_result){stock->workload->job_count, coast->unfit ? NAN : saving,
                                     coast->late, coast->turnaround,
                                     coast->node_time.added_percent};
}

/* Makes the jobs whose truth is unknown the programs for their knob, or bound by its clock if that
 * is NULL. Returns whether any changed. */
static bool replace_unknown(struct sim_workload *workload, const struct sim_curves *programs)
{
    bool changed = programs != NULL;
    for (struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count; job++) {
        if (job->known || job->bar.set || sim_own_curve(job)->name)
            continue;
        changed |= job->sensitivity != 1;
        job->sensitivity = 1;
        if (programs)
            sim_job_draw_program(job, &programs[sim_knob(job)], workload->options.seed);
    }
    return changed;
}

static int replay_coast(const struct sim_workload *workload, const struct sim_machine *stock,
                        int64_t end, struct sim_guess_result *guess, struct coast_error *error)
{
    struct sim_result result = {0};
    if (sim_replay(workload, &(struct sim_rules){.coast = true}, "range", &result.run, error) < 0)
        return -1;
    end = end > result.run.machine.now ? end : result.run.machine.now;
    int status = sim_result_sum_up(&result, stock, end);
    if (status == 0)
        *guess = judge(&result, stock, end);
    sim_result_clear(&result);
    return status < 0 ? coast_fail(error, "out of memory") : 0;
}

/* coast is its result on stock's workload as it is, or NULL if there is none. */
static int try_mixes(struct sim_guess_result range[SIM_MIXES], const struct sim_machine *stock,
                     const struct sim_result *coast, int64_t end, struct coast_error *error)
{
    struct sim_workload other = *stock->workload;
    struct sim_curves typical[COAST_KNOBS] = {0};
    const struct sim_gpus *gpus = &other.gpus;
    size_t bytes = (size_t)other.job_count * sizeof *other.jobs;
    int status = 0;
    if (!(other.jobs = malloc(bytes)) ||
        sim_curves_init(&typical[COAST_KNOB_CPU], sim_typical_programs(), other.types,
                        other.type_count) < 0 ||
        (gpus->type_count && sim_curves_init(&typical[COAST_KNOB_GPU], sim_typical_gpu_programs(),
                                             gpus->types, gpus->type_count) < 0))
        status = coast_fail(error, "out of memory");
    for (int mix = 0; other.jobs && mix < SIM_MIXES && status == 0; mix++) {
        memcpy(other.jobs, stock->workload->jobs, bytes);
        if (replace_unknown(&other, mix == SIM_MEASURED_MIX ? typical : NULL) || !coast)
            status = replay_coast(&other, stock, end, &range[mix], error);
        else
            range[mix] = judge(coast, stock, end);
    }
    for (int knob = 0; knob < COAST_KNOBS; knob++)
        sim_curves_clear(&typical[knob]);
    free(other.jobs);
    return status;
}

int sim_range_find(struct sim_guess_result range[SIM_MIXES], const struct sim_machine *stock,
                   const struct sim_result *coast, int64_t end, struct coast_error *error)
{
    struct sim_workload part = *stock->workload;
    if (!part.options.shortcuts || part.job_count <= SIM_RANGE_JOBS)
        return try_mixes(range, stock, coast, end, error);
    part.job_count = SIM_RANGE_JOBS;
    struct sim_run run;
    if (sim_replay(&part, &(struct sim_rules){0}, "range", &run, error) < 0)
        return -1;
    int status = try_mixes(range, &run.machine, NULL, run.machine.now, error);
    sim_machine_clear(&run.machine);
    return status;
}
