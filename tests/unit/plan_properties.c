/* Seeded clusters and queues of every shape, planned once and replayed over time. */
#include "tests/unit/plan_support.h"

#include <unistd.h>

enum {
    WORLDS = 300,
    REPLAYS = 60,
};

static void draw_nodes(struct world *world, uint64_t *seed)
{
    uint32_t models = 1 + draw(seed, MODELS), sizes = 1 + draw(seed, 2), sleep = draw(seed, 3);
    world->models[FRUGAL].speed = 1 + draw(seed, 2) * 0.4;
    world->models[TURBO].node_clock = draw(seed, 2);
    world->models[CUBIC].gpu = (struct coast_gpu_power){2, {700000, 1400000}, {150, 300}, 60};
    for (int i = 0; i < world->snapshot.node_count; i++) {
        struct coast_node *node = &world->nodes[i];
        node->model = (int)draw(seed, models);
        node->capacity.cpus = 4 << draw(seed, sizes);
        node->capacity.gres[1] = draw(seed, 3);
        node->capacity.gpus = node->capacity.gres[0] = 2 * node->capacity.gres[1] + i % 2;
        node->cpus_per_core = draw(seed, 3);
        if (sleep == 0 && draw(seed, 4)) {
            node->sleep_after = 300;
            node->state = draw(seed, 2) ? COAST_NODE_ASLEEP : COAST_NODE_ON;
        }
    }
}

static void draw_spread(struct world *world, uint64_t *seed, struct coast_job *job)
{
    struct coast_snapshot *snapshot = &world->snapshot;
    job->min_nodes = 1 + (int)draw(seed, 3);
    job->max_nodes = job->min_nodes + (int)draw(seed, 3);
    job->total_cpus = job->per_node.cpus * (uint32_t)job->min_nodes + draw(seed, 2) * draw(seed, 9);
    job->first_quota = snapshot->quota_count;
    job->first_choice = snapshot->choice_count;
    for (; draw(seed, 4) == 0; job->quota_count++)
        world->quotas[snapshot->quota_count++] =
            (struct coast_quota){world_set(world, draw(seed, 4096)), 1};
    for (; draw(seed, 4) == 0; job->choice_count++)
        world->choices[snapshot->choice_count++] = world_set(world, draw(seed, 4096));
}

static void draw_gpus(uint64_t *seed, struct coast_job *job)
{
    uint32_t size = 1 + draw(seed, 2), lots = (uint32_t)job->min_nodes + draw(seed, 4);
    job->gpu_lot = (struct coast_resources){
        .cpus = draw(seed, 3), .gpus = size, .memory_mb = draw(seed, 2) * 900, .gres = {size}};
    job->total_gpus = size * lots;
    job->per_node.gpus = job->per_node.gres[0] = size;
    job->max_nodes = draw(seed, 2) ? (int)lots : job->min_nodes;
}

static struct coast_job *draw_job(struct world *world, uint64_t *seed, uint32_t variety)
{
    uint64_t mask = draw(seed, 2) ? ALL : 1 + draw(seed, 5) * 0x53;
    int64_t limit = (1 + draw(seed, 30)) * MINUTE;
    struct coast_job *job = add_job(world, mask, limit, limit + draw(seed, 3 * HOUR));
    job->expected = (double)(draw(seed, 2) ? limit : 1 + draw(seed, (uint32_t)limit));
    job->sensitivity = draw(seed, 2) ? 1 : draw(seed, 5) / 4.0;
    job->max_slowdown = 1 + draw(seed, 5) / 2.0;
    job->max_limit = draw(seed, 8) ? COAST_NEVER : 30 * MINUTE;
    job->own_clock = draw(seed, 20) == 0;
    job->user = 1 + draw(seed, 4);
    job->array = draw(seed, 2) * job->user;
    job->max_wait = draw(seed, 2) ? COAST_NEVER : draw(seed, HOUR);
    job->start_at_once = draw(seed, 10) == 0;
    if (variety > 0 && draw(seed, 2)) {
        job->exclusive = false;
        job->total_cpus = job->per_node.cpus = 1 + draw(seed, 4);
        job->per_node.memory_mb = draw(seed, 3) * 1000;
        job->per_node.gres[1] = draw(seed, 6) == 0;
        job->memory_per_cpu_mb = draw(seed, 4) ? 0 : 700;
    }
    if (variety > 1 && draw(seed, 3) == 0)
        draw_spread(world, seed, job);
    if (variety > 2 && draw(seed, 4) == 0)
        draw_gpus(seed, job);
    return job;
}

static void draw_troubles(struct world *world, uint64_t *seed)
{
    uint32_t nodes = (uint32_t)world->snapshot.node_count;
    for (uint32_t i = draw(seed, 2 * nodes); i > 0; i--) {
        struct coast_usage *usage =
            add_usage(world, (int)draw(seed, nodes), (int64_t)draw(seed, HOUR) - 100);
        usage->exclusive = draw(seed, 3) == 0;
        usage->used = (struct coast_resources){1 + draw(seed, 3), 0, draw(seed, 3) * 1000, {1, 1}};
        usage->lends_cpus = draw(seed, 10) == 0;
        usage->expected_end -= draw(seed, 1000);
        usage->user = draw(seed, 4);
        usage->priority -= draw(seed, 30);
    }
    for (uint32_t i = draw(seed, 4); i > 0; i--) {
        int64_t start = NOW + draw(seed, 2 * HOUR) - 600;
        world->reservations[world->snapshot.reservation_count++] = (struct coast_reservation){
            world_set(world, draw(seed, 4096)), start, start + draw(seed, HOUR),
            1000000 - draw(seed, 30), draw(seed, 2)};
    }
    struct coast_node *odd = &world->nodes[draw(seed, nodes)];
    odd->model = draw(seed, 6) ? odd->model : -1;
    odd->state = draw(seed, 6) ? odd->state : COAST_NODE_UNAVAILABLE;
    odd->capacity.cpus *= draw(seed, 9) > 0;
    odd->ready_at = NOW + draw(seed, 2) * 100;
    world->snapshot.backlog_cpu_seconds = draw(seed, 4) ? 0 : draw(seed, 100000);
    struct coast_job *job = &world->jobs[draw(seed, (uint32_t)world->snapshot.job_count)];
    job->priority += draw(seed, 2) * 100;
    job->reservation = draw(seed, 4) == 0;
    job->deadline = draw(seed, 4) ? job->deadline - draw(seed, HOUR) : COAST_NEVER;
    job->limit = draw(seed, 10) ? job->limit : COAST_NEVER;
}

static struct world *draw_world(uint64_t seed)
{
    struct world *world = world_create(1 + (int)draw(&seed, 12));
    draw_nodes(world, &seed);
    uint32_t variety = draw(&seed, 4);
    for (uint32_t i = 1 + draw(&seed, draw(&seed, 20) ? 30 : 300); i > 0; i--)
        draw_job(world, &seed, variety);
    draw_troubles(world, &seed);
    return world;
}

static void every_plan_passes_the_checker_and_repeats(void **state)
{
    (void)state;
    int bound = 0, waiting = 0, handed_back = 0;
    for (uint64_t seed = 1; seed <= WORLDS; seed++) {
        struct world *world = draw_world(seed), *twin = draw_world(seed);
        const struct coast_decision *first = world_plan(world), *second = world_plan(twin);
        for (int job = 0; job < world->snapshot.job_count; job++) {
            assert_int_equal(first[job].action, second[job].action);
            assert_int_equal(first[job].start, second[job].start);
            assert_int_equal(first[job].needed_by, second[job].needed_by);
            assert_int_equal(nodes_of(world, job), nodes_of(twin, job));
            bound += first[job].action == COAST_START && first[job].needed_by < COAST_NEVER;
        }
        waiting += count_actions(world, COAST_WAIT);
        handed_back += count_actions(world, COAST_HAND_BACK);
        world_destroy(world);
        world_destroy(twin);
    }
    assert_true(bound > WORLDS && waiting > WORLDS && handed_back > WORLDS);
}

static bool is_on_time(const struct coast_decision *decision)
{
    return decision->action == COAST_START ||
           (decision->action == COAST_WAIT && decision->reason != COAST_REASON_OVERLOAD);
}

/* Equal nodes and no bursts, so that energy decides nothing. */
static struct world *draw_overload(uint64_t seed)
{
    struct world *world = world_create(2 + (int)(seed % 6));
    add_usage(world, 0, draw(&seed, 3 * HOUR));
    for (int i = 0; i < 24; i++) {
        int64_t limit = (1 + draw(&seed, 90)) * MINUTE;
        struct coast_job *job = add_shared_job(world, 1, limit, limit + draw(&seed, 4 * HOUR));
        job->set = world_set(world, draw(&seed, 2) ? ALL : 0x3);
        if (draw(&seed, 2)) {
            job->min_nodes = job->max_nodes = 2;
            job->exclusive = draw(&seed, 2);
        }
    }
    return world;
}

/* Jobs without deadlines are booked in plain priority order. Against that, the first job whose lot
 * differs is one that gains a promise: none pays for a rescue of those behind it. */
static void no_job_is_late_because_a_lower_one_went_first(void **state)
{
    (void)state;
    int late = 0, rescued = 0;
    for (uint64_t seed = 1; seed <= WORLDS; seed++) {
        struct world *world = draw_overload(seed), *plain = draw_overload(seed);
        for (int job = 0; job < plain->snapshot.job_count; job++)
            plain->jobs[job].deadline = COAST_NEVER;
        const struct coast_decision *own = world_plan(world), *base = world_plan(plain);
        for (int job = 0; job < world->snapshot.job_count; job++) {
            int64_t latest = world->jobs[job].deadline - world->jobs[job].limit - 5;
            if (base[job].start == NOW || base[job].start <= latest) {
                assert_true(is_on_time(&own[job]));
            } else if (is_on_time(&own[job])) {
                rescued++;
                break;
            } else {
                assert_true(own[job].start <= base[job].start);
                late++;
            }
        }
        world_destroy(world);
        world_destroy(plain);
    }
    assert_true(late > WORLDS && rescued > WORLDS / 10);
}

/* Whether an eligible node that no job runs on or is planned for could hold this job alone. */
static bool could_use_idle_node(const struct world *world, const struct coast_job *job)
{
    uint64_t idle = *coast_sets_get(&world->snapshot.sets, job->set);
    for (int i = 0; i < world->snapshot.usage_count; i++)
        idle &= ~(UINT64_C(1) << world->usages[i].node);
    for (int other = 0; other < world->snapshot.job_count; other++)
        idle &= &world->jobs[other] == job ? idle : ~nodes_of(world, other);
    return idle && job->exclusive && job->max_nodes == 1 && job->total_cpus == 1 &&
           !job->total_gpus;
}

enum restart {
    NEVER,
    WITH_FILE, /* now and then, from what it saved */
    FORGETFUL, /* before every plan, with nothing */
};

/* A replay in which jobs arrive, start as planned, have their limits raised as far as needed_by
 * allows, and end at any time within them. */
struct replay {
    struct world *world;
    uint64_t seed;
    enum restart restart;
    int64_t ends[ROOM];  /* per usage */
    bool promised[ROOM]; /* by id */
    int promises, broken, raised;
    bool one_user;
};

static void start_job(struct replay *replay, int index)
{
    struct world *world = replay->world;
    const struct coast_job *job = &world->jobs[index];
    const struct coast_decision *decision = &world->plan.decisions[index];
    const struct coast_placement *placements = world->plan.placements + decision->first_placement;
    int64_t limit = job->limit;
    for (int i = 0; i < decision->placement_count; i++)
        if (world->nodes[placements[i].node].state == COAST_NODE_ASLEEP &&
            world->nodes[placements[i].node].model != TURBO)
            limit = job->limit + (int64_t)world->models[CUBIC].boot_seconds;
    replay->broken += replay->promised[job->id] && world->snapshot.now + limit > job->deadline;
    if (draw(&replay->seed, 2) && decision->needed_by < COAST_NEVER)
        limit = decision->needed_by - world->snapshot.now;
    int64_t seconds = draw(&replay->seed, 2) ? limit : 1 + draw(&replay->seed, (uint32_t)limit);
    for (int i = 0; i < decision->placement_count; i++) {
        replay->ends[world->snapshot.usage_count] = world->snapshot.now + seconds;
        struct coast_usage *usage = add_usage(world, placements[i].node, limit);
        usage->exclusive = job->exclusive;
        usage->used = coast_placed_usage(&world->snapshot, job, &placements[i]).used;
        usage->job = job->id;
        usage->user = job->user;
        usage->array = job->array;
        usage->priority = job->priority;
        usage->expected_end = world->snapshot.now + 1 + (int64_t)job->expected;
        world->nodes[placements[i].node].state = COAST_NODE_ON;
    }
}

static void raise_limits(struct replay *replay)
{
    struct world *world = replay->world;
    for (int first = 0, end = 0; first < world->snapshot.usage_count; first = end) {
        int64_t needed_by = world->usages[first].limit_end + HOUR;
        for (; end < world->snapshot.usage_count &&
               world->usages[end].job == world->usages[first].job;
             end++)
            needed_by =
                world->plan.needed_by[end] < needed_by ? world->plan.needed_by[end] : needed_by;
        if (draw(&replay->seed, 8))
            continue;
        replay->raised += needed_by > world->usages[first].limit_end;
        for (int i = first; i < end; i++)
            replay->ends[i] = world->usages[i].limit_end = needed_by;
    }
}

static void restart_planner(struct world *world, bool with_file)
{
    char path[] = "/tmp/coast-planner-XXXXXX";
    if (with_file) {
        close(mkstemp(path));
        assert_int_equal(coast_planner_save(world->planner, path, NULL), 0);
    }
    coast_planner_destroy(world->planner);
    world->planner = coast_planner_create();
    if (with_file) {
        assert_int_equal(coast_planner_load(world->planner, path, NULL), 0);
        unlink(path);
    }
}

static void follow_plan(struct replay *replay)
{
    struct world *world = replay->world;
    if (replay->restart == FORGETFUL ||
        (replay->restart == WITH_FILE && draw(&replay->seed, 16) == 0))
        restart_planner(world, replay->restart == WITH_FILE);
    const struct coast_decision *decisions = world_plan(world);
    for (int i = 0; replay->one_user && i < world->snapshot.job_count; i++)
        assert_false(decisions[i].action == COAST_WAIT &&
                     could_use_idle_node(world, &world->jobs[i]));
    raise_limits(replay);
    int kept = 0;
    bool outranked = false; /* by a job without a promise, which may take a lower one's place */
    for (int i = 0; i < world->snapshot.job_count; i++) {
        bool *promised = &replay->promised[world->jobs[i].id];
        outranked |= !*promised && world->jobs[i].eligible < world->snapshot.now;
        if (outranked &&
            (decisions[i].reason == COAST_REASON_OVERLOAD || decisions[i].action == COAST_START))
            *promised = false;
        if (decisions[i].action == COAST_START)
            start_job(replay, i);
        else if (decisions[i].action == COAST_HAND_BACK)
            replay->broken += *promised;
        else
            world->jobs[kept++] = world->jobs[i];
        if (decisions[i].action == COAST_WAIT && decisions[i].reason != COAST_REASON_OVERLOAD) {
            replay->promises += !*promised;
            *promised = true;
        }
    }
    world->snapshot.job_count = kept;
}

static void advance(struct replay *replay, int64_t until)
{
    struct world *world = replay->world;
    struct coast_snapshot *snapshot = &world->snapshot;
    until = world->plan.replan_at < until ? world->plan.replan_at : until;
    for (int i = 0; i < snapshot->usage_count; i++)
        until = replay->ends[i] < until ? replay->ends[i] : until;
    assert_true(until > snapshot->now && until < COAST_NEVER);
    snapshot->now = until;
    int kept = 0;
    for (int i = 0; i < snapshot->usage_count; i++) {
        world->nodes[world->usages[i].node].idle_since = until;
        if (replay->ends[i] > until) {
            replay->ends[kept] = replay->ends[i];
            world->usages[kept++] = world->usages[i];
        }
    }
    snapshot->usage_count = kept;
}

static struct replay run_replay(uint64_t seed, uint32_t variety, enum restart restart)
{
    struct replay replay = {.seed = seed, .restart = restart, .one_user = seed % 2};
    struct world *world = replay.world = world_create(2 + (int)draw(&replay.seed, 6));
    draw_nodes(world, &replay.seed);
    int64_t arrival = NOW;
    while (world->last_id < 40 || world->snapshot.job_count) {
        if (world->snapshot.now == arrival) {
            for (uint32_t i = 1 + draw(&replay.seed, 8); i > 0; i--) {
                struct coast_job *job = draw_job(world, &replay.seed, variety);
                job->user = replay.one_user ? 1 : job->user;
                job->array *= !replay.one_user;
                job->max_wait = replay.one_user ? 0 : job->max_wait;
            }
            arrival = world->last_id < 40 ? arrival + 1 + draw(&replay.seed, HOUR) : COAST_NEVER;
        }
        follow_plan(&replay);
        if (arrival < COAST_NEVER || world->snapshot.job_count)
            advance(&replay, arrival);
    }
    world_destroy(world);
    return replay;
}

static double part_broken(enum restart restart)
{
    int promises = 0, broken = 0, raised = 0;
    for (uint64_t seed = 1; seed <= REPLAYS; seed++) {
        struct replay replay = run_replay(seed, seed % 3, restart);
        promises += replay.promises;
        broken += replay.broken;
        raised += replay.raised;
    }
    assert_true(promises > REPLAYS * 10 && raised > REPLAYS * 10);
    return (double)broken / promises;
}

static void promises_hold_across_replans(void **state)
{
    (void)state;
    assert_true(part_broken(NEVER) == 0);
}

static void promises_hold_across_restarts(void **state)
{
    (void)state;
    assert_true(part_broken(WITH_FILE) == 0);
}

static void a_planner_that_remembers_nothing_keeps_nearly_all(void **state)
{
    (void)state;
    assert_true(part_broken(FORGETFUL) < 0.02);
}

/* When jobs end early, Slurm would spread a total over more GPUs of one node than the last plan
 * had. That plan then no longer proves its promises. */
static void promises_nearly_all_hold_beside_totals_of_gpus(void **state)
{
    (void)state;
    int promises = 0, broken = 0;
    for (uint64_t seed = 1; seed <= REPLAYS; seed++) {
        struct replay replay = run_replay(seed, 3, NEVER);
        promises += replay.promises;
        broken += replay.broken;
    }
    assert_true(promises > REPLAYS * 10 && broken * 500 <= promises);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_plan_passes_the_checker_and_repeats),
        cmocka_unit_test(no_job_is_late_because_a_lower_one_went_first),
        cmocka_unit_test(promises_hold_across_replans),
        cmocka_unit_test(promises_hold_across_restarts),
        cmocka_unit_test(a_planner_that_remembers_nothing_keeps_nearly_all),
        cmocka_unit_test(promises_nearly_all_hold_beside_totals_of_gpus),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
