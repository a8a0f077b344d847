/* The estimator, on made-up and on measured counts, and perf_event_open with software events. */
#include "solver/model/counters.h"
#include "solver/model/pmu.h"
#include "tests/unit/config_support.h"

#include <errno.h>
#include <linux/perf_event.h>
#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

static const double top = 3000000;

struct job {
    double sensitivity;
    double misses; /* per cycle at the top clock */
    double spin;
};

/* Four CPUs, for a second. */
static struct coast_phase phase_of(struct job job, double khz)
{
    double work = 4000 * top / (1 - job.sensitivity + job.sensitivity * top / khz);

    return (struct coast_phase){
        .limit_khz = khz < top ? (uint32_t)khz : 0,
        .seconds = 1,
        .counted = 1,
        .cycles = 4000 * khz,
        .busy = 1,
        .khz = khz,
        .fastest_khz = khz,
        .instructions = work * (1 - job.spin) + 4000 * khz * job.spin * 3,
        .misses = work * job.misses,
    };
}

static void fill(struct coast_phase *phases, struct coast_phase outer, struct coast_phase inner)
{
    phases[0] = phases[3] = outer;
    phases[1] = phases[2] = inner;
}

static void probe(struct coast_phase *phases, struct job job, double khz, double other_khz)
{
    fill(phases, phase_of(job, khz), phase_of(job, other_khz));
}

static double measured(const struct coast_phase *phases, double top_khz)
{
    struct coast_reading reading = coast_counters_estimate(phases, top_khz);

    assert_int_equal(reading.kind, COAST_READING_MEASURED);
    return reading.sensitivity;
}

static enum coast_reading_kind kind_of(const struct coast_phase *phases)
{
    return coast_counters_estimate(phases, top).kind;
}

static void scale(struct coast_phase *phase, double factor)
{
    phase->instructions *= factor;
    phase->misses *= factor;
}

static void any_two_clocks_give_the_sensitivity(void **state)
{
    static const double clocks[][2] = {{3e6, 2e6}, {2e6, 3e6}, {1.2e6, 1.6e6}, {2.4e6, 1.8e6}};
    struct coast_phase phases[COAST_PHASES];

    (void)state;
    for (int tenths = 0; tenths <= 10; tenths++) {
        for (size_t i = 0; i < 2 * LENGTH(clocks); i++) {
            struct job job = {tenths / 10.0, i % 2 ? 0.01 : 0, 0};

            probe(phases, job, clocks[i / 2][0], clocks[i / 2][1]);
            assert_float_equal(measured(phases, top), job.sensitivity, 1e-6);
        }
    }
}

static void spinning_is_seen_through_by_traffic_and_otherwise_errs_high(void **state)
{
    struct coast_phase phases[COAST_PHASES];

    (void)state;
    probe(phases, (struct job){0.1, 0.004, 0.6}, top, 2e6);
    assert_float_equal(measured(phases, top), 0.1, 1e-6);
    probe(phases, (struct job){0.1, 0.0001, 0.6}, top, 2e6);
    assert_true(measured(phases, top) > 0.7);
}

static void a_drift_cancels_and_a_change_of_phase_gives_nothing(void **state)
{
    struct coast_phase phases[COAST_PHASES];

    (void)state;
    probe(phases, (struct job){0.4, 0.01, 0}, top, 2e6);
    for (int i = 0; i < COAST_PHASES; i++)
        scale(&phases[i], 1 + 0.03 * i);
    assert_float_equal(measured(phases, top), 0.4, 1e-6);
    for (unsigned changed = 1; changed < 15; changed++) {
        probe(phases, (struct job){0.4, 0.01, 0}, top, 2e6);
        for (int i = 0; i < COAST_PHASES; i++)
            scale(&phases[i], changed & 1U << i ? 0.5 : 1);
        assert_int_equal(kind_of(phases), COAST_READING_NONE);
    }
}

static void a_reading_has_both_clocks_and_the_watts_of_one_meter(void **state)
{
    struct coast_phase phases[COAST_PHASES];

    (void)state;
    probe(phases, (struct job){0.5, 0.01, 0}, 2e6, top);
    for (int i = 0; i < COAST_PHASES; i++) {
        phases[i].watts = phases[i].khz / 1e4 + i;
        phases[i].whole_node = true;
    }

    struct coast_reading reading = coast_counters_estimate(phases, top);

    assert_true(reading.slow.limit_khz == 2e6 && reading.slow.khz == 2e6);
    assert_true(reading.fast.limit_khz == 0 && reading.fast.khz == top);
    assert_true(reading.slow.watts == 201.5 && reading.fast.watts == 301.5 && reading.whole_node);
    assert_float_equal(reading.slowdown, 1.25, 1e-6);
    phases[2].whole_node = false;
    reading = coast_counters_estimate(phases, top);
    assert_true(reading.slow.watts == 0 && reading.fast.watts == 0 && !reading.whole_node);
}

static void a_limit_that_is_ignored_gives_no_reading(void **state)
{
    struct coast_phase phases[COAST_PHASES];

    (void)state;
    probe(phases, (struct job){1, 0, 0}, top, top);
    phases[1].limit_khz = phases[2].limit_khz = 2e6;
    assert_int_equal(kind_of(phases), COAST_READING_NONE);
}

static void idle_cpus_shared_counters_and_near_clocks_say_so(void **state)
{
    struct coast_phase phases[COAST_PHASES];
    const struct job job = {0.5, 0.01, 0};

    (void)state;
    probe(phases, job, top, 2e6);
    phases[2].counted = 0.5;
    assert_int_equal(kind_of(phases), COAST_READING_NONE);
    probe(phases, job, 2.8e6, 2.9e6);
    assert_int_equal(kind_of(phases), COAST_READING_NONE);
    probe(phases, job, top, 2e6);
    for (int i = 0; i < COAST_PHASES; i++) {
        phases[i].busy /= 100;
        assert_int_equal(kind_of(phases), i < 3 ? COAST_READING_NONE : COAST_READING_IDLE);
    }
    memset(phases, 0, sizeof phases);
    assert_int_equal(kind_of(phases), COAST_READING_NONE);
}

/* The sweep's runs on one node, from the slowest clock to turbo, each as one long phase. */
static int read_sweep(const char *path, const char *node, struct coast_phase *runs, int most)
{
    enum {
        SET_KHZ = 4,
        KHZ = 5,
        SECONDS = 6,
        GBS = 10,
        CYCLES = 13,
        INSTRUCTIONS,
        COLUMNS
    };
    FILE *file = fopen(path, "r");
    char line[512];
    int count = 0;

    assert_non_null(file);
    while (count < most && fgets(line, sizeof line, file)) {
        double cells[COLUMNS] = {0};
        char *rest = line;

        if (strncmp(line, "sweep,", 6) != 0 || !strstr(line, node))
            continue;
        for (int i = 0; i < COLUMNS && rest; i++)
            cells[i] = strtod(strsep(&rest, ","), NULL);
        runs[count++] = (struct coast_phase){
            .limit_khz = (uint32_t)cells[SET_KHZ],
            .seconds = cells[SECONDS],
            .counted = 1,
            .cycles = cells[CYCLES] / cells[SECONDS],
            .busy = 1,
            .khz = cells[KHZ],
            .fastest_khz = cells[KHZ],
            .instructions = cells[INSTRUCTIONS] / cells[SECONDS],
            .misses = cells[GBS] * 1e9 / 64,
        };
    }
    fclose(file);
    return count;
}

/* Compares each clock with turbo. The truth is the b that the two run times give. */
static void check_sweep(const char *path, const char *node, int runs_expected)
{
    struct coast_phase runs[8];
    struct coast_phase phases[COAST_PHASES];
    int count = read_sweep(path, node, runs, LENGTH(runs));

    assert_int_equal(count, runs_expected);
    runs[runs_expected - 1].limit_khz = 0;
    for (int i = 0; i < count - 1; i++) {
        const struct coast_phase *turbo = &runs[count - 1];
        double truth =
            fmax(0, (runs[i].seconds / turbo->seconds - 1) / (turbo->khz / runs[i].khz - 1));

        fill(phases, *turbo, runs[i]);

        double by_traffic = measured(phases, turbo->khz);

        for (int phase = 0; phase < COAST_PHASES; phase++)
            phases[phase].misses = 0;

        double by_instructions = measured(phases, turbo->khz);

        print_message("# %s at %.0f kHz: b is %.2f; traffic gives %.2f, instructions %.2f\n", node,
                      (double)runs[i].limit_khz, truth, by_traffic, by_instructions);
        assert_float_equal(by_traffic, truth, 0.1);
        assert_true(by_instructions > truth + 0.3);
    }
}

static void a_made_up_sweep_of_a_spinning_program(void **state)
{
    (void)state;
    check_sweep(source_path("tests/fixtures/node/spinning-sweep.csv"), "n1", 3);
}

static void vasp_as_it_was_measured(void **state)
{
    (void)state;
    check_sweep(data_path("power/ear-vasp.csv"), "tcn484", 6);
    check_sweep(data_path("power/ear-vasp.csv"), "tcn498", 6);
}

static void touch_pages(size_t count)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *memory = mmap(NULL, count * page, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    assert_true(memory != MAP_FAILED);
    madvise(memory, count * page, MADV_NOHUGEPAGE);
    for (size_t i = 0; i < count; i++)
        ((volatile char *)memory)[i * page] = 1;
    munmap(memory, count * page);
}

static void the_kernel_counts_software_events_on_our_cpus(void **state)
{
    struct coast_pmu_event basic[] = {{PERF_TYPE_SOFTWARE, PERF_COUNT_SW_CPU_CLOCK},
                                      {PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS}};
    struct coast_pmu_event memory[] = {{PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS_MIN},
                                       {PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS_MAJ}};
    static struct coast_count before[CPU_SETSIZE], after[CPU_SETSIZE];
    static const double busy[CPU_SETSIZE];
    struct coast_phase phase;
    cpu_set_t cpus;

    (void)state;
    assert_int_equal(sched_getaffinity(0, sizeof cpus, &cpus), 0);
    for (int lacks_last = 0; lacks_last < 2; lacks_last++) {
        struct coast_pmu *pmu = coast_pmu_open(&cpus, basic, memory, LENGTH(memory));

        if (!pmu && (errno == EACCES || errno == EPERM || errno == ENOSYS))
            skip();
        assert_true(pmu && coast_pmu_read(pmu, before));
        touch_pages(2000);
        usleep(200000);
        assert_true(coast_pmu_read(pmu, after));
        coast_pmu_close(pmu);
        coast_phase_sum_up(&phase, before, after, busy, CPU_COUNT(&cpus));
        assert_true(phase.seconds >= 0.2 && phase.counted > 0.99);
        assert_float_equal(phase.fastest_khz, 1e6, 2e5); /* the CPU's clock counts nanoseconds */
        assert_float_equal(phase.cycles / CPU_COUNT(&cpus), 1e9, 2e8);
        assert_true(phase.instructions * phase.seconds > 1000);
        assert_true(lacks_last ? phase.misses == 0 : phase.misses * phase.seconds > 1000);
        memory[1].config = UINT32_MAX;
    }
    basic[1].config = UINT32_MAX;
    assert_null(coast_pmu_open(&cpus, basic, NULL, 0));
    assert_true(coast_pmu_is_missing());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_two_clocks_give_the_sensitivity),
        cmocka_unit_test(spinning_is_seen_through_by_traffic_and_otherwise_errs_high),
        cmocka_unit_test(a_drift_cancels_and_a_change_of_phase_gives_nothing),
        cmocka_unit_test(a_reading_has_both_clocks_and_the_watts_of_one_meter),
        cmocka_unit_test(a_limit_that_is_ignored_gives_no_reading),
        cmocka_unit_test(idle_cpus_shared_counters_and_near_clocks_say_so),
        cmocka_unit_test(a_made_up_sweep_of_a_spinning_program),
        cmocka_unit_test(vasp_as_it_was_measured),
        cmocka_unit_test(the_kernel_counts_software_events_on_our_cpus),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
