#include "contrib/scoast/simulate/logged.h"

#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>

/* A TIMEOUT before this part of the limit had another cause, such as a reservation's end. */
static const double NEARLY = 0.9;

/* The slowest of some nodes. */
struct slowest {
    const struct sim_workload *workload;
    double pace; /* at full speed; 0: there is no node yet */
};

static void count_node(struct slowest *slowest, int node)
{
    const struct coast_power *power = slowest->workload->nodes[node].power;
    slowest->pace = fmax(slowest->pace, coast_power_pace(power, slowest->workload->reference,
                                                         coast_power_top(power), 1));
}

static int count_named(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    struct slowest *slowest = context;
    int node = coast_names_find(&slowest->workload->cluster->slurm->node_names, name);
    if (node >= 0 && slowest->workload->nodes[node].usable)
        count_node(slowest, node);
    return 0;
}

static double pace_of_set(const struct sim_workload *workload, int set)
{
    struct slowest slowest = {.workload = workload};
    size_t words = workload->cluster->snapshot.sets.words;
    for (int node = 0; (node = coast_set_next(sim_set(workload, set), words, node)) >= 0; node++)
        count_node(&slowest, node);
    return slowest.pace;
}

/* 0 if the list names no node of this cluster. */
static double pace_of_list(const struct sim_workload *workload, const char *list)
{
    struct slowest slowest = {.workload = workload};
    return *list && coast_hostlist_each(list, count_named, &slowest, NULL) >= 0 ? slowest.pace : 0;
}

static bool reached_its_limit(const struct sim_job *job)
{
    const struct scoast_trace_job *source = job->source;
    if (source->timed_out && (double)source->run >= NEARLY * (double)job->request.limit)
        return !job->unlimited;
    return source->limit > 0 && source->run >= source->limit;
}

static void convert(struct sim_workload *workload, struct sim_job *job, double slowest_pace)
{
    struct coast_job *request = &job->request;
    job->logged = fmax(fmin((double)job->source->run, (double)request->limit), 1);
    job->runs_to_limit = reached_its_limit(job);
    double pace = workload->type_count > 1 && !job->runs_to_limit
                      ? pace_of_list(workload, job->source->ran_on)
                      : 0;
    job->work = job->logged / (pace > 0 ? pace : slowest_pace);
    int64_t needed = (int64_t)ceil(job->work * slowest_pace / 60 - 1e-9) * 60;
    if (needed <= request->limit)
        return;
    request->limit = needed;
    request->expected = (double)needed;
    request->max_limit = request->max_limit > needed ? request->max_limit : needed;
    workload->lengthened_jobs++;
}

int sim_logged_to_work(struct sim_workload *workload)
{
    double *paces = calloc((size_t)workload->cluster->snapshot.sets.count + 1, sizeof *paces);
    if (!paces)
        return -1;
    for (int i = 0; i < workload->job_count; i++) {
        int set = workload->jobs[i].request.set;
        if (paces[set] == 0)
            paces[set] = pace_of_set(workload, set);
        convert(workload, &workload->jobs[i], paces[set]);
    }
    free(paces);
    return 0;
}

/* A job that names no CPUs counts those of the cluster's first node. */
static double cpus_of(const struct sim_workload *workload, const struct scoast_trace_job *source)
{
    return source->cpus ? source->cpus
                        : (double)source->nodes * sim_spec(workload, 0)->capacity.cpus;
}

struct sim_left_out sim_left_out_of(const struct sim_workload *workload,
                                    const struct scoast_trace *trace)
{
    double read = 0, kept = 0, replayed = 0, metered = 0;
    for (int i = 0; i < trace->count; i++)
        read += cpus_of(workload, &trace->jobs[i]) * (double)trace->jobs[i].run;
    for (const struct sim_job *job = workload->jobs; job < workload->jobs + workload->job_count;
         job++) {
        double cpus = cpus_of(workload, job->source);
        kept += cpus * (double)job->source->run;
        replayed += cpus * job->logged;
        metered += job->competes ? cpus * job->logged : 0;
    }
    double all = read + read * (double)(trace->skips.total - trace->idle_rows) / trace->count;
    return (struct sim_left_out){.unread = (all - read) / all,
                                 .refused = (read - kept) / all,
                                 .clipped = (kept - replayed) / all,
                                 .unmetered = (replayed - metered) / all,
                                 .total = (all - metered) / all};
}
