/* Fails each allocation of a run in turn. The linker sends the library's calls here. */
#include "tests/unit/plan_support.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
void *__real_reallocarray(void *memory, size_t count, size_t size);

/* Allocations until the one that fails; below 0, none does. */
static long countdown = -1;

static bool fails(void)
{
    return countdown >= 0 && countdown-- == 0;
}

void *__wrap_malloc(size_t size)
{
    return fails() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *memory, size_t size)
{
    return fails() ? NULL : __real_realloc(memory, size);
}

void *__wrap_reallocarray(void *memory, size_t count, size_t size)
{
    return fails() ? NULL : __real_reallocarray(memory, count, size);
}

/* A burst with a linear program, a deferral, GRES, a quota, a reservation and a job that needs
 * rescuing. */
static struct world *busy_world(void)
{
    struct world *world = world_create(6);
    world->nodes[1].model = FRUGAL;
    world->nodes[2].capacity.gres[0] = 2;
    world->nodes[4].sleep_after = world->nodes[5].sleep_after = 10 * MINUTE;
    world->nodes[5].state = COAST_NODE_ASLEEP;
    add_usage(world, 4, MINUTE);
    world->reservations[world->snapshot.reservation_count++] = (struct coast_reservation){
        world_set(world, 0x9), NOW + 5 * HOUR, NOW + 6 * HOUR, UINT64_MAX, 1};
    add_job(world, 0x30, 10 * MINUTE, 8 * HOUR);
    for (int job = 0; job < 4; job++)
        add_job(world, 0x3, HOUR, 8 * HOUR)->sensitivity = job % 2;
    add_shared_job(world, 1, HOUR, 8 * HOUR)->per_node.gres[0] = 1;
    struct coast_job *wide = add_job(world, ALL, HOUR, 8 * HOUR);
    wide->min_nodes = wide->max_nodes = 2;
    world->quotas[0] = (struct coast_quota){world_set(world, 0x8), 1};
    world->snapshot.quota_count = wide->quota_count = 1;
    add_job(world, 0x8, HOUR, 70 * MINUTE);
    return world;
}

static void a_run_gives_a_sound_plan_or_says_that_memory_ran_out(void **state)
{
    (void)state;
    int refusals = 0;
    for (long allowed = 0, left = -1; left < 0; allowed++) {
        struct world *world = busy_world();
        struct coast_error error;
        countdown = allowed;
        int result = coast_planner_run(world->planner, &world->snapshot, &world->plan, &error);
        if (result == 0)
            result = coast_plan_check(&world->snapshot, &world->plan, &error);
        left = countdown;
        countdown = -1;
        if (result < 0) {
            assert_string_equal(error.text, "out of memory");
            refusals++;
            world_plan(world);
        }
        assert_int_equal(count_actions(world, COAST_HAND_BACK), 0);
        world_destroy(world);
    }
    assert_true(refusals > 10);
}

static void a_planner_is_created_whole_or_not_at_all(void **state)
{
    (void)state;
    for (long allowed = 0; allowed < 2; allowed++) {
        countdown = allowed;
        assert_null(coast_planner_create());
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_gives_a_sound_plan_or_says_that_memory_ran_out),
        cmocka_unit_test(a_planner_is_created_whole_or_not_at_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
