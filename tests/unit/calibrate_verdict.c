#include "contrib/scoast/calibrate/verdict.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static const uint32_t LIMITS[] = {1500000, 2000000, 2500000, 3000000};

/* A node whose driver ends at 3 GHz. All zeros is a sound one with no turbo. */
struct machine {
    double sustained_khz, peak_khz; /* with all cores busy, and with one */
    double sag;                     /* under any limit */
    bool ignores_limits, hides_peak;
    double
        counted_memory_b; /* the sensitivity that the memory load shows its counters, if not 0.2 */
    double probe_meter;   /* multiplies the watts that probes read */
    bool stuck_meter;
    enum readout_counters counters;
};

static double or_else(double value, double otherwise)
{
    return value != 0 ? value : otherwise;
}

static double pace(double b, double khz)
{
    return 1000 / (1 - b + b * 3e6 / khz);
}

static struct coast_phase count(const struct machine *machine, const struct run *run, double khz,
                                double watts)
{
    bool memory = run->load == LOAD_MEMORY;
    double rate = pace(memory ? or_else(machine->counted_memory_b, 0.2) : 1, khz);
    struct coast_phase phase = {.seconds = 5,
                                .counted = 1,
                                .cycles = 1000 * khz,
                                .instructions = 1e6 * rate,
                                .misses = (memory ? 6e4 : 10) * rate,
                                .busy = 1,
                                .khz = khz,
                                .fastest_khz = khz,
                                .slowest_khz = khz,
                                .watts = watts * or_else(machine->probe_meter, 0.9),
                                .slice_count = COAST_SLICES};
    for (int i = 0; i < COAST_SLICES; i++)
        phase.slices[i] =
            (struct coast_slice){5.0 / COAST_SLICES, phase.instructions, phase.misses};
    return phase;
}

static struct run run_on(const struct machine *machine, enum load_kind load, uint32_t limit)
{
    struct run run = {.load = load, .limit_khz = limit, .unlimited = limit == 3000000};
    double top = or_else(load == LOAD_SERIAL ? machine->peak_khz : machine->sustained_khz, 3e6);
    double khz =
        run.unlimited || machine->ignores_limits ? top : fmin(top, limit * (1 - machine->sag));
    double watts = 150 + (load == LOAD_SERIAL ? 1 : 10) * pow(khz / 1e6, 3);
    double rate = pace(load == LOAD_MEMORY ? 0.2 : 1, khz);
    run.watts = machine->stuck_meter ? 100 : watts;
    run.readout = (struct readout){
        .pace = {rate, rate}, .cap_khz = limit, .shown_khz = limit, .counters = machine->counters};
    run.readout.phases[0] = run.readout.phases[1] = count(machine, &run, khz, watts);
    return run;
}

static struct trial *try_out(struct machine machine)
{
    struct trial *trial = calloc(1, sizeof *trial);
    assert_non_null(trial);
    trial->idle_watts = 100;
    trial->stated_peak_khz = machine.hides_peak ? 0 : (uint32_t)or_else(machine.peak_khz, 3e6);
    trial->restored = trial->knows_memory_event = true;
    for (enum load_kind load = 0; load < LOAD_COMMAND; load++)
        for (size_t i = 0; i < sizeof LIMITS / sizeof *LIMITS; i++)
            trial->runs[trial->count++] = run_on(&machine, load, LIMITS[i]);
    return trial;
}

/* expected lists the checks that are not ok, each with the first letter of its status. */
static void assert_verdict(struct trial *trial, enum trust trust, const char *expected)
{
    struct findings findings = {0};
    char found[256] = "";
    verdict_judge(trial, &findings);
    for (int i = 0, length = 0; i < findings.count; i++)
        if (findings.list[i].status != STATUS_OK)
            length += snprintf(found + length, sizeof found - (size_t)length, "%s:%c ",
                               findings.list[i].check, "oswp"[findings.list[i].status]);
    enum trust given = verdict_trust(&findings);
    findings_clear(&findings);
    free(trial);
    assert_string_equal(found, expected);
    assert_int_equal(given, trust);
}

static void trusts_sound_nodes(void **state)
{
    (void)state;
    assert_verdict(try_out((struct machine){0}), TRUST_YES, "");
    assert_verdict(try_out((struct machine){.sustained_khz = 3.3e6, .peak_khz = 3.8e6}), TRUST_YES,
                   "");
    assert_verdict(try_out((struct machine){.sustained_khz = 2.1e6}), TRUST_YES, "");
    assert_verdict(try_out((struct machine){.sustained_khz = 2.62e6}), TRUST_YES, "");
}

static void measures_a_peak_that_the_node_hides(void **state)
{
    (void)state;
    struct machine machine = {.sustained_khz = 3.3e6, .peak_khz = 3.8e6, .hides_peak = true};
    struct trial *trial = try_out(machine);
    assert_true(trial_peak_khz(trial) == 3.8e6);
    assert_verdict(trial, TRUST_YES, "peak:w ");
    machine.counters = READOUT_NO_COUNTERS;
    trial = try_out(machine);
    assert_true(trial_peak_khz(trial) == 3.8e6);
    assert_verdict(trial, TRUST_YES, "peak:w probes:w ");
}

static void cores_under_their_limit_need_credit(void **state)
{
    (void)state;
    struct machine machine = {.sag = 0.08};
    assert_verdict(try_out(machine), TRUST_NO, "worst_case:p ");
    struct trial *trial = try_out(machine);
    trial->sag = 0.08;
    assert_verdict(trial, TRUST_YES, "");
    trial = try_out(machine);
    trial->given_peak_khz = 3300000;
    assert_verdict(trial, TRUST_YES, "");
}

static void one_cpu_that_lags_counts_unless_daemons_explain_it(void **state)
{
    (void)state;
    struct trial *trial = try_out((struct machine){0});
    trial->runs[0].readout.pace.slowest *= 0.975;
    assert_verdict(trial, TRUST_YES, "");
    trial = try_out((struct machine){0});
    trial->runs[0].readout.pace.slowest *= 0.92;
    assert_verdict(trial, TRUST_NO, "worst_case:p ");
}

static void distrusts_a_clock_that_does_not_obey(void **state)
{
    (void)state;
    assert_verdict(try_out((struct machine){.ignores_limits = true}), TRUST_NO,
                   "clock:p probes:s meter:p ");
}

static void probes_may_err_only_on_the_safe_side(void **state)
{
    (void)state;
    assert_verdict(try_out((struct machine){.counted_memory_b = 0.1}), TRUST_NO, "probes:p ");
    assert_verdict(try_out((struct machine){.counted_memory_b = 1}), TRUST_YES, "probes:w ");
    assert_verdict(try_out((struct machine){.counters = READOUT_NOT_ROOT}), TRUST_UNTESTED,
                   "probes:s ");
}

static void distrusts_bad_meters(void **state)
{
    (void)state;
    assert_verdict(try_out((struct machine){.stuck_meter = true}), TRUST_NO, "meter:p ");
    assert_verdict(try_out((struct machine){.probe_meter = 2}), TRUST_NO, "meter:p ");
    assert_verdict(try_out((struct machine){.probe_meter = 0.5}), TRUST_NO, "meter:p ");
}

static void distrusts_a_node_that_was_not_restored_or_measured(void **state)
{
    (void)state;
    struct trial *trial = try_out((struct machine){0});
    trial->restored = false;
    assert_verdict(trial, TRUST_NO, "restored:p ");
    trial = try_out((struct machine){0});
    coast_fail(&trial->failure, "it is down");
    assert_verdict(trial, TRUST_NO, "sweep:p ");
}

static void the_loads_make_progress(void **state)
{
    (void)state;
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(sched_getcpu(), &cpus);
    for (enum load_kind kind = LOAD_COMPUTE; kind <= LOAD_MEMORY; kind++) {
        struct load *load = load_start(kind, &cpus, NULL);
        struct load_pace seen = {0};
        assert_non_null(load);
        for (int waits = 0; waits < 3000 && seen.mean == 0; waits++) {
            usleep(20000);
            seen = load_pace(load);
        }
        load_stop(load);
        assert_true(seen.mean > 0 && isfinite(seen.mean) && seen.slowest == seen.mean);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(trusts_sound_nodes),
        cmocka_unit_test(measures_a_peak_that_the_node_hides),
        cmocka_unit_test(cores_under_their_limit_need_credit),
        cmocka_unit_test(one_cpu_that_lags_counts_unless_daemons_explain_it),
        cmocka_unit_test(distrusts_a_clock_that_does_not_obey),
        cmocka_unit_test(probes_may_err_only_on_the_safe_side),
        cmocka_unit_test(distrusts_bad_meters),
        cmocka_unit_test(distrusts_a_node_that_was_not_restored_or_measured),
        cmocka_unit_test(the_loads_make_progress)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
