#include "plugin/sched/limits/waiters.h"

#include "plugin/sched/read/job.h"
#include "plugin/sched/read/stock.h"
#include "solver/budget/licences.h"

#include <stdlib.h>

static bool always(void *row, void *context)
{
    (void)row;
    (void)context;
    return true;
}

void waiters_clear(struct waiters *waiters)
{
    coast_names_clear(&waiters->licences);
    coast_names_clear(&waiters->held);
    coast_table_sweep(&waiters->partitions, always, NULL);
    free(waiters->nodes);
    waiters->nodes = NULL;
}

struct reading {
    struct waiters *waiters;
    struct scene *scene;
};

/* Slurm started the job only as it would end before such a reservation. */
static int add_reserved(void *item, void *context)
{
    const slurmctld_resv_t *reservation = item;
    const struct reading *reading = context;
    if (reservation->start_time > reading->scene->snapshot.now ||
        (reservation->flags & RESERVE_FLAG_TIME_FLOAT))
        reading->scene->failed |=
            !coast_licences_add(&reading->waiters->licences, reservation->licenses);
    return 0;
}

void waiters_begin(struct waiters *waiters, struct scene *scene)
{
    waiters_clear(waiters);
    if (resv_list)
        list_for_each(resv_list, add_reserved, &(struct reading){waiters, scene});
    if (!slurm_preemption_enabled())
        return;
    waiters->nodes = calloc((size_t)scene->snapshot.sets.words + 1, sizeof *waiters->nodes);
    scene->failed |= !waiters->nodes;
}

static void want_nodes(struct waiters *waiters, struct scene *scene, bitstr_t *nodes)
{
    const uint64_t *set = waiters->nodes && nodes ? scene_bits(scene, nodes) : NULL;
    for (int i = 0; set && i < (int)scene->snapshot.sets.words; i++)
        waiters->nodes[i] |= set[i];
}

static void want_place(struct waiters *waiters, struct scene *scene, const job_record_t *job)
{
    bitstr_t *named = job->details->req_node_bitmap;
    if (named && bit_set_count(named) >= (int32_t)job->details->min_nodes) {
        want_nodes(waiters, scene, named);
        return;
    }
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++) {
        uint64_t key = (uintptr_t)partitions.at[i];
        if (coast_table_find(&waiters->partitions, key))
            continue;
        coast_table_add(&waiters->partitions, key, sizeof(struct coast_row));
        want_nodes(waiters, scene, partitions.at[i]->node_bitmap);
    }
}

static void note_pending(struct waiters *waiters, struct scene *scene, const struct entry *entry,
                         const job_record_t *job)
{
    bool for_nodes = entry->contends || stock_could_start(job, scene->snapshot.now);
    if (for_nodes || (job->priority && job->state_reason == WAIT_LICENSES))
        scene->failed |= !coast_licences_add(&waiters->licences, job->licenses);
    if (for_nodes && waiters->nodes)
        want_place(waiters, scene, job);
}

void waiters_note(struct waiters *waiters, struct scene *scene, struct entry *entry,
                  job_record_t *job)
{
    struct charge_state *state = &entry->charge;
    if (IS_JOB_PENDING(job)) {
        state->licences = NULL;
        state->suspendable = false;
        note_pending(waiters, scene, entry, job);
        return;
    }
    if (IS_JOB_SUSPENDED(job))
        want_nodes(waiters, scene, job->node_bitmap);
    state->suspendable = waiters->nodes && (slurm_job_preempt_mode(job) & PREEMPT_MODE_SUSPEND);
    state->licences = job->licenses ? coast_names_keep(&waiters->held, job->licenses) : NULL;
    scene->failed |= job->licenses && !state->licences;
}

bool waiters_want(const struct waiters *waiters, const struct scene *scene, int run,
                  struct coast_cause *cause)
{
    const struct charge_state *state = &scene->runners[run].entry->charge;
    const char *licence = coast_licences_find(&waiters->licences, state->licences);
    if (licence) {
        coast_cause_set(cause, "a job or reservation waits for licence %s", licence);
        return true;
    }
    const struct coast_usage *usages = scene->snapshot.usages + scene->runs[run].first_usage;
    for (int i = 0; state->suspendable && i < scene->runs[run].usage_count; i++) {
        if (coast_set_has(waiters->nodes, usages[i].node)) {
            coast_cause_set(cause, "PreemptMode=SUSPEND, and a job waits for its nodes");
            return true;
        }
    }
    return false;
}
