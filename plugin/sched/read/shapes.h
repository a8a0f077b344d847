/* Eligible nodes, by Slurm's own filters. Queues hold few distinct requests, so each is evaluated
 * once and kept until the cluster's layout changes. */
#ifndef COAST_SCHED_SHAPES_H
#define COAST_SCHED_SHAPES_H

#include "plugin/sched/read/scene.h"
#include "solver/common/table.h"

struct shape_term;

struct shape {
    struct coast_row row;
    bool usable; /* false: the planner cannot express the request */
    int set, preferred;
    struct shape_term *terms;
    int term_count;
    unsigned scan;          /* the one whose scene the members below belong to */
    struct coast_job place; /* set, quotas and choices */
    int preferred_set;
    int open_set;            /* its nodes that have room now, or -1 until a rival needs it */
    uint32_t preferred_room; /* for how many more jobs the preferred nodes are free */
    uint32_t top_khz;        /* of one eligible node; 0 if none has a model */
};

struct shapes {
    struct coast_table table;
    struct coast_sets sets;
    uint64_t layout;
    unsigned scan;
    int64_t spent; /* microseconds of evaluation in this scan */
};

/* Call once for each scene. layout is from nodes_copy. */
void shapes_begin(struct shapes *shapes, uint64_t layout, int nodes, int jobs);

/* A hash of all in the job that its eligible nodes depend on. */
uint64_t shapes_key(const job_record_t *job);

/* The job's shape, with its sets added to the scene. Returns NULL if memory ran out or this scan
 * has spent its time on other new shapes. */
struct shape *shapes_get(struct shapes *shapes, struct scene *scene, job_record_t *job,
                         uint64_t key);

/* The eligible set of one more job of this shape. Like Slurm, honours --prefer only while that
 * does not make the job wait. */
int shape_take_set(struct shape *shape);

void shapes_clear(struct shapes *shapes);

#endif
