/* Jobs that hold GPUs: their watts, their two clocks, and what a probe shows of them. */
#include "contrib/scoast/simulate/course.h"
#include "contrib/scoast/simulate/probe.h"
#include "tests/unit/simulate_fixture.h"

enum {
    SEEDS = 12,
    JOBS = 24,
};

#define GPU_NODES(list, gres) SLURM "NodeName=" list " CPUs=4 RealMemory=1000 Gres=" gres "\n"
#define GPU_MODEL " GpuFrequencies=700MHz,1050MHz,1400MHz GpuWatts=150,220,400 GpuIdleWatts=50\n"
#define ONE_NODE GPU_NODES("n1", "gpu:4") PARTITION
#define TOLERANT "PartitionName=eco Window=10:00:00 Tolerance=15%\n"
#define ONE_JOB(tres) "1|0|1|2|2:00:00|1000||||" tres "\n"

/* At three quarters of the top it takes 10% longer. Its pipes and its memory show that. */
static struct program_row rows[] = {
    {7e5, 160, 140, {.engine = 1, .pipes = 0.625, .dram = 0.25, .busy = 1, .memory_busy = 0.334}},
    {1.05e6, 110, 200, {1, 0.5 / 1.1 / 0.75, 0.4 / 1.1, 1, 0.486}},
    {1.4e6, 100, 380, {1, 0.5, 0.4, 1, 0.534}}};
static struct program program = {(char[]){""}, (char[]){"trainer"}, NAN, 3, rows};
static const struct programs programs = {&program, 1};

static void run(struct fixture *fixture, const char *slurm, const char *coast, const char *jobs)
{
    fixture->more_columns = "|ReqTRES";
    simulate(fixture, slurm, coast, jobs);
}

static void idle_and_busy_gpus_count(void **state)
{
    (void)state;
    struct fixture f = {0};
    run(&f, GPU_NODES("n[1-2]", "gpu:4") PARTITION, ECO "NodeName=n[1-2]" MODEL GPU_MODEL,
        ONE_JOB("gres/gpu=3"));
    /* Two hosts and their GPUs at rest, half of a host's CPUs, and three GPUs at work. */
    double watts = 2 * (100 + 4 * 50) + 100 + 3 * 350;
    assert_near(result_of(&f, SIM_STOCK)->own_joules, 1000 * watts, 1e-6);
    assert_near(result_of(&f, SIM_STOCK)->peak_watts, watts, 1e-6);
    assert_near(result_of(&f, SIM_STOCK)->node_time.hours, 0.75 * 1000 / 3600, 1e-9);
    release(&f);
}

static void baselines_slow_the_gpus_by_the_true_curve_and_leave_the_cpus(void **state)
{
    (void)state;
    struct fixture f = {.options.gpu_programs = &programs};
    run(&f, ONE_NODE, TOLERANT "NodeName=n1" MODEL GPU_MODEL, ONE_JOB("gres/gpu=4"));
    assert_int_equal(f.comparison.fixed.gpu_khz, 1050000);
    for (int policy = SIM_FIXED; policy <= SIM_PER_JOB; policy++) {
        const struct sim_outcome *outcome = outcome_of(&f, policy, 0);
        assert_true(outcome->gpu_khz == 1050000 && outcome->khz == 0 && outcome->end == 1100);
        assert_near(result_of(&f, policy)->own_joules, 1100 * (200 + 4 * 200), 1e-6);
    }
    release(&f);
}

static void gpus_that_cannot_be_set_keep_their_jobs_at_full_speed(void **state)
{
    (void)state;
    static const struct {
        const char *slurm, *model, *job;
        enum coast_why why;
        double gpu_watts;
    } cases[] = {
#define CASE(gres, model, tres, why, watts)                                                        \
    {GPU_NODES("n1", gres) PARTITION, TOLERANT "NodeName=n1" MODEL model, ONE_JOB(tres), why, watts}
        CASE("gpu:1", "\n", "gres/gpu=1", COAST_WHY_NO_GPU_MODEL, 0),
        CASE("gpu:mi250:1", GPU_MODEL, "gres/gpu=1", COAST_WHY_NO_GPU_MODEL, 380),
        CASE("gpu:1\nGpuFreqDef=high", GPU_MODEL, "gres/gpu=1", COAST_WHY_OWN_GPU_CLOCK, 380),
        CASE("gpu:2,shard:8", GPU_MODEL, "gres/shard=2", COAST_WHY_SHARED_GPU, 100 + 330 / 2.0),
        CASE("gpu:1g.5gb:7", GPU_MODEL, "gres/gpu=1,gres/gpu:1g.5gb=1", COAST_WHY_SHARED_GPU,
             50 + 330 / 7.0),
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct fixture f = {.options.gpu_programs = &programs};
        run(&f, cases[i].slurm, cases[i].model, cases[i].job);
        assert_int_equal(outcome_of(&f, SIM_COAST, 0)->kept_by, cases[i].why);
        for (int policy = SIM_FIXED; policy <= SIM_COAST; policy++)
            if (result_of(&f, policy)->chosen)
                assert_near(joules_of(&f, policy), 1000 * (200 + cases[i].gpu_watts), 1e-6);
        release(&f);
    }
}

static void gpus_that_do_not_divide_evenly_are_counted_once(void **state)
{
    (void)state;
    struct fixture f = {0};
    run(&f, GPU_NODES("n1", "gpu:4") "NodeName=n2 CPUs=4 RealMemory=1000 Gres=gpu:2\n" PARTITION,
        "PartitionName=eco MaxSlowdown=1\nNodeName=n[1-2]" MODEL GPU_MODEL,
        "1|0|2|4|2:00:00|1000||||gres/gpu=6\n");
    assert_int_equal(result_of(&f, SIM_COAST)->run.tally.plans, 1);
    assert_int_equal(result_of(&f, SIM_COAST)->run.tally.handed_back, 0);
    assert_near(result_of(&f, SIM_STOCK)->own_joules, 1000 * (2 * 200 + 6 * 400), 1e-6);
    assert_near(joules_of(&f, SIM_COAST), joules_of(&f, SIM_STOCK), 1e-6);
    release(&f);
}

static void two_slow_clocks_cost_no_more_than_the_larger_ratio(void **state)
{
    (void)state;
    struct fixture f = {.options.gpu_programs = &programs};
    run(&f, ONE_NODE,
        ECO "NodeName=n1 Frequencies=1GHz,1.8GHz,2GHz Watts=150,250,300 IdleWatts=100" GPU_MODEL,
        ONE_JOB("gres/gpu=1"));
    const struct sim_machine *stock = machine_of(&f, SIM_STOCK);
    assert_near(sim_job_rate(stock, 0, coast_clocks(1000000, 0)).slowdown, 2, 1e-9);
    assert_near(sim_job_rate(stock, 0, coast_clocks(1000000, 1050000)).slowdown, 2, 1e-9);
    assert_near(sim_job_rate(stock, 0, coast_clocks(1800000, 1050000)).slowdown, 1.1 / 0.9, 1e-9);
    release(&f);
}

static struct coast_reading read_once(struct sim_workload_options options, enum coast_knob knob,
                                      uint32_t khz)
{
    struct fixture f = {.options = options};
    run(&f, ONE_NODE, ECO "NodeName=n1" MODEL GPU_MODEL, ONE_JOB("gres/gpu=2"));
    const struct coast_probe probe = {10, khz, 20000, knob, true};
    struct sim_machine machine;
    assert_int_equal(sim_machine_init(&machine, &f.workload), 0);
    assert_int_equal(
        sim_machine_start(&machine, 0, &(struct coast_placement){.cpus = 2}, NULL, 1, 7200), 0);
    assert_int_equal(sim_course_order(&machine, 0, SIM_FULL_SPEED, 0, &probe), 0);
    struct coast_reading reading = sim_probe_read(&machine, 0, &probe);
    sim_machine_clear(&machine);
    release(&f);
    assert_true(reading.kind == COAST_READING_MEASURED && reading.knob == knob);
    assert_int_equal(reading.probe_at, 10);
    return reading;
}

static void a_probe_reads_the_counters_and_not_the_truth(void **state)
{
    (void)state;
    struct sim_workload_options options = {.gpu_programs = &programs};
    struct coast_reading reading = read_once(options, COAST_KNOB_GPU, 1050000);
    assert_near(reading.slowdown, 1.1, 1e-9);
    assert_true(reading.slow.watts == 200 && reading.fast.watts == 380);
    assert_near(read_once(options, COAST_KNOB_CPU, 1000000).slowdown, 2, 1e-9);
    options.no_gpm = true;
    assert_near(read_once(options, COAST_KNOB_GPU, 1050000).slowdown, 53.0 / 49, 1e-9);
}

static void without_a_table_the_counters_follow_the_pace(void **state)
{
    (void)state;
    const struct sim_workload_options options = {.sensitivities = (double[]){0.3},
                                                 .sensitivity_count = 1};
    assert_near(read_once(options, COAST_KNOB_GPU, 700000).sensitivity, 0.3, 1e-9);
}

static void a_long_job_that_runs_to_its_limit_stays_within_its_tolerance(void **state)
{
    (void)state;
    struct fixture f = {.options.gpu_programs = &programs};
    run(&f, ONE_NODE, "PartitionName=eco Tolerance=15%\nNodeName=n1" MODEL GPU_MODEL,
        "1|0|1|2|20:00:00|72000||||gres/gpu=4\n");
    assert_int_equal(outcome_of(&f, SIM_COAST, 0)->gpu_khz, 1050000);
    assert_in_range(outcome_of(&f, SIM_COAST, 0)->end, 72001, 72000 * 115 / 100);
    release(&f);
}

/* A straight line from any clock that is far enough down to be probed would rule 1290 MHz out. */
static void coast_finds_that_the_first_steps_cost_less_than_the_line_says(void **state)
{
    (void)state;
    static const double mhz[] = {1050, 1215, 1290, 1320, 1350, 1410};
    static const double seconds[] = {126, 111, 104, 102, 101, 100},
                        watts[] = {280, 350, 400, 430, 450, 480};
    struct program_row bent[6];
    for (int i = 0; i < 6; i++)
        bent[i] =
            (struct program_row){.khz = 1000 * mhz[i], .seconds = seconds[i], .watts = watts[i]};
    struct program one = {(char[]){""}, (char[]){"bent"}, NAN, 6, bent};
    struct fixture f = {.options.gpu_programs = &(struct programs){&one, 1}};
    run(&f, ONE_NODE,
        "PartitionName=eco Tolerance=5%\nNodeName=n1" MODEL
        " GpuFrequencies=1050MHz,1215MHz,1290MHz,1320MHz,1350MHz,1410MHz"
        " GpuWatts=280,350,400,430,450,480 GpuIdleWatts=80",
        "1|0|1|2|UNLIMITED|40000||||gres/gpu=4\n");
    assert_in_range(lround(sim_mean_khz(machine_of(&f, SIM_COAST), 0, COAST_KNOB_GPU)), 1280000,
                    1305000);
    assert_true(outcome_of(&f, SIM_COAST, 0)->end <= 42000);
    release(&f);
}

static void draw_jobs(char *jobs, unsigned seed)
{
    for (unsigned job = 0, submit = 0; job < JOBS; job++, submit += (unsigned)rand_r(&seed) % 900) {
        int nodes = rand_r(&seed) % 4 ? 1 : 2, gpus = rand_r(&seed) % 4 * nodes;
        jobs += sprintf(jobs, "%u|%u|%d|%d|1:00:00|%d||||gres/gpu=%d\n", job + 1, submit, nodes,
                        nodes * (1 + rand_r(&seed) % 3), 1 + rand_r(&seed) % 3500,
                        gpus == 6 ? 7 : gpus);
    }
}

static void add_joules(void *sum, double from, double to, double watts)
{
    *(double *)sum += (to - from) * watts;
}

static void check_replay(const struct fixture *f, int policy)
{
    const struct sim_result *result = result_of(f, policy);
    double joules = 0;
    sim_draw_each(&result->run.machine, NULL, f->comparison.end,
                  (struct sim_draw_sink){add_joules, &joules});
    assert_near(joules / joules_of(f, policy), 1, 1e-9);
    assert_string_equal(result->run.tally.first_fault.text, "");
    assert_int_equal(result->killed, 0);
    assert_true(result->unfit || joules_of(f, SIM_BOUND) <= joules);
    if (policy == SIM_FIXED || policy == SIM_PER_JOB)
        assert_near(result->node_time.past_tolerance, 0, 0);
    if (policy >= SIM_COMMON)
        assert_near(result->seconds_above, 0, 0);
}

/* Under a cap, the jobs draw what the models say. */
static void drawn_workloads_add_up_and_keep_their_bounds(void **state)
{
    (void)state;
    int slowed = 0, binding = 0;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        char jobs[JOBS * 64], slurm[512];
        draw_jobs(jobs, seed);
        snprintf(slurm, sizeof slurm, "%s%s", seed & 1 ? SLEEPY : "",
                 GPU_NODES("n[1-2]",
                           "gpu:4") "NodeName=n3 CPUs=4 RealMemory=1000 Gres=gpu:3\n" PARTITION);
        struct fixture f = {.options = {.gpu_programs = seed & 2 ? NULL : &programs,
                                        .seed = seed,
                                        .pace_noise = 0.02},
                            .cap_share = seed & 2 ? 0.8 : 0};
        run(&f, slurm, TOLERANT "NodeName=n[1-3]" MODEL SLEEP GPU_MODEL, jobs);
        assert_int_equal(f.workload.job_count, JOBS);
        for (int policy = 0; policy < SIM_BOUND; policy++)
            if (result_of(&f, policy)->chosen)
                check_replay(&f, policy);
        binding += result_of(&f, SIM_STOCK)->seconds_above > 0;
        for (int job = 0; job < JOBS; job++)
            slowed += outcome_of(&f, SIM_COAST, job)->gpu_khz != 0;
        release(&f);
    }
    assert_true(slowed > SEEDS && binding == SEEDS / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(idle_and_busy_gpus_count),
        cmocka_unit_test(baselines_slow_the_gpus_by_the_true_curve_and_leave_the_cpus),
        cmocka_unit_test(gpus_that_cannot_be_set_keep_their_jobs_at_full_speed),
        cmocka_unit_test(gpus_that_do_not_divide_evenly_are_counted_once),
        cmocka_unit_test(two_slow_clocks_cost_no_more_than_the_larger_ratio),
        cmocka_unit_test(a_probe_reads_the_counters_and_not_the_truth),
        cmocka_unit_test(without_a_table_the_counters_follow_the_pace),
        cmocka_unit_test(a_long_job_that_runs_to_its_limit_stays_within_its_tolerance),
        cmocka_unit_test(coast_finds_that_the_first_steps_cost_less_than_the_line_says),
        cmocka_unit_test(drawn_workloads_add_up_and_keep_their_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
