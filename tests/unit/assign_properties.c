/* Seeded properties of every algorithm, against brute force and against each other. */
#include "solver/assign/task.h"
#include "tests/unit/assign_oracle.h"

#include <string.h>

/* Up to 4 processors and 8 jobs, with every feature now and then. */
static struct instance *tiny(uint64_t seed, bool uniform, bool limited)
{
    static const int works[] = {3, 10, 10000};
    static const double alphas[] = {1.1, 2, 2.5, 3, 7};
    struct instance_shape shape = {0};
    shape.processors = instance_between(&seed, 1, 4);
    shape.jobs = instance_between(&seed, 1, 6);
    shape.kind = instance_between(&seed, SETS_RANDOM, SETS_ALL);
    shape.sets = instance_between(&seed, 0, 3);
    shape.most_work = uniform ? 1 : works[instance_between(&seed, 0, 2)];
    shape.alpha = alphas[instance_between(&seed, 0, 4)];
    struct instance *instance = instance_create(shape, &seed);
    struct coast_assign_problem *problem = &instance->problem;
    double unit = instance_between(&seed, 0, 1) ? 1 : 0.1, total = 0;
    instance->jobs[0].count = instance_between(&seed, 0, 3);
    instance->jobs[shape.jobs - 1].work *= instance_between(&seed, 0, 7) > 0;
    for (int j = 0; j < shape.jobs; j++) {
        instance->jobs[j].work *= unit;
        total += instance->jobs[j].work * instance->jobs[j].count;
    }
    if (instance_between(&seed, 0, 1))
        instance_vary(instance, &seed);
    double mean_speed = (total + unit) / shape.processors / problem->deadline;
    problem->s_min = instance_between(&seed, 0, 3) ? 0 : mean_speed * 0.9;
    problem->s_max = limited ? mean_speed * (0.9 + instance_real(&seed)) : 0;
    for (int p = 0; limited && instance->processors && p < shape.processors; p++)
        if (instance_between(&seed, 0, 2) == 0)
            instance->processors[p].capacity = 2 * instance_real(&seed) * problem->deadline;
    return instance;
}

/* The paper's sizes and somewhat beyond. */
static struct instance *medium(uint64_t seed, int most_processors)
{
    struct instance_shape shape = {.most_work = 10000};
    shape.processors = instance_between(&seed, 2, most_processors);
    shape.jobs = instance_between(&seed, 1, 6 * shape.processors);
    shape.kind = instance_between(&seed, SETS_RANDOM, SETS_ALL);
    shape.sets = instance_between(&seed, 0, 1) * instance_between(&seed, 1, 10);
    shape.alpha = 1.5 + instance_between(&seed, 0, 3) / 2.0;
    return instance_create(shape, &seed);
}

static struct coast_assign_result solved(struct coast_assign *solver,
                                         const struct instance *instance,
                                         enum coast_assign_algorithm algorithm)
{
    const struct coast_assign_result *result =
        coast_assign_solve(solver, &instance->problem, algorithm);
    assert_string_equal(result->message, "");
    assert_int_equal(result->status, COAST_ASSIGN_SOLVED);
    return *result;
}

static void exact_and_auto_match_brute_force(void **state)
{
    coast_assign_set_effort(*state, COAST_ASSIGN_DEFAULT_EFFORT);
    for (uint64_t seed = 0; seed < oracle_cases(1200); seed++) {
        struct instance *instance = tiny(seed, seed % 4 == 0, seed % 3 == 0);
        struct oracle oracle = oracle_search(&instance->problem);
        if (isfinite(oracle.energy)) {
            struct coast_assign_result result =
                solved(*state, instance, seed % 5 ? COAST_ASSIGN_AUTO : COAST_ASSIGN_EXACT);
            assert_close(result.energy, oracle.energy, result.optimal ? 1e-9 : 1e-7);
            assert_true(result.optimal || seed % 5);
        }
        instance_destroy(instance);
    }
}

/* The usual pipeline would settle these before either exact search had its turn. */
static void search_alone(struct instance *instance, int (*search)(struct assign_task *, int64_t))
{
    struct oracle oracle = oracle_search(&instance->problem);
    struct assign_run run = {.give_up_at = INFINITY};
    struct assign_model model;
    struct assign_task task;
    assert_int_equal(assign_model_build(&run, &instance->problem, &model), 0);
    assert_int_equal(assign_task_start(&run, &model, &task), 0);
    assert_int_equal(assign_perform(&task, COAST_ASSIGN_LFM), 0);
    assert_int_equal(assign_sort_jobs(&run, &model), 0);
    if (!assign_settled(&task))
        assert_int_equal(search(&task, 100000000), 0);
    assert_true(assign_settled(&task));
    assert_int_equal(task.impossible, isinf(oracle.energy));
    if (!task.impossible)
        assert_close(task.best.energy, oracle.energy, 1e-9);
    assign_release(&run, NULL);
}

static void each_exact_search_matches_brute_force(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < oracle_cases(600); seed++) {
        struct instance *instance = tiny(seed, false, seed % 2);
        search_alone(instance, assign_branch);
        if (seed % 3 == 0)
            search_alone(instance, assign_cover);
        instance_destroy(instance);
    }
}

static void flow_is_strongly_optimal(void **state)
{
    for (uint64_t seed = 0; seed < oracle_cases(800); seed++) {
        struct instance *instance = tiny(seed, true, false);
        struct oracle oracle = oracle_search(&instance->problem);
        struct coast_assign_result result = solved(*state, instance, COAST_ASSIGN_FLOW);
        assert_close(result.energy, oracle.energy, 1e-9);
        assert_true(result.optimal);
        int count = instance->processors ? 0 : instance->problem.processor_count;
        for (unsigned subset = 1; subset < 1U << count; subset++) {
            double sum = 0;
            for (int p = 0; p < count; p++)
                sum += subset >> p & 1 ? result.loads[p] : 0;
            assert_at_most(sum, oracle.top_sums[__builtin_popcount(subset) - 1]);
        }
        instance_destroy(instance);
    }
}

static void every_algorithm_gives_the_relaxation_as_its_bound(void **state)
{
    for (uint64_t seed = 0; seed < oracle_cases(400); seed++) {
        struct instance *instance = tiny(seed, seed % 7 == COAST_ASSIGN_FLOW, false);
        double bound = solved(*state, instance, seed % 7).lower_bound;
        if (instance->processors) {
            double above = oracle_segment_relaxation(&instance->problem);
            assert_between(bound, above * (1 - 5e-3) - 1e-9, above * (1 + 1e-7) + 1e-9);
        } else {
            assert_close(bound, oracle_relaxation(&instance->problem), 1e-9);
        }
        instance_destroy(instance);
    }
}

static void cuts_and_glpk_agree_on_the_bound(void **state)
{
    for (uint64_t seed = 0; seed < oracle_cases(120); seed++) {
        struct instance *instance = medium(seed, 40);
        uint64_t variety = seed;
        if (seed % 2)
            instance_vary(instance, &variety);
        double by_cuts = solved(*state, instance, COAST_ASSIGN_FDR).lower_bound;
        assert_close(solved(*state, instance, COAST_ASSIGN_LP).lower_bound, by_cuts, 1e-9);
        instance_destroy(instance);
    }
}

static void assert_nothing_fits(const struct coast_assign_result *result, struct instance *instance,
                                struct oracle oracle)
{
    assert_int_equal(result->status, COAST_ASSIGN_INFEASIBLE);
    assert_close(result->least_stretch, oracle.stretch, 1e-9);
    assert_close(result->enough_stretch, oracle.stretch, 1e-9);

    /* The jobs that are named are too much by themselves. */
    struct coast_assign_job named[ORACLE_JOBS];
    struct coast_assign_problem part = instance->problem;
    for (int i = 0; i < result->overloaded_job_count; i++)
        named[i] = instance->jobs[result->overloaded_jobs[i]];
    part.jobs = named;
    part.job_count = result->overloaded_job_count;
    assert_true(isinf(oracle_search(&part).energy));
    assert_true(result->overloaded_processor_count > 0);
}

static void infeasible_problems_are_explained(void **state)
{
    int infeasible = 0;
    for (uint64_t seed = 0; seed < oracle_cases(900); seed++) {
        struct instance *instance = tiny(seed, seed % 3 == 0, true);
        struct oracle oracle = oracle_search(&instance->problem);
        static const int others[] = {COAST_ASSIGN_FDR, COAST_ASSIGN_LP, COAST_ASSIGN_LFJ,
                                     COAST_ASSIGN_LFM};
        const struct coast_assign_result *result =
            coast_assign_solve(*state, &instance->problem, others[seed % 4]);
        if (isfinite(oracle.energy))
            assert_true(result->status == COAST_ASSIGN_SOLVED ||
                        (result->status == COAST_ASSIGN_NOT_FOUND && seed % 4 >= 2));
        else
            assert_in_range(result->status, COAST_ASSIGN_INFEASIBLE, COAST_ASSIGN_NOT_FOUND);
        if (isinf(oracle.energy)) {
            assert_nothing_fits(coast_assign_solve(*state, &instance->problem, COAST_ASSIGN_AUTO),
                                instance, oracle);
            infeasible++;
        }
        instance_destroy(instance);
    }
    assert_true(infeasible > 100);
}

static void rounding_keeps_the_ratio_of_theorem_2(void **state)
{
    for (uint64_t seed = 0; seed < oracle_cases(800); seed++) {
        struct instance *instance = tiny(seed, false, false);
        struct coast_assign_problem *problem = &instance->problem;
        problem->processors = NULL;
        problem->s_min = problem->cost_count = 0;
        double p = 1;
        for (int s = 0; s < problem->set_count; s++)
            p = fmax(p, problem->set_starts[s + 1] - problem->set_starts[s]);
        double ratio = pow(2, problem->alpha - 1) * (2 - pow(p, -problem->alpha));
        assert_at_most(
            solved(*state, instance, seed % 2 ? COAST_ASSIGN_FDR : COAST_ASSIGN_LP).energy,
            ratio * oracle_search(problem).energy);
        instance_destroy(instance);
    }
}

/* Theorem 2 (ii): a processor gets at most one split job, and passes its relaxed load by less. */
static void assert_one_split_job_each(const struct assign_task *task, const bool *split)
{
    const struct assign_model *model = task->model;
    for (int p = 0; p < model->processor_count; p++) {
        double extra = 0;
        for (int j = 0; j < model->job_count; j++) {
            if (split[j] && task->best.where[model->jobs[j].slot] == p) {
                assert_true(extra == 0);
                extra = model->jobs[j].work;
            }
        }
        int c = model->class_of[p];
        double relaxed =
            assign_to_work(model, task->flow.targets[c]) / assign_length(&model->classes, c);
        assert_at_most(task->best.work[p], relaxed + extra * (1 - 1e-8));
    }
}

static void rounding_keeps_the_loads_of_theorem_2(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < oracle_cases(300); seed++) {
        struct instance *instance = medium(seed, 40);
        struct assign_run run = {.give_up_at = INFINITY};
        struct assign_model model;
        struct assign_task task;
        bool split[6 * 40] = {0};
        assert_int_equal(assign_model_build(&run, &instance->problem, &model), 0);
        assert_int_equal(assign_task_start(&run, &model, &task), 0);
        assert_int_equal((seed % 4 ? assign_relax : assign_relax_by_lp)(&run, &model, &task.flow),
                         0);
        assert_int_equal(assign_round_dependently(&task, split), 0);
        assert_one_split_job_each(&task, split);
        assign_release(&run, NULL);
        instance_destroy(instance);
    }
}

static void the_safe_speed_never_needs_repair(void **state)
{
    for (uint64_t seed = 0; seed < oracle_cases(300); seed++) {
        struct instance *instance = medium(seed, 20);
        instance->problem.s_max = coast_assign_safe_speed(&instance->problem);
        assert_false(solved(*state, instance, COAST_ASSIGN_FDR).repaired);
        instance_destroy(instance);
    }
}

static void auto_is_repeatable_and_never_worse_than_the_paper(void **state)
{
    coast_assign_set_effort(*state, 30000);
    for (uint64_t seed = 0; seed < oracle_cases(100); seed++) {
        struct instance *instance = medium(seed, 25);
        uint64_t variety = seed;
        int first[6 * 25];
        if (seed % 3 == 0)
            instance_vary(instance, &variety);
        struct coast_assign_result result = solved(*state, instance, COAST_ASSIGN_AUTO);
        size_t size = result.assignment_count * sizeof *first;
        memcpy(first, result.assignment, size);
        assert_at_most(result.energy, solved(*state, instance, COAST_ASSIGN_FDR).energy);
        assert_at_most(result.energy, solved(*state, instance, COAST_ASSIGN_LFJ).energy);
        assert_at_most(result.energy, solved(*state, instance, COAST_ASSIGN_LFM).energy);
        assert_memory_equal(solved(*state, instance, COAST_ASSIGN_AUTO).assignment, first, size);
        instance_destroy(instance);
    }
}

static void epsilon_is_certified(void **state)
{
    coast_assign_set_effort(*state, 0);
    for (uint64_t seed = 0; seed < oracle_cases(150); seed++) {
        uint64_t draw = seed;
        struct instance_shape shape = {3,   4 + (int)(seed % 5), SETS_ALL, 1,
                                       100, 2 + (int)(seed % 2)};
        struct instance *instance = instance_create(shape, &draw);
        double epsilon = pow(10, -1 - (int)(seed % 4)),
               best = oracle_search(&instance->problem).energy;
        coast_assign_set_epsilon(*state, epsilon);
        struct coast_assign_result result = solved(*state, instance, COAST_ASSIGN_AUTO);
        assert_at_most(result.proven_bound, best);
        assert_at_most(result.energy, (1 + epsilon) * result.proven_bound);
        instance_destroy(instance);
    }
    coast_assign_set_epsilon(*state, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_and_auto_match_brute_force),
        cmocka_unit_test(each_exact_search_matches_brute_force),
        cmocka_unit_test(flow_is_strongly_optimal),
        cmocka_unit_test(every_algorithm_gives_the_relaxation_as_its_bound),
        cmocka_unit_test(cuts_and_glpk_agree_on_the_bound),
        cmocka_unit_test(infeasible_problems_are_explained),
        cmocka_unit_test(rounding_keeps_the_ratio_of_theorem_2),
        cmocka_unit_test(rounding_keeps_the_loads_of_theorem_2),
        cmocka_unit_test(the_safe_speed_never_needs_repair),
        cmocka_unit_test(auto_is_repeatable_and_never_worse_than_the_paper),
        cmocka_unit_test(epsilon_is_certified),
    };
    return cmocka_run_group_tests(tests, oracle_setup, oracle_teardown);
}
