/* The queue as the solver sees it. */
#ifndef SCOAST_PLAN_SCENE_H
#define SCOAST_PLAN_SCENE_H

#include "contrib/scoast/plan/queue.h"
#include "contrib/scoast/tariff/tariffs.h"
#include "solver/decide/running.h"
#include "solver/decide/starts.h"

/* A job that holds nodes, or will. */
struct scene_stay {
    struct queue_job *job;
    struct coast_run run; /* its usages are the snapshot's */
    bool running;
};

struct scene {
    struct queue *queue;
    struct coast_snapshot snapshot; /* a job's id is one more than its place in the queue */
    struct scene_stay *stays;       /* the running jobs first */
    int stay_count;
    struct coast_rival *rivals;
    int rival_count;
    struct coast_cap *caps;
    struct coast_tariff tariffs[COAST_TARIFF_KINDS];
    uint32_t *held_gpus; /* per node, by the running jobs so far */
};

/* Each function that takes an error returns 0 or -1. The scene is to be cleared either way. */
int scene_init(struct scene *scene, struct queue *queue, struct coast_error *error);
void scene_clear(struct scene *scene);

/* What a plan gives a job on each of its nodes. */
struct scene_places {
    const struct coast_placement *at;
    int count;
};

/* Adds a job that runs, or will, on job->nodes from job->start on. places is NULL unless the plan
 * was made here. */
int scene_add_stay(struct scene *scene, struct queue_job *job, const struct scene_places *places,
                   struct coast_error *error);

/* Adds a job for placement to decide. */
int scene_add_pending(struct scene *scene, struct queue_job *job, struct coast_error *error);

/* Adds a waiting job that the preview does not place. */
int scene_add_rival(struct scene *scene, const struct queue_job *job, struct coast_error *error);

/* A view with the caps, and as yet no jobs. */
struct coast_clock_view scene_view(const struct scene *scene);

/* preview.c: gives each pending job its state, reason, start and nodes, within the caps. */
int scene_place(struct scene *scene, struct coast_error *error);

/* forecast.c: gives each stay that has not begun its clock and energy. */
int scene_forecast(struct scene *scene, struct coast_error *error);

#endif
