/* Failed allocation, errors in GLPK, and stopping. Linked with --wrap=calloc, the one allocator
 * that the solver calls; the sanitized run shows that nothing leaks. */
#include "solver/assign/glpk_guard.h"
#include "tests/unit/assign_oracle.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static long callocs_left = -1; /* one fails when this reaches 0 */

void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
    return callocs_left >= 0 && callocs_left-- == 0 ? NULL : __real_calloc(count, size);
}

/* Between them, the variants reach every technique: plain, unequal, uniform, tight, infeasible. */
static struct instance *variant(int number)
{
    static const double limits[] = {0, 0, 0, 1.08, 1.001, 0.5};
    uint64_t seed = 5;
    struct instance_shape shape = {5, 11, SETS_RANDOM, 9, number == 2 ? 1 : 1000, 2};
    struct instance *instance = instance_create(shape, &seed);
    if (number == 1)
        instance_vary(instance, &seed);
    for (int j = 0; j < shape.jobs; j++)
        instance->problem.s_max +=
            limits[number] * instance->jobs[j].work / 5 / instance->problem.deadline;
    return instance;
}

static void fail_each_allocation(struct coast_assign *solver,
                                 const struct coast_assign_problem *problem,
                                 enum coast_assign_algorithm algorithm)
{
    struct coast_assign_result whole = *coast_assign_solve(solver, problem, algorithm);
    for (long successes = 0;; successes++) {
        callocs_left = successes;
        const struct coast_assign_result *result = coast_assign_solve(solver, problem, algorithm);
        bool failed = callocs_left < 0;
        callocs_left = -1;
        assert_int_equal(result->status, failed ? COAST_ASSIGN_FAILED : whole.status);
        if (!failed) {
            assert_true(successes > 0 && result->energy == whole.energy);
            return;
        }
        assert_string_equal(result->message, "out of memory");
        assert_null(result->assignment);
    }
}

static void every_allocation_may_fail(void **state)
{
    coast_assign_set_effort(*state, 500);
    for (int number = 0; number < 6; number++) {
        struct instance *instance = variant(number);
        for (int algorithm = 0; algorithm <= COAST_ASSIGN_LFM; algorithm++)
            fail_each_allocation(*state, &instance->problem, algorithm);
        callocs_left = number;
        assert_true(isnan(coast_assign_safe_speed(&instance->problem)));
        callocs_left = -1;
        instance_destroy(instance);
    }
    callocs_left = 0;
    assert_null(coast_assign_create());
    coast_assign_destroy(NULL);
    coast_assign_set_effort(*state, COAST_ASSIGN_DEFAULT_EFFORT);
}

/* GLPK's own limit on memory makes it fail, and lasts until its environment is freed. */
static void an_error_in_glpk_is_reported_and_forgotten(void **state)
{
    static const struct instance_shape shapes[] = {{30, 300, SETS_RANDOM, 0, 1000, 2},
                                                   {20, 60, SETS_SPARSE, 0, 10000, 2}};
    coast_assign_set_effort(*state, 0);
    for (int i = 0; i < 2; i++) {
        uint64_t seed = 1;
        struct instance *instance = instance_create(shapes[i], &seed);
        int algorithm = i ? COAST_ASSIGN_EXACT : COAST_ASSIGN_LP;
        glp_mem_limit(1);
        glp_alloc(1, 1040000);
        const struct coast_assign_result *result =
            coast_assign_solve(*state, &instance->problem, algorithm);
        assert_int_equal(result->status, COAST_ASSIGN_FAILED);
        assert_non_null(strstr(result->message, "GLPK failed: "));
        assert_non_null(strstr(result->message, "memory"));
        assert_int_equal(coast_assign_solve(*state, &instance->problem, algorithm)->status,
                         COAST_ASSIGN_SOLVED);
        instance_destroy(instance);
    }
    coast_assign_set_effort(*state, COAST_ASSIGN_DEFAULT_EFFORT);
}

static int misuse_glpk(void *unused)
{
    (void)unused;
    glp_printf("chatter\n");
    glp_add_rows(glp_create_prob(), -1);
    return 0;
}

static void the_guard_keeps_glpk_silent(void **state)
{
    (void)state;
    struct coast_error error;
    FILE *capture = tmpfile();
    assert_non_null(capture);
    fflush(stdout);
    int saved = dup(STDOUT_FILENO);
    dup2(fileno(capture), STDOUT_FILENO);
    int status = coast_glpk_run(misuse_glpk, NULL, &error);
    fflush(stdout);
    dup2(saved, STDOUT_FILENO);
    close(saved);
    assert_int_equal(status, -1);
    assert_non_null(strstr(error.text, "glp_add_rows"));
    assert_int_equal(lseek(fileno(capture), 0, SEEK_END), 0);
    assert_int_equal(glp_free_env(), 1); /* there is none left */
    fclose(capture);
}

static bool count_down(void *polls)
{
    return --*(int *)polls < 0;
}

static void a_stop_is_heeded_at_once_wherever_it_comes(void **state)
{
    uint64_t seed = 2;
    struct instance *instance =
        instance_create((struct instance_shape){500, 1500, SETS_FEW, 0, 10000, 2}, &seed);
    int seen[COAST_ASSIGN_FAILED + 1] = {0};
    for (int i = 0; i < 70; i++) {
        int polls = i / 7 * (i / 7) / 4,
            algorithm = i % 7 == COAST_ASSIGN_FLOW ? COAST_ASSIGN_AUTO : i % 7;
        instance->problem.s_max = i % 7 == COAST_ASSIGN_FLOW ? 1 : 0;
        coast_assign_set_stop(*state, count_down, &polls);
        const struct coast_assign_result *result =
            coast_assign_solve(*state, &instance->problem, algorithm);
        assert_true(polls >= -1);
        seen[result->status]++;
        if (result->status == COAST_ASSIGN_SOLVED)
            assert_int_equal(result->stopped, polls < 0);
    }
    assert_true(seen[COAST_ASSIGN_SOLVED] && seen[COAST_ASSIGN_STOPPED]);
    assert_int_equal(
        seen[COAST_ASSIGN_SOLVED] + seen[COAST_ASSIGN_STOPPED] + seen[COAST_ASSIGN_INFEASIBLE], 70);
    coast_assign_set_stop(*state, NULL, NULL);
    instance_destroy(instance);
}

static void at_the_time_limit_exact_gives_an_unproven_plan(void **state)
{
    uint64_t seed = 2;
    struct instance *instance =
        instance_create((struct instance_shape){400, 1200, SETS_FEW, 0, 10000, 2}, &seed);
    coast_assign_set_time_limit(*state, 0);
    const struct coast_assign_result *result =
        coast_assign_solve(*state, &instance->problem, COAST_ASSIGN_EXACT);
    assert_int_equal(result->status, COAST_ASSIGN_SOLVED);
    assert_true(result->stopped && !result->optimal && result->proven_bound < result->energy);
    coast_assign_set_time_limit(*state, INFINITY);
    instance_destroy(instance);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_allocation_may_fail),
        cmocka_unit_test(an_error_in_glpk_is_reported_and_forgotten),
        cmocka_unit_test(the_guard_keeps_glpk_silent),
        cmocka_unit_test(a_stop_is_heeded_at_once_wherever_it_comes),
        cmocka_unit_test(at_the_time_limit_exact_gives_an_unproven_plan),
    };
    return cmocka_run_group_tests(tests, oracle_setup, oracle_teardown);
}
