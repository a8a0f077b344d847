/* What Slurm's timers leave for slowing a job, which scripts read their end, and probes under
 * Observe. */
#include "tests/unit/clock_support.h"

#include "solver/timers/observe.h"
#include "solver/timers/script.h"
#include "solver/timers/timers.h"

enum {
    END = NOW + 10 * HOUR
};

static struct coast_timers plain_timers(void)
{
    return (struct coast_timers){
        .end = END, .deadline = COAST_NEVER, .killed_at = COAST_NEVER, .step_end = COAST_NEVER};
}

/* The name of the bar that they set at that time, or "none". */
static const char *bar_at(struct coast_timers timers, int64_t now)
{
    struct coast_run run = {0};
    coast_timers_apply(&timers, now, &run);
    return run.bar.set ? coast_why_name(run.bar.why) : "none";
}

static int64_t next_look(struct coast_timers timers, int64_t now)
{
    return coast_timers_apply(&timers, now, &(struct coast_run){0});
}

static int64_t end_by(struct coast_timers timers, int64_t now)
{
    struct coast_run run = {0};
    coast_timers_apply(&timers, now, &run);
    return run.end_by;
}

static void a_job_is_at_full_speed_from_its_limit_its_signal_or_a_steps_limit(void **state)
{
    (void)state;
    struct coast_timers limit = plain_timers(), signal = limit, step = limit;
    signal.warning = 330;
    step.step_end = NOW + HOUR;
    const struct {
        struct coast_timers timers;
        int64_t from;
    } cases[] = {{limit, END}, {signal, END - 340}, {step, NOW + HOUR - 10}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_string_equal(bar_at(cases[i].timers, cases[i].from - 1), "none");
        assert_int_equal(next_look(cases[i].timers, NOW), cases[i].from);
        assert_string_equal(bar_at(cases[i].timers, cases[i].from), "ending");
        assert_int_equal(next_look(cases[i].timers, cases[i].from), COAST_NEVER);
    }
    limit.end = COAST_NEVER;
    limit.warning = 330;
    assert_int_equal(next_look(limit, NOW), COAST_NEVER);
}

static void each_timer_that_credit_cannot_move_is_named(void **state)
{
    (void)state;
    struct coast_timers told = plain_timers(), fixed = told, own = told, waits = told;
    told.told_to_end = fixed.end_fixed = own.own_timer = waits.wait_time = true;
    assert_string_equal(bar_at(told, NOW), "ending");
    assert_string_equal(bar_at(fixed, NOW), "fixed_end");
    assert_string_equal(bar_at(own, NOW), "own_timer");
    assert_string_equal(bar_at(waits, NOW), "wait_time");
}

static void a_timer_outranks_only_a_bar_that_a_power_cap_may_pass(void **state)
{
    (void)state;
    struct coast_timers timers = plain_timers();
    struct coast_run held_out = {.bar = coast_barred(COAST_WHY_HOLDOUT)};
    struct coast_run opted_out = {.bar = coast_barred(COAST_WHY_OPTED_OUT)};
    coast_timers_apply(&timers, NOW, &held_out);
    assert_true(held_out.bar.set && held_out.bar.why == COAST_WHY_HOLDOUT);
    timers.end_fixed = true;
    coast_timers_apply(&timers, NOW, &held_out);
    coast_timers_apply(&timers, NOW, &opted_out);
    assert_int_equal(held_out.bar.why, COAST_WHY_FIXED_END);
    assert_true(opted_out.bar.why == COAST_WHY_OPTED_OUT && opted_out.end_fixed);
}

static void a_reservation_leaves_room_for_the_overtime(void **state)
{
    (void)state;
    struct coast_timers timers = plain_timers();
    timers.deadline = END + HOUR;
    timers.overtime = 600;
    assert_int_equal(end_by(timers, NOW), END + HOUR);
    timers.killed_at = END + HOUR + 120;
    assert_int_equal(end_by(timers, NOW), END + HOUR - 480);
    timers.killed_at = END + 2 * HOUR;
    assert_int_equal(end_by(timers, NOW), END + HOUR);
    timers.overtime = COAST_NEVER;
    assert_true(end_by(timers, NOW) < NOW);
}

static void a_job_loses_none_of_the_time_that_it_is_spared_from_preemption(void **state)
{
    (void)state;
    struct coast_timers timers = plain_timers();
    timers.exempt_until = NOW + HOUR;
    assert_string_equal(bar_at(timers, NOW + HOUR - 1), "preempt_exempt");
    assert_int_equal(next_look(timers, NOW), NOW + HOUR);
    assert_string_equal(bar_at(timers, NOW + HOUR), "none");
    assert_int_equal(end_by(timers, NOW + HOUR), COAST_NEVER);

    timers.exempt_until = END + HOUR;
    assert_string_equal(bar_at(timers, NOW), "none");
    assert_int_equal(end_by(timers, NOW), END + HOUR);
    timers.overtime = 2 * HOUR;
    assert_string_equal(bar_at(timers, NOW), "preempt_exempt");
}

static void scripts_that_read_their_end_are_known(void **state)
{
    (void)state;
    static const char *const reading[] = {
        "#!/bin/sh\nleft=$(squeue -h -j $SLURM_JOB_ID -o %L)\n",
        "squeue --format='%i %.12L'",
        "end=`squeue -h \\\n    -j 7 -o %e`\n",
        "squeue -h -O timeleft",
        "\n\nlimit=$(squeue --Format=TimeLimit)\r\n",
        "scontrol show job $SLURM_JOB_ID | grep -o 'EndTime=[^ ]*'",
        "# a comment \\\ntimeout $((SLURM_JOB_END_TIME - $(date +%s))) prog",
    };
    static const char *const others[] = {
        "",
        "\\\n\\",
        "#!/bin/sh\n#SBATCH --output=%e\n  # squeue -o %L\nsrun prog\n",
        "scontrol show hostnames\nendtime=$(date +%s)\n",
        "squeue -u me -o '%i %T'\ndate +%e\n",
        "scontrol update JobId=7 TimeLimit=5",
        "squeue -o %",
    };
    for (size_t i = 0; i < sizeof reading / sizeof *reading; i++)
        if (!coast_script_reads_its_end(reading[i]))
            fail_msg("missed: %s", reading[i]);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (coast_script_reads_its_end(others[i]))
            fail_msg("taken for a reader: %s", others[i]);
}

static struct coast_setting probing(uint32_t own_khz, uint32_t other_khz)
{
    return (struct coast_setting){.lease = {.khz = own_khz, .until = NOW + HOUR},
                                  .probe = {.at = NOW + 2, .khz = other_khz, .phase_millis = 2000}};
}

static void an_observed_probe_compares_full_speed_with_the_lower_clock(void **state)
{
    struct site *site = *state;
    const struct coast_run *run = site_run(site, 0, 1, 0);
    const uint32_t cases[][3] = {{0, 2000000, 2000000},
                                 {1500000, 0, 1500000},
                                 {1500000, 2000000, 1500000},
                                 {2500000, 2000000, 2000000}};
    double credit = 0;
    for (int i = 0; i < 4; i++) {
        struct coast_setting setting = probing(cases[i][0], cases[i][1]);
        struct coast_probe probe = coast_observe_probe(run, &setting, &site->snapshot, &credit);
        assert_true(probe.at == NOW + 2 && probe.phase_millis == 2000);
        assert_int_equal(probe.khz, cases[i][2]);
        assert_float_equal(credit, 4 * (i + 1), 1e-9);
    }
}

static void an_observed_job_without_room_is_not_probed(void **state)
{
    struct site *site = *state;
    const struct coast_run sound = *site_run(site, 0, 1, 0);
    for (int bound = 0; bound <= 7; bound++) {
        struct coast_run run = sound;
        struct coast_setting setting = probing(0, 2000000);
        run.deadline = bound == 0 ? END + 119 : run.deadline;
        run.end_by = bound == 1 ? END + 119 : run.end_by;
        run.needed_by = bound == 2 ? END + 119 : run.needed_by;
        run.max_limit = bound == 3 ? run.limit + 119 : run.max_limit;
        run.tail = bound == 4 ? run.limit + 50 : 0;
        run.end_fixed = bound == 5;
        setting.probe.at = bound == 6 ? 0 : setting.probe.at;
        double credit = 58;
        struct coast_probe probe = coast_observe_probe(&run, &setting, &site->snapshot, &credit);
        assert_int_equal(probe.at, bound == 7 ? NOW + 2 : 0);
        assert_float_equal(credit, bound == 7 ? 62 : 58, 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_job_is_at_full_speed_from_its_limit_its_signal_or_a_steps_limit),
        cmocka_unit_test(each_timer_that_credit_cannot_move_is_named),
        cmocka_unit_test(a_timer_outranks_only_a_bar_that_a_power_cap_may_pass),
        cmocka_unit_test(a_reservation_leaves_room_for_the_overtime),
        cmocka_unit_test(a_job_loses_none_of_the_time_that_it_is_spared_from_preemption),
        cmocka_unit_test(scripts_that_read_their_end_are_known),
        SITE_TEST(an_observed_probe_compares_full_speed_with_the_lower_clock),
        SITE_TEST(an_observed_job_without_room_is_not_probed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
