/* Worked examples, hostile numbers, and the checker. */
#include "tests/unit/assign_oracle.h"

#include <float.h>
#include <string.h>

/* Sets over three processors: 0 {0}, 1 {1, 2}, 2 {0, 1, 2}, 3 {}, 4 {0, 1}. */
static const int starts[] = {0, 1, 3, 6, 6, 8};
static const int members[] = {0, 1, 2, 0, 1, 2, 0, 1};

static struct coast_assign_problem problem_of(const struct coast_assign_job *jobs, int count)
{
    return (struct coast_assign_problem){.alpha = 2,
                                         .deadline = 1,
                                         .set_starts = starts,
                                         .members = members,
                                         .jobs = jobs,
                                         .set_count = 5,
                                         .job_count = count,
                                         .processor_count = 3};
}

static const struct coast_assign_result *expect(void **state,
                                                const struct coast_assign_problem *problem,
                                                int algorithm, enum coast_assign_status status)
{
    const struct coast_assign_result *result = coast_assign_solve(*state, problem, algorithm);
    if (result->status != status)
        fail_msg("algorithm %d gave status %d: %s", algorithm, result->status, result->message);
    return result;
}

static void refused(void **state, const struct coast_assign_problem *problem, const char *words)
{
    for (int algorithm = 0; algorithm <= COAST_ASSIGN_LFM; algorithm++) {
        const struct coast_assign_result *result =
            expect(state, problem, algorithm, COAST_ASSIGN_INVALID);
        assert_non_null(strstr(result->message, words));
        assert_null(result->assignment);
    }
}

/* The flow (2, 2, 0) is maximum at the least top load. Algorithm 2 may remove processor 1 with both
 * its jobs, for an energy of 8. */
static void flow_avoids_the_trap_in_algorithm_2(void **state)
{
    const struct coast_assign_job jobs[] = {{1, 0, 2}, {1, 1, 2}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    const struct coast_assign_result *result =
        expect(state, &problem, COAST_ASSIGN_FLOW, COAST_ASSIGN_SOLVED);
    assert_true(result->energy == 6 && result->optimal);
    assert_memory_equal(result->loads, ((double[]){2, 1, 1}), 3 * sizeof(double));
}

static void the_baselines_follow_the_paper(void **state)
{
    const struct coast_assign_job jobs[] = {{5, 2, 1}, {4, 4, 1}, {3, 0, 1}, {2, 2, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 4);
    assert_memory_equal(expect(state, &problem, COAST_ASSIGN_LFJ, COAST_ASSIGN_SOLVED)->assignment,
                        ((int[]){2, 1, 0, 0}), 4 * sizeof(int));

    /* Processor 2 may run the fewest jobs, so it picks first; then 1, then 0, which is free first.
     */
    const struct coast_assign_job others[] = {
        {5, 4, 1}, {4, 2, 1}, {3, 2, 1}, {2, 0, 1}, {1, 2, 1}};
    problem = problem_of(others, 5);
    assert_memory_equal(expect(state, &problem, COAST_ASSIGN_LFM, COAST_ASSIGN_SOLVED)->assignment,
                        ((int[]){1, 2, 0, 0, 2}), 5 * sizeof(int));
}

/* Large sets with many jobs take another path, through heaps. */
static void lfj_on_large_sets_takes_the_least_loaded(void **state)
{
    uint64_t seed = 1;
    struct instance *instance =
        instance_create((struct instance_shape){100, 2000, SETS_RANDOM, 8, 50, 2}, &seed);
    const int *assignment =
        expect(state, &instance->problem, COAST_ASSIGN_LFJ, COAST_ASSIGN_SOLVED)->assignment;
    double loads[100] = {0};
    for (int size = 1; size <= 100; size++) {
        for (int j = 0; j < 2000; j++) {
            const int *start = instance->set_starts + instance->jobs[j].set;
            if (start[1] - start[0] != size)
                continue;
            for (int i = start[0]; i < start[1]; i++)
                assert_true(loads[assignment[j]] <= loads[instance->members[i]]);
            loads[assignment[j]] += instance->jobs[j].work;
        }
    }
    instance_destroy(instance);
}

static void a_processor_below_s_min_runs_at_it_and_stops_early(void **state)
{
    const struct coast_assign_job jobs[] = {{1, 0, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 1);
    problem.alpha = 3;
    problem.s_min = 2;
    assert_true(expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED)->energy == 8 * 0.5);
}

static void a_table_counts_as_its_lower_hull_and_caps_the_load(void **state)
{
    const struct coast_assign_point points[] = {{0, 10}, {1, 50}, {2, 14}, {4, 30}};
    const struct coast_assign_cost cost = {.points = points, .point_count = 4};
    struct coast_assign_job jobs[] = {{1, 0, 1}, {3, 1, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    problem.costs = &cost;
    problem.cost_count = 1;
    assert_true(expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED)->energy ==
                12 + 22 + 10);
    jobs[0].count = 5;
    assert_true(
        expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_INFEASIBLE)->least_stretch == 1.25);
}

static void a_processor_past_its_capacity_takes_no_work(void **state)
{
    const struct coast_assign_processor processors[] = {{1, 0, 9, 0}, {100, 2, 1, 0}, {1, 0, 0, 0}};
    const struct coast_assign_job jobs[] = {{1, 2, 4}, {2, 2, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    problem.processors = processors;
    assert_memory_equal(expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED)->loads,
                        ((double[]){6, 2, 0}), 3 * sizeof(double));
}

static void decimal_work_fits_the_capacity_that_it_adds_up_to(void **state)
{
    struct coast_assign_job jobs[] = {{0.1, 0, 1}, {0.2, 0, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    problem.s_max = 0.3;
    expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED);
    jobs[0].count = 99998;
    problem.s_max = 10000;
    expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED);
    problem.s_max = 9999.9999;
    expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_INFEASIBLE);
}

static void only_the_overloaded_part_is_named(void **state)
{
    const struct coast_assign_job jobs[] = {{1, 0, 1}, {3, 1, 2}, {2, 2, 1}, {4, 1, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 4);
    problem.s_max = 4;
    for (int algorithm = COAST_ASSIGN_FDR; algorithm <= COAST_ASSIGN_LFM; algorithm++) {
        const struct coast_assign_result *result =
            expect(state, &problem, algorithm, COAST_ASSIGN_INFEASIBLE);
        assert_int_equal(result->overloaded_job_count, 2);
        assert_memory_equal(result->overloaded_jobs, ((int[]){1, 3}), 2 * sizeof(int));
        assert_int_equal(result->overloaded_processor_count, 2);
        assert_memory_equal(result->overloaded_processors, ((int[]){1, 2}), 2 * sizeof(int));
        assert_true(result->least_stretch == 1.5 && result->enough_stretch == 1.5);
    }
}

static void none_found_is_not_none_exists(void **state)
{
    const struct coast_assign_job jobs[] = {{1, 1, 2}, {2, 1, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    problem.s_max = 2;
    const struct coast_assign_result *result =
        expect(state, &problem, COAST_ASSIGN_LFJ, COAST_ASSIGN_NOT_FOUND);
    assert_true(result->least_stretch <= 1 && result->enough_stretch == 1.5);
    expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED);
}

/* The capacity is the top load of a plan that exists, so rounding alone seldom keeps it. */
static void rounding_is_repaired(void **state)
{
    int repaired = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        uint64_t draw = seed;
        struct instance_shape shape = {12, 60, seed % 3, 0, 10000, 2};
        struct instance *instance = instance_create(shape, &draw);
        struct coast_assign_problem *problem = &instance->problem;
        const double *loads = expect(state, problem, COAST_ASSIGN_LFJ, COAST_ASSIGN_SOLVED)->loads;
        for (int p = 0; p < shape.processors; p++)
            problem->s_max = fmax(problem->s_max, loads[p] / problem->deadline);
        repaired +=
            expect(state, problem, COAST_ASSIGN_FDR + seed % 2, COAST_ASSIGN_SOLVED)->repaired;
        instance_destroy(instance);
    }
    assert_true(repaired > 0);
}

static void an_empty_set_is_infeasible_only_if_a_job_has_it(void **state)
{
    struct coast_assign_job jobs[] = {{1, 2, 1}, {0, 3, 0}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    for (int algorithm = 0; algorithm <= COAST_ASSIGN_LFM; algorithm++) {
        jobs[1].count = 0;
        expect(state, &problem, algorithm, COAST_ASSIGN_SOLVED);
        jobs[1].count = 1;
        const struct coast_assign_result *result =
            expect(state, &problem, algorithm, COAST_ASSIGN_INFEASIBLE);
        assert_true(result->overloaded_job_count == 1 && result->overloaded_jobs[0] == 1);
        assert_true(isinf(result->least_stretch) && !result->assignment);
    }
}

static void no_work_costs_nothing(void **state)
{
    const struct coast_assign_job jobs[] = {{0, 1, 2}};
    struct coast_assign_problem problem = problem_of(jobs, 1);
    const struct coast_assign_problem bare = {.alpha = 2, .deadline = 1, .processor_count = 1};
    for (int algorithm = 0; algorithm <= COAST_ASSIGN_LFM; algorithm++) {
        assert_true(expect(state, &problem, algorithm, COAST_ASSIGN_SOLVED)->energy == 0);
        assert_int_equal(expect(state, &bare, algorithm, COAST_ASSIGN_SOLVED)->assignment_count, 0);
    }
}

static void bad_jobs_and_sets_are_refused(void **state)
{
    const double works[] = {NAN, INFINITY, -1, 1e-320};
    struct coast_assign_job jobs[] = {{1, 0, 1}, {1, 1, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    for (int i = 0; i < 4; i++) {
        jobs[1].work = works[i];
        refused(state, &problem, "job 1: work");
    }
    jobs[1] = (struct coast_assign_job){1, 5, 1};
    refused(state, &problem, "job 1: there is no set 5");
    jobs[1] = (struct coast_assign_job){1, 1, -1};
    refused(state, &problem, "job 1: its count");
    jobs[0].count = jobs[1].count = INT32_MAX;
    refused(state, &problem, "limit");
    jobs[0] = jobs[1] = (struct coast_assign_job){DBL_MAX, 0, 1};
    refused(state, &problem, "overflows");
    jobs[0].work = jobs[1].work = 1e200;
    refused(state, &problem, "overflows");
    problem.members = (int[]){0, 1, 1, 0, 1, 2, 0, 1};
    refused(state, &problem, "set 1 lists processor 1 twice");
    problem.members = (int[]){0, 1, 2, 0, 1, 2, 0, 3};
    refused(state, &problem, "set 4: processor 3");
    problem.members = (int[]){-1, 1, 2, 0, 1, 2, 0, 1};
    refused(state, &problem, "set 0: processor -1");
    refused(state, NULL, "no problem");
}

static void bad_parameters_are_refused(void **state)
{
    const struct coast_assign_job jobs[] = {{1, 0, 1}, {2, 1, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    struct coast_assign_processor processors[] = {{1, 0, 9, 0}, {1, 0, 9, 0}, {1, 0, 9, 0}};
    struct coast_assign_point points[] = {{0, 0}, {9, 9}};
    struct coast_assign_cost cost = {1, 2, points, 0};
    struct {
        double *value;
        const char *words;
    } fields[] = {{&problem.alpha, "alpha"},
                  {&problem.deadline, "deadline"},
                  {&problem.s_min, "s_min"},
                  {&problem.s_max, "s_max"},
                  {&processors[2].speed, "processor 2"},
                  {&processors[2].start, "processor 2"},
                  {&processors[2].capacity, "processor 2"},
                  {&cost.factor, "cost 0"},
                  {&cost.alpha, "cost 0"},
                  {&points[1].load, "cost 0, point 1"}};
    problem.processors = processors;
    problem.costs = &cost;
    for (int i = 0; i < 2 * 10; i++) {
        double good = *fields[i / 2].value;
        problem.cost_count = i / 2 >= 7;
        cost.point_count = i / 2 == 9 ? 2 : 0;
        *fields[i / 2].value = i % 2 ? NAN : -1;
        refused(state, &problem, fields[i / 2].words);
        *fields[i / 2].value = good;
    }
    problem = problem_of(jobs, 2);
    assert_non_null(strstr(
        expect(state, &problem, COAST_ASSIGN_FLOW, COAST_ASSIGN_INVALID)->message, "uniform"));
    expect(state, &problem, 99, COAST_ASSIGN_INVALID);
}

static double extreme(uint64_t *seed)
{
    static const double values[] = {5e-324, 1e-300, 1e-30, 1e-9, 0.1,   1,
                                    1,      3,      1e9,   1e30, 1e150, 1e300};
    return values[instance_between(seed, 0, 11)] * (1 + instance_between(seed, 0, 2));
}

/* FAILED would mean that a plan did not pass its check. */
static void extreme_numbers_give_a_result_or_a_reason(void **state)
{
    static const double alphas[] = {1 + 1e-12, 1.001, 2, 3, 40, 1e6, 1e300};
    coast_assign_set_effort(*state, 3000);
    for (uint64_t seed = 0; seed < oracle_cases(4000); seed++) {
        uint64_t draw = seed;
        struct instance_shape shape = {3, 1 + (int)(seed % 6), SETS_RANDOM, 0,
                                       9, alphas[seed / 7 % 7]};
        struct instance *instance = instance_create(shape, &draw);
        if (seed % 4 == 0)
            instance_vary(instance, &draw);
        double common = extreme(&draw);
        for (int j = 0; j < shape.jobs; j++)
            instance->jobs[j].work *= seed % 5 < 2 ? common : extreme(&draw);
        for (int p = 0; instance->processors && p < 3; p++)
            instance->processors[p].speed = instance_between(&draw, 0, 2) ? 1 : extreme(&draw);
        instance->problem.deadline = instance_between(&draw, 0, 1) ? common : extreme(&draw);
        instance->problem.s_max = instance_between(&draw, 0, 1) ? 0 : extreme(&draw);
        instance->problem.s_min = instance_between(&draw, 0, 3) ? 0 : extreme(&draw);
        const struct coast_assign_result *result =
            coast_assign_solve(*state, &instance->problem, seed % 7);
        if (result->status > COAST_ASSIGN_INVALID)
            fail_msg("seed %d: %s", (int)seed, result->message);
        if (result->status == COAST_ASSIGN_SOLVED)
            assert_true(isfinite(result->energy) && result->lower_bound <= result->energy);
        instance_destroy(instance);
    }
    coast_assign_set_effort(*state, COAST_ASSIGN_DEFAULT_EFFORT);
}

/* The free processor's room is the work itself, give or take the last bit. */
static void rounding_error_does_not_raise_the_bound(void **state)
{
    const struct coast_assign_point free[] = {{0, 0}, {1, 0}, {9, 1e9}};
    const struct coast_assign_cost costs[] = {{.points = free, .point_count = 3},
                                              {1e30, 1.001, NULL, 0}};
    struct coast_assign_processor processors[] = {{1, 0, 9, 0}, {1, 0, 9, 1}, {1, 0, 9, 1}};
    struct coast_assign_job jobs[] = {{0, 2, 1}, {0, 2, 1}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    problem.processors = processors;
    problem.costs = costs;
    problem.cost_count = 2;
    for (int i = 1; i < 50; i++) {
        jobs[0].work = i / 7.0;
        jobs[1].work = 0.1;
        processors[0].speed = jobs[0].work + jobs[1].work;
        assert_true(expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED)->lower_bound ==
                    0);
    }
}

static void the_checker_finds_each_kind_of_fault(void **state)
{
    const struct coast_assign_job jobs[] = {{2, 0, 1}, {1, 1, 2}};
    struct coast_assign_problem problem = problem_of(jobs, 2);
    const struct coast_assign_result good =
        *expect(state, &problem, COAST_ASSIGN_AUTO, COAST_ASSIGN_SOLVED);
    struct coast_assign_result bad[8] = {good, good, good, good, good, good, good, good};
    static const char *const words[] = {"no plan", "each job", "outside",    "outside",
                                        "sum",     "energy",   "above what", "optimal"};
    bad[0].assignment = NULL;
    bad[1].assignment_count = 2;
    bad[2].assignment = (int[]){1, 0, 2};
    bad[3].assignment = (int[]){0, 1, 3};
    bad[4].assignment = (int[]){0, 1, 1};
    bad[5].energy = NAN;
    bad[6].lower_bound = 6.1;
    bad[7].lower_bound = bad[7].proven_bound = 5;
    assert_null(coast_assign_check(&problem, &good));
    for (int i = 0; i < 8; i++)
        assert_non_null(strstr(coast_assign_check(&problem, &bad[i]), words[i]));
    problem.s_max = 1.999;
    assert_non_null(strstr(coast_assign_check(&problem, &good), "capacity"));
}

static void the_checker_finds_a_stray_job_of_a_large_set(void **state)
{
    uint64_t seed = 3;
    struct instance *instance =
        instance_create((struct instance_shape){40, 90, SETS_ALL, 3, 9, 2}, &seed);
    const struct coast_assign_result *result =
        expect(state, &instance->problem, COAST_ASSIGN_LFJ, COAST_ASSIGN_SOLVED);
    assert_null(coast_assign_check(&instance->problem, result));
    instance->set_starts[3] -= 20;
    assert_non_null(strstr(coast_assign_check(&instance->problem, result), "outside"));
    instance_destroy(instance);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flow_avoids_the_trap_in_algorithm_2),
        cmocka_unit_test(the_baselines_follow_the_paper),
        cmocka_unit_test(lfj_on_large_sets_takes_the_least_loaded),
        cmocka_unit_test(a_processor_below_s_min_runs_at_it_and_stops_early),
        cmocka_unit_test(a_table_counts_as_its_lower_hull_and_caps_the_load),
        cmocka_unit_test(a_processor_past_its_capacity_takes_no_work),
        cmocka_unit_test(decimal_work_fits_the_capacity_that_it_adds_up_to),
        cmocka_unit_test(only_the_overloaded_part_is_named),
        cmocka_unit_test(none_found_is_not_none_exists),
        cmocka_unit_test(rounding_is_repaired),
        cmocka_unit_test(an_empty_set_is_infeasible_only_if_a_job_has_it),
        cmocka_unit_test(no_work_costs_nothing),
        cmocka_unit_test(bad_jobs_and_sets_are_refused),
        cmocka_unit_test(bad_parameters_are_refused),
        cmocka_unit_test(extreme_numbers_give_a_result_or_a_reason),
        cmocka_unit_test(rounding_error_does_not_raise_the_bound),
        cmocka_unit_test(the_checker_finds_each_kind_of_fault),
        cmocka_unit_test(the_checker_finds_a_stray_job_of_a_large_set),
    };
    return cmocka_run_group_tests(tests, oracle_setup, oracle_teardown);
}
