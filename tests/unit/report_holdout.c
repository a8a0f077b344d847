/* The holdout's interval, on made-up clusters whose true saving is known. */
#include "contrib/scoast/report/holdout.h"
#include "tests/unit/report_support.h"

enum {
    MOST_JOBS = 1200,
    TRIALS = 1000
};

struct world {
    int jobs, kinds;
    double share;  /* held out */
    double spread; /* of the logarithm of like jobs' energy */
    double saving; /* of a job that is slowed; it differs by kind, around this */
    double slowed; /* the part of the others that is */
};

struct cluster {
    struct run runs[MOST_JOBS];
    struct place places[MOST_JOBS];
    int count;
    double true_ratio;
};

static double normal(unsigned short *seed)
{
    return sqrt(-2 * log(1 - erand48(seed))) * cos(2 * M_PI * erand48(seed));
}

/* Kinds differ a hundredfold in size, and some are far more common than others. */
static struct cluster *draw_cluster(const struct world *world, unsigned short *seed)
{
    static struct cluster cluster;
    double without = 0, with = 0;
    for (int i = 0; i < world->jobs; i++) {
        int kind = (int)(world->kinds * pow(erand48(seed), 2));
        double joules = 1e6 * pow(100, (kind * 7 % 10) / 9.0) * exp(world->spread * normal(seed));
        double factor =
            erand48(seed) < world->slowed ? 1 - world->saving * (0.5 + kind % 3 / 2.0) : 1;
        bool held_out = erand48(seed) < world->share;
        without += joules;
        with += factor * joules;
        cluster.places[i] =
            (struct place){.run = i, .joules = held_out ? joules : factor * joules, .part = 1};
        cluster.runs[i] =
            (struct run){.user = "u",
                         .name = "n",
                         .partition = "p",
                         .cluster = "",
                         .state = "COMPLETED",
                         .start = 1000 + i,
                         .elapsed = (int64_t)(joules / 300 / (held_out ? 1 : factor)),
                         .cpus = 1 + kind,
                         .nodes = 1,
                         .places = &cluster.places[i],
                         .share = 1,
                         .energy = cluster.places[i].joules,
                         .meter = METER_STEPS,
                         .weight = 1,
                         .record = {.holdout_share = world->share, .held_out = held_out}};
        cluster.runs[i].end = cluster.runs[i].start + cluster.runs[i].elapsed;
    }
    cluster.count = world->jobs;
    cluster.true_ratio = with / without;
    return &cluster;
}

static struct holdout compare(const struct cluster *cluster)
{
    struct holdout holdout = {0};
    for (int i = 0; i < cluster->count; i++)
        assert_true(holdout_add(&holdout, &cluster->runs[i], &ALL_JOBS));
    holdout_conclude(&holdout);
    return holdout;
}

/* Returns the part of the trials in which a saving was found. */
static double expect_coverage(struct world world)
{
    unsigned short seed[3] = {7, (unsigned short)world.jobs, (unsigned short)world.kinds};
    int answered = 0, covered = 0, found = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        const struct cluster *cluster = draw_cluster(&world, seed);
        struct comparison energy = compare(cluster).energy;
        answered += !isnan(energy.ratio);
        covered += energy.low <= cluster->true_ratio && cluster->true_ratio <= energy.high;
        found += energy.high < 1;
    }
    print_message("# %d jobs of %d kinds: %d of %d intervals cover, %d find a saving\n", world.jobs,
                  world.kinds, covered, answered, found);
    assert_true(answered > TRIALS / 2);
    assert_in_range(100 * covered / answered, 92, 98);
    return (double)found / answered;
}

static void the_interval_covers_the_truth_at_its_stated_rate(void **state)
{
    (void)state;
    assert_true(expect_coverage((struct world){24, 1, 0.5, 0.05, 0.2, 1}) > 0.9);
    assert_true(expect_coverage((struct world){1200, 20, 0.1, 0.1, 0.15, 0.7}) > 0.9);
    expect_coverage((struct world){200, 4, 0.05, 0.3, 0.1, 0.5});
    expect_coverage((struct world){600, 40, 0.1, 1, 0.1, 0.7});
    expect_coverage((struct world){100, 20, 0.3, 0.3, 0.1, 1});
}

static void no_saving_is_found_where_there_is_none(void **state)
{
    (void)state;
    assert_true(expect_coverage((struct world){300, 10, 0.1, 0.3, 0, 1}) < 0.04);
    assert_true(expect_coverage((struct world){300, 10, 0.1, 1, 0, 1}) < 0.04);
}

static const struct world STEADY = {40, 1, 0.5, 0, 0.4, 1}; /* each other job uses 80% */

static void few_jobs_and_unlike_ones_give_no_figure(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    struct cluster *cluster = draw_cluster(&STEADY, seed);
    assert_near(compare(cluster).energy.ratio, 0.8);
    assert_float_equal(compare(cluster).node_time.ratio, 1.25, 0.001);
    cluster->count = 9;
    assert_near(compare(cluster).energy.ratio, NAN);
    cluster->count = STEADY.jobs;
    for (int i = 0; i < STEADY.jobs; i++)
        cluster->runs[i].user = cluster->runs[i].record.held_out ? "ann" : "bob";
    assert_near(compare(cluster).energy.ratio, NAN);
}

static void a_job_counts_in_its_group_whatever_became_of_it(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    struct cluster *cluster = draw_cluster(&STEADY, seed);
    for (int i = 0; i < STEADY.jobs; i++) {
        cluster->runs[i].state = "TIMEOUT";
        cluster->runs[i].outcome = OUTCOME_NOT_APPLIED;
    }
    struct holdout holdout = compare(cluster);
    assert_near(holdout.energy.ratio, 0.8);
    assert_int_equal(holdout.unfinished.held_out + holdout.unfinished.others, STEADY.jobs);
}

static void shared_nodes_give_run_times_only(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    struct cluster *cluster = draw_cluster(&STEADY, seed);
    cluster->places[3].part = 0.6F;
    assert_near(compare(cluster).energy.ratio, NAN);
    assert_float_equal(compare(cluster).node_time.ratio, 1.25, 0.001);
}

static void jobs_that_still_run_do_not_leave_only_the_short_ones(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    struct cluster *cluster = draw_cluster(&STEADY, seed);
    /* Of ten that began late, the long ones still run, and the others failed at once. */
    for (int i = 30; i < STEADY.jobs; i++) {
        struct run *run = &cluster->runs[i];
        run->start = 9000;
        run->running = i % 2;
        run->elapsed = run->running ? 2000 : 10;
        run->end = run->start + run->elapsed;
        run->energy = 1;
    }
    struct comparison energy = compare(cluster).energy;
    assert_int_equal(energy.compared.held_out + energy.compared.others, 30);
    assert_near(energy.ratio, 0.8);
}

/* The others run for as long as the held out, at 38% of the power and 1 / 1.875 of the pace. */
static struct cluster *stop_after_fixed_time(enum coast_basis basis)
{
    unsigned short seed[3] = {1, 2, 3};
    struct cluster *cluster = draw_cluster(&STEADY, seed);
    for (struct run *run = cluster->runs; run < cluster->runs + STEADY.jobs; run++) {
        bool slowed = !run->record.held_out;
        run->elapsed = 3000 + nrand48(seed) % 3;
        run->end = run->start + run->elapsed;
        run->energy = (slowed ? 152 : 400) * run_seconds(run);
        run->outcome = slowed ? OUTCOME_APPLIED : OUTCOME_FULL_SPEED;
        run->added_seconds = slowed ? run_seconds(run) * (1 - 1 / 1.875) : 0;
        run->record.belief.basis = basis;
    }
    return cluster;
}

static void jobs_that_stop_after_a_fixed_time_count_for_each_unit_of_work(void **state)
{
    (void)state;
    struct holdout holdout = compare(stop_after_fixed_time(COAST_BASIS_MEASURED));
    assert_float_equal(holdout.energy.ratio, 0.7125, 0.001);
    assert_float_equal(holdout.node_time.ratio, 1.875, 0.002);
    assert_int_equal(holdout.by_work.held_out + holdout.by_work.others, STEADY.jobs);
    assert_false(holdout_doubts_work(&holdout));

    /* With no counters, nothing tells how much work was done. */
    holdout = compare(stop_after_fixed_time(COAST_BASIS_SITE));
    assert_int_equal(holdout.by_work.others, 0);
    assert_true(holdout_doubts_work(&holdout));
}

static void jobs_that_take_as_long_as_their_counters_say_count_as_they_are(void **state)
{
    (void)state;
    struct cluster *cluster = stop_after_fixed_time(COAST_BASIS_MEASURED);
    for (struct run *run = cluster->runs; run < cluster->runs + STEADY.jobs; run++)
        run->elapsed = run->record.held_out ? 1600 : run->elapsed;
    struct holdout holdout = compare(cluster);
    assert_float_equal(holdout.energy.ratio, 0.38, 0.001);
    assert_true(holdout.by_work.others == 0 && !holdout_doubts_work(&holdout));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_interval_covers_the_truth_at_its_stated_rate),
        cmocka_unit_test(no_saving_is_found_where_there_is_none),
        cmocka_unit_test(few_jobs_and_unlike_ones_give_no_figure),
        cmocka_unit_test(a_job_counts_in_its_group_whatever_became_of_it),
        cmocka_unit_test(shared_nodes_give_run_times_only),
        cmocka_unit_test(jobs_that_still_run_do_not_leave_only_the_short_ones),
        cmocka_unit_test(jobs_that_stop_after_a_fixed_time_count_for_each_unit_of_work),
        cmocka_unit_test(jobs_that_take_as_long_as_their_counters_say_count_as_they_are),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
