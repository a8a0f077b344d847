/* What the four phases of a probe say of a job's GPUs. */
#include "solver/model/gpu_progress.h"
#include "tests/unit/config_support.h"

#include <math.h>

enum {
    TOP = 1410000,
    LOW = 1050000,
    CPU_TOP = 3000000,
    CPU_LOW = 2000000,
};

static const double CONTRAST = (double)TOP / LOW - 1;

static struct coast_reading read_pair(struct coast_gpu_phase outer, struct coast_gpu_phase inner,
                                      enum coast_knob knob)
{
    return coast_gpu_reading((struct coast_gpu_phase[]){outer, inner, inner, outer}, knob, CPU_TOP);
}

/* A job that always keeps its GPU busy, and goes at this part of its full pace. */
static struct coast_gpu_phase working(uint32_t limit, double pace)
{
    double khz = limit ? limit : TOP;
    return (struct coast_gpu_phase){.limit_khz = limit,
                                    .khz = khz,
                                    .watts = limit ? 200 : 350,
                                    .busy = 1,
                                    .memory_busy = 0.6 * pace,
                                    .cpu_busy = 0.5,
                                    .gpm = true,
                                    .engine_busy = 1,
                                    .pipes = 0.3 * pace * TOP / khz,
                                    .dram = 0.5 * pace};
}

static void each_signal_stands_in_for_the_one_before(void **state)
{
    (void)state;
    struct coast_gpu_phase fast = working(0, 1), slow = working(LOW, 1 / (1 + 0.4 * CONTRAST));
    struct coast_gpu_phase misled = slow;
    misled.dram = misled.memory_busy = 0.38;
    assert_float_equal(read_pair(fast, misled, COAST_KNOB_GPU).sensitivity, 0.4, 1e-6);
    misled.pipes = 0.009;
    misled.dram = slow.dram;
    assert_float_equal(read_pair(fast, misled, COAST_KNOB_GPU).sensitivity, 0.4, 1e-6);
    fast.gpm = slow.gpm = false;
    slow.pipes = slow.dram = 0.1;
    assert_float_equal(read_pair(fast, slow, COAST_KNOB_GPU).sensitivity, 0.4, 1e-6);
    fast.memory_busy = slow.memory_busy = 1;
    assert_float_equal(read_pair(fast, slow, COAST_KNOB_GPU).sensitivity, 1, 1e-6);
    fast.busy = slow.busy = 0.2;
    assert_float_equal(read_pair(fast, slow, COAST_KNOB_GPU).sensitivity, 0.2, 1e-6);
}

static void a_probe_may_look_up_or_down(void **state)
{
    (void)state;
    struct coast_gpu_phase phases[] = {working(0, 1), working(LOW, 0.9)};
    for (int outer = 0; outer < 2; outer++) {
        struct coast_reading reading = read_pair(phases[outer], phases[!outer], COAST_KNOB_GPU);
        assert_int_equal(reading.kind, COAST_READING_MEASURED);
        assert_true(reading.by_gpu && reading.whole_node && reading.knob == COAST_KNOB_GPU);
        assert_float_equal(reading.slowdown, 1 / 0.9, 1e-6);
        assert_int_equal(reading.slow.limit_khz, LOW);
        assert_int_equal(reading.fast.khz, TOP);
        assert_float_equal(reading.fast.watts - reading.slow.watts, 150, 1e-6);
    }
}

static void what_tells_nothing_is_no_point(void **state)
{
    (void)state;
    struct coast_gpu_phase fast = working(0, 1), slow = working(LOW, 0.9), other = slow;
    other.khz = TOP; /* the ceiling was not taken */
    assert_int_equal(read_pair(fast, other, COAST_KNOB_GPU).kind, COAST_READING_NONE);
    assert_int_equal(read_pair(fast, working(LOW, 0.5), COAST_KNOB_GPU).kind, COAST_READING_NONE);
    assert_int_equal(read_pair(fast, working(LOW, 1.4), COAST_KNOB_GPU).kind, COAST_READING_NONE);
    struct coast_gpu_phase changing[] = {fast, slow, slow, working(0, 0.7)};
    assert_int_equal(coast_gpu_reading(changing, COAST_KNOB_GPU, 0).kind, COAST_READING_NONE);

    other = fast;
    other.khz = LOW + 15000; /* its power limit holds it there */
    struct coast_reading held = read_pair(other, slow, COAST_KNOB_GPU);
    assert_int_equal(held.kind, COAST_READING_NO_EFFECT);
    assert_int_equal(held.fast.khz, LOW + 15000);

    /* An unused GPU drops its own clock, which is not the job's top. */
    fast = (struct coast_gpu_phase){.khz = 210000};
    slow = (struct coast_gpu_phase){.limit_khz = LOW, .khz = 210000};
    assert_int_equal(read_pair(fast, slow, COAST_KNOB_GPU).kind, COAST_READING_IDLE);
}

static void only_real_progress_speaks_for_the_cpus(void **state)
{
    (void)state;
    struct coast_gpu_phase fast = working(0, 1), slow = working(0, 0.8);
    slow.limit_khz = CPU_LOW;
    struct coast_reading reading = read_pair(fast, slow, COAST_KNOB_CPU);
    assert_int_equal(reading.kind, COAST_READING_MEASURED);
    assert_float_equal(reading.sensitivity, 0.5, 1e-6);
    assert_float_equal(reading.cpu_busy, 0.5, 1e-6);
    assert_true(!reading.fast.khz && !(reading.fast.watts > 0));
    /* It spins at full utilisation while it waits for the CPUs of another node. */
    fast.gpm = slow.gpm = false;
    fast.memory_busy = slow.memory_busy = 0;
    assert_int_equal(read_pair(fast, slow, COAST_KNOB_CPU).kind, COAST_READING_NONE);
}

/* A line of a100-spec.csv. Returns its seconds, or 0 for the heading. */
static double read_row(char *line, struct coast_gpu_phase *phase)
{
    double at[9] = {0};
    char *next = strchr(line, ',');
    for (int i = 0; i < 9 && next && *next == ','; i++)
        at[i] = strtod(next + 1, &next);
    *phase = (struct coast_gpu_phase){.limit_khz = at[0] * 1000 < TOP ? (uint32_t)at[0] * 1000 : 0,
                                      .khz = at[0] * 1000,
                                      .watts = at[2],
                                      .engine_busy = at[3],
                                      .pipes = at[5],
                                      .dram = at[6],
                                      .busy = round(at[7]) / 100,
                                      .memory_busy = round(at[8]) / 100};
    return at[1];
}

/* A program that gives no reading counts as bound by its clock, as the controller then assumes. */
static double mean_error(bool gpm)
{
    FILE *file = fopen(data_path("gpu/a100-spec.csv"), "r");
    struct coast_gpu_phase phase, slow = {0};
    double slow_seconds = 0, sum = 0;
    int programs = 0;
    for (char line[256]; file && fgets(line, sizeof line, file);) {
        double seconds = read_row(line, &phase);
        phase.gpm = gpm;
        if (phase.limit_khz == LOW) {
            slow = phase;
            slow_seconds = seconds;
        } else if (seconds > 0 && !phase.limit_khz) {
            struct coast_reading reading = read_pair(phase, slow, COAST_KNOB_GPU);
            double truth = fmin(fmax((slow_seconds / seconds - 1) / CONTRAST, 0), 1);
            sum += fabs((reading.kind == COAST_READING_MEASURED ? reading.sensitivity : 1) - truth);
            programs++;
        }
    }
    if (file)
        fclose(file);
    assert_int_equal(programs, 19);
    return sum / programs;
}

static void measured_programs_are_read_well(void **state)
{
    (void)state;
    double with = mean_error(true), without = mean_error(false);
    print_message("# mean error in b: %.3f with GPM, %.3f without\n", with, without);
    assert_true(with <= 0.06);
    assert_true(without <= 0.15);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_signal_stands_in_for_the_one_before),
        cmocka_unit_test(a_probe_may_look_up_or_down),
        cmocka_unit_test(what_tells_nothing_is_no_point),
        cmocka_unit_test(only_real_progress_speaks_for_the_cpus),
        cmocka_unit_test(measured_programs_are_read_well),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
