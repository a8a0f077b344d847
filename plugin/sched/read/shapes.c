#include "plugin/sched/read/shapes.h"

#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/read/constraint.h"
#include "plugin/sched/read/job.h"

#include <stdlib.h>

#define EVALUATION_BUDGET (300 * MILLISECOND)

struct shape_term {
    int set;
    int count; /* as in constraint_term */
};

static bool drop(void *record, void *context)
{
    (void)context;
    free(((struct shape *)record)->terms);
    return true;
}

void shapes_clear(struct shapes *shapes)
{
    coast_table_sweep(&shapes->table, drop, NULL);
    coast_sets_clear(&shapes->sets);
}

void shapes_begin(struct shapes *shapes, uint64_t layout, int nodes, int jobs)
{
    bool mostly_unused = shapes->table.count > 2 * (size_t)jobs + 256;
    if (layout != shapes->layout || coast_set_words(nodes) != shapes->sets.words || mostly_unused) {
        shapes_clear(shapes);
        coast_sets_init(&shapes->sets, nodes);
        shapes->layout = layout;
    }
    shapes->scan++;
    shapes->spent = 0;
}

uint64_t shapes_key(const job_record_t *job)
{
    const job_details_t *details = job->details;
    const multi_core_data_t *cores = details->mc_ptr;
    const char *texts[] = {job->partition,     job->resv_name,     details->features,
                           details->prefer,    details->req_nodes, details->exc_nodes,
                           job->tres_per_job,  job->tres_per_node, job->tres_per_socket,
                           job->tres_per_task, job->batch_features};
    uint64_t numbers[] = {details->pn_min_cpus,
                          details->pn_min_memory,
                          details->pn_min_tmp_disk,
                          details->min_nodes,
                          job_most_nodes(job),
                          details->whole_node,
                          cores ? cores->sockets_per_node : 0,
                          cores ? cores->cores_per_socket : 0,
                          cores ? cores->threads_per_core : 0};
    uint64_t key = coast_mix_bytes(0, numbers, sizeof numbers);
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        key = coast_mix_text(key, texts[i]);
    return key;
}

/* The nodes that the job's partitions, reservation, --exclude and GRES leave. */
static bitstr_t *candidates(const job_record_t *job, const struct partitions *partitions)
{
    bitstr_t *nodes = bit_alloc(node_record_count);
    for (int i = 0; i < partitions->count; i++)
        if (partitions->at[i]->node_bitmap && (partitions->at[i]->state_up & PARTITION_SCHED))
            bit_or(nodes, partitions->at[i]->node_bitmap);
    if (job->resv_ptr && job->resv_ptr->node_bitmap)
        bit_and(nodes, job->resv_ptr->node_bitmap);
    if (job->details->exc_node_bitmap)
        bit_and_not(nodes, job->details->exc_node_bitmap);
    for (int i = 0; i < node_record_count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        if (!node || (job->gres_list_req && bit_test(nodes, i) && !compat_gres_fits(job, node)))
            bit_clear(nodes, i);
    }
    return nodes;
}

static bool add_term(struct constraint *constraint, bitstr_t *nodes, int count)
{
    if (!nodes || constraint->term_count == MAX_CONSTRAINT_TERMS)
        return false;
    constraint->terms[constraint->term_count++] = (struct constraint_term){bit_copy(nodes), count};
    return true;
}

static bool add_required_nodes(const job_record_t *job, bitstr_t *eligible,
                               struct constraint *constraint)
{
    bitstr_t *required = job->details->req_node_bitmap;
    if (!required)
        return true;
    int count = bit_set_count(required);
    if ((uint32_t)count >= job_most_nodes(job)) {
        bit_and(eligible, required);
        return true;
    }
    return add_term(constraint, required, count);
}

/* All of a job's nodes come from one of its partitions. That is a choice, and it can have only one
 * list of those. */
static bool add_partition_choices(const job_record_t *job, const struct partitions *partitions,
                                  struct constraint *constraint)
{
    if (partitions->count == 1 || job_most_nodes(job) == 1)
        return true;
    for (int i = 0; i < constraint->term_count; i++)
        if (constraint->terms[i].count == 0)
            return false;
    for (int i = 0; i < partitions->count; i++)
        if (!add_term(constraint, partitions->at[i]->node_bitmap, 0))
            return false;
    return true;
}

static int keep(struct shapes *shapes, struct scene *scene, bitstr_t *nodes)
{
    int set = coast_sets_intern(&shapes->sets, scene_bits(scene, nodes));
    scene->failed |= set < 0;
    return set;
}

static bool keep_terms(struct shapes *shapes, struct scene *scene, struct shape *shape,
                       const struct constraint *constraint, bitstr_t *eligible)
{
    if (constraint->term_count == 0)
        return true;
    shape->terms = calloc((size_t)constraint->term_count, sizeof *shape->terms);
    for (int i = 0; shape->terms && i < constraint->term_count; i++) {
        const struct constraint_term *term = &constraint->terms[i];
        bit_and(term->nodes, eligible);
        shape->terms[shape->term_count++] =
            (struct shape_term){keep(shapes, scene, term->nodes), term->count};
    }
    return shape->terms != NULL;
}

static void evaluate(struct shapes *shapes, struct scene *scene, job_record_t *job,
                     struct shape *shape)
{
    struct partitions partitions = job_partitions(job);
    struct constraint constraint;
    bitstr_t *eligible = candidates(job, &partitions);
    shape->usable = constraint_evaluate(job, false, eligible, &constraint) &&
                    add_required_nodes(job, eligible, &constraint) &&
                    add_partition_choices(job, &partitions, &constraint) &&
                    keep_terms(shapes, scene, shape, &constraint, eligible);
    constraint_clear(&constraint);
    shape->set = keep(shapes, scene, eligible);
    shape->preferred = -1;
    if (job->details->prefer_list) {
        shape->usable &=
            constraint_evaluate(job, true, eligible, &constraint) && constraint.term_count == 0;
        shape->preferred = keep(shapes, scene, eligible);
        constraint_clear(&constraint);
    }
    FREE_NULL_BITMAP(eligible);
}

static uint32_t preferred_room(const struct shapes *shapes, const struct scene *scene,
                               const struct shape *shape, const job_record_t *job)
{
    const uint64_t *set = coast_sets_get(&shapes->sets, shape->preferred);
    bool whole = job_is_exclusive(job, job->part_ptr);
    uint32_t places = 0;
    for (int i = 0; (i = coast_set_next(set, shapes->sets.words, i)) >= 0; i++) {
        const struct coast_node *node = &scene->snapshot.nodes[i];
        uint32_t each = whole ? node->capacity.cpus : job->details->pn_min_cpus;
        if (node->state != COAST_NODE_UNAVAILABLE && scene->busy_cpus[i] < node->capacity.cpus)
            places += (node->capacity.cpus - scene->busy_cpus[i]) / (each ? each : 1);
    }
    return places / (job->details->min_nodes ? job->details->min_nodes : 1);
}

int shape_take_set(struct shape *shape)
{
    if (shape->preferred_room == 0)
        return shape->place.set;
    shape->preferred_room--;
    return shape->preferred_set;
}

static uint32_t first_top_khz(const struct coast_snapshot *snapshot, const uint64_t *set)
{
    for (int node = 0; (node = coast_set_next(set, snapshot->sets.words, node)) >= 0; node++)
        if (snapshot->nodes[node].model >= 0) {
            const struct coast_power *model = &snapshot->models[snapshot->nodes[node].model];
            return model->khz[coast_power_top(model)];
        }
    return 0;
}

static void place_in_scene(const struct shapes *shapes, struct scene *scene, struct shape *shape,
                           const job_record_t *job)
{
    struct coast_job *place = &shape->place;
    *place = (struct coast_job){.first_quota = scene->snapshot.quota_count,
                                .first_choice = scene->snapshot.choice_count};
    const uint64_t *eligible = coast_sets_get(&shapes->sets, shape->set);
    shape->top_khz = first_top_khz(&scene->snapshot, eligible);
    place->set = scene_add_set(scene, eligible);
    shape->open_set = -1;
    if (shape->preferred >= 0) {
        shape->preferred_set =
            scene_add_set(scene, coast_sets_get(&shapes->sets, shape->preferred));
        shape->preferred_room = preferred_room(shapes, scene, shape, job);
    }
    for (int i = 0; i < shape->term_count; i++) {
        const struct shape_term *term = &shape->terms[i];
        int set = scene_add_set(scene, coast_sets_get(&shapes->sets, term->set));
        if (term->count)
            scene_add_quota(scene, (struct coast_quota){set, term->count});
        else
            scene_add_choice(scene, set);
    }
    place->quota_count = scene->snapshot.quota_count - place->first_quota;
    place->choice_count = scene->snapshot.choice_count - place->first_choice;
}

struct shape *shapes_get(struct shapes *shapes, struct scene *scene, job_record_t *job,
                         uint64_t key)
{
    struct shape *shape = coast_table_find(&shapes->table, key);
    if (!shape && shapes->spent < EVALUATION_BUDGET && !scene->failed) {
        int64_t start = monotonic_now();
        shape = coast_table_add(&shapes->table, key, sizeof *shape);
        if (shape)
            evaluate(shapes, scene, job, shape);
        scene->failed |= !shape;
        shapes->spent += monotonic_now() - start;
    }
    if (scene->failed) {
        shapes->layout = 0; /* a shape may be half made */
        return NULL;
    }
    if (shape && shape->scan != shapes->scan) {
        shape->scan = shapes->scan;
        place_in_scene(shapes, scene, shape, job);
    }
    return scene->failed ? NULL : shape;
}
