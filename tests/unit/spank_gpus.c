/* A GPU's worker, and the files by which the node's other processes work with it. */
#include "plugin/spank/gpu/pulse.h"
#include "plugin/spank/gpu/worker.h"
#include "solver/hardware/node_options.h"
#include "tests/unit/spank_nvml.h"
#include "tests/unit/spank_support.h"

#include <math.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MINOR = 3,
    JOB = 7,
    SLOW = 900000,
    SITE = 1200000,
    EPOCH = 1800000000, /* the Unix time at which each test begins */
};

static struct coast_home home;
static struct coast_worker worker;
static struct coast_gpu_hold hold;
static int step;
static int64_t began, now, issued_millis;
static bool ended; /* the worker has said so */

static void begin_job(struct coast_gpu_hold wanted)
{
    hold = wanted;
    hold.minors |= 1 << MINOR;
    usleep(2000); /* so that it is the newer hold */
    step = coast_gpu_step_enter(&home, hold.job_id, false);
    assert_true(step >= 0 && coast_gpu_hold_begin(&home, &hold));
}

static void replace_worker(void)
{
    coast_sampling_release(&worker.sampling);
    close(worker.place);
    coast_worker_init(&worker, &home, MINOR);
}

static int make_node(void **state)
{
    (void)state;
    fake_gpu = (struct fake_gpu){0};
    make_home(&home);
    coast_worker_init(&worker, &home, MINOR);
    began = now = coast_millis();
    issued_millis = EPOCH * INT64_C(1000);
    return 0;
}

static int remove_node(void **state)
{
    char notes[PATH_MAX];

    (void)state;
    replace_worker();
    close(step);
    remove_tree(coast_gpu_notes_of(&home, notes));
    return remove_tree(home.root) | fake_gpu.marks;
}

/* The worker takes a turn now, as if its bell were rung, and then those that it asks for. */
static void pass(int64_t millis)
{
    for (int64_t end = now + millis, turns = 0; now < end; turns++) {
        int64_t next = coast_worker_turn(&worker, now);

        assert_true(turns < 10 + millis / 10);
        ended = !next;
        next = ended ? end : coast_sooner(next > now ? next : now, end);
        fake_gpu.joules += fake_gpu_watts() * (double)(next - now) / 1000;
        now = next;
    }
}

/* Its times are seconds since the test began. */
static void order(struct coast_wire_order sent)
{
    sent.job_id = hold.job_id;
    sent.issued_millis = ++issued_millis;
    sent.until += EPOCH;
    sent.probe.at += sent.probe.at ? EPOCH : 0;
    assert_true(coast_inbox_put(&home, &sent, 1, EPOCH * INT64_C(1000) + coast_millis() - began));
}

static void slow_for(int64_t until)
{
    order((struct coast_wire_order){.gpu_khz = SLOW, .until = until});
    pass(2000);
}

static struct coast_gpu_verdict verdict(void)
{
    return coast_gpu_verdict_on(&home, &hold, issued_millis, 0, now - 25000);
}

static const struct coast_gpu_note *note(void)
{
    static struct coast_gpu_note notes[COAST_GPU_MINORS];

    return coast_gpu_notes_here(&home, notes) ? notes : NULL;
}

static uint64_t in_need(void)
{
    struct coast_gpu_holds all;

    coast_gpu_holds_read(&home, &all);
    return coast_gpu_in_need(&home, &all);
}

static void end_job(void)
{
    struct coast_gpu_hold gone;

    assert_true(coast_gpu_hold_end(&home, hold.job_id, &gone));
}

static void expect_note(void)
{
    const struct coast_gpu_note *made = note();

    assert_true(made && made->minor == MINOR && strcmp(made->uuid, "GPU-1") == 0);
}

static void expect_restored(void)
{
    assert_int_equal(fake_gpu.ceiling_khz, hold.site_khz);
    assert_null(note());
}

static void a_ceiling_is_noted_first_confirmed_and_lifted_on_time(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    assert_false(coast_gpu_are_attended(&home, &hold, false));
    pass(1000);
    assert_true(coast_gpu_are_attended(&home, &hold, false));
    fake_gpu.before_lock = expect_note;
    order((struct coast_wire_order){.gpu_khz = SLOW, .until = 10, .gpu_top_khz = FAKE_TOP_KHZ});
    pass(100);
    assert_true(fake_gpu.ceiling_khz == SLOW && verdict().state == COAST_GPU_PENDING);
    pass(8700);
    assert_true(fake_gpu.ceiling_khz == SLOW && verdict().state == COAST_GPU_HOLDS);
    assert_null(coast_gpu_note_trouble(note()));
    pass(400);
    expect_restored();
    assert_true(fake_gpu.locks == 1 && fake_gpu.resets == 1 && !ended);
}

static void it_is_set_again_at_a_renewal_a_step_and_a_strangers_reset(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    slow_for(100);
    slow_for(200);
    assert_int_equal(fake_gpu.locks, 2);
    usleep(20000); /* a file's time moves in ticks */
    coast_gpu_hold_stir(&home, JOB);
    pass(2000);
    assert_int_equal(fake_gpu.locks, 3);
    fake_gpu.ceiling_khz = 0;
    pass(3000);
    assert_true(fake_gpu.ceiling_khz == SLOW && verdict().state == COAST_GPU_HOLDS);
}

static void it_goes_with_the_last_step_the_job_or_the_nodes_files(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    slow_for(600);
    close(step);
    pass(1);
    expect_restored();
    pass(32000);
    assert_true(ended && !in_need());

    step = coast_gpu_step_enter(&home, JOB, false);
    assert_int_equal(in_need(), 1 << MINOR);
    pass(1);
    assert_int_equal(fake_gpu.ceiling_khz, SLOW);
    end_job();
    pass(1);
    expect_restored();
    assert_true(ended && !in_need());

    close(step);
    begin_job((struct coast_gpu_hold){.job_id = JOB + 1});
    slow_for(600);
    assert_int_equal(remove_tree(home.root), 0);
    replace_worker();
    pass(1);
    expect_restored();
}

static void the_next_job_has_neither_the_ceiling_nor_the_joules_of_the_last(void **state)
{
    struct coast_gpu_hold first, gone;

    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    slow_for(600);
    first = hold;
    close(step);
    replace_worker();

    int64_t used = coast_gpu_joules_of(&home, &first).millijoules;

    begin_job((struct coast_gpu_hold){.job_id = JOB + 1});
    assert_true(coast_gpu_hold_find_ended(&home, JOB, &gone));
    pass(1);
    expect_restored();
    pass(20000);
    assert_int_equal(coast_gpu_joules_of(&home, &first).millijoules, used);
}

static void a_sites_ceiling_is_restored_and_never_passed(void **state)
{
    (void)state;
    fake_gpu.ceiling_khz = SITE;
    begin_job((struct coast_gpu_hold){.job_id = JOB, .site_khz = SITE});
    order((struct coast_wire_order){.gpu_khz = SITE + 90000, .until = 600});
    pass(2000);
    assert_true(!fake_gpu.locks && verdict().state == COAST_GPU_HOLDS);
    order((struct coast_wire_order){
        .gpu_khz = SLOW, .until = 600, .probe = {3, 0, 1000, COAST_KNOB_GPU, true}});
    pass(3000);
    assert_int_equal(fake_gpu.ceiling_khz, SITE);
    pass(3000);
    assert_int_equal(fake_gpu.ceiling_khz, SLOW);
    assert_int_equal(remove_tree(home.root), 0);
    replace_worker();
    pass(1);
    expect_restored();
    assert_int_equal(fake_gpu.resets, 0);
}

static void a_wrong_declaration_keeps_gpus_from_being_slowed(void **state)
{
    struct coast_node_options options = {0};

    (void)state;
    assert_null(coast_node_options_take(&options, "GPU_Ceiling=1.2GHz"));
    assert_true(options.gpu_ceiling_khz == SITE && !options.gpu_ceiling_unknown);
    assert_holds(coast_node_options_take(&options, "gpu_ceiling=1200"), "takes a clock");
    begin_job((struct coast_gpu_hold){.job_id = JOB, .site_unknown = options.gpu_ceiling_unknown});
    slow_for(600);
    assert_holds(verdict().cause, "GPU 3: gpu_ceiling");
    assert_int_equal(fake_gpu.locks, 0);
}

static void each_fault_fails_the_order_and_leaves_nothing(void **state)
{
    static const struct {
        struct fake_gpu gpu;
        const char *cause;
        int resets;
    } cases[] = {
        {{.locking = COAST_NVML_NO_PERMISSION}, "no permission", 0},
        {{.locking = COAST_NVML_UNKNOWN}, "another error", 1},
        {{.ignores_locks = true}, "runs faster", 1},
        {{.mig = true}, "MIG", 0},
        {{.opening = COAST_NVML_LIBRARY_NOT_FOUND}, "another error", 0},
    };

    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    for (size_t i = 0; i < LENGTH(cases); i++) {
        fake_gpu = cases[i].gpu;
        replace_worker();
        slow_for(600);
        pass(5000);
        assert_int_equal(verdict().state, COAST_GPU_FAILED);
        assert_holds(verdict().cause, cases[i].cause);
        assert_int_equal(fake_gpu.resets, cases[i].resets);
        expect_restored();
    }
}

static void a_worker_that_is_silent_fails_the_order(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    slow_for(600);
    now += 30000;
    assert_holds(verdict().cause, "hangs");
    assert_int_equal(coast_gpu_verdict_on(&home, &hold, issued_millis + 1, now, now - 25000).state,
                     COAST_GPU_PENDING);
}

static void an_order_with_too_little_credit_is_neither_followed_nor_probed(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    order((struct coast_wire_order){.gpu_khz = SLOW,
                                    .gpu_top_khz = SITE,
                                    .until = 600,
                                    .probe = {1, 705000, 500, COAST_KNOB_GPU, true}});
    pass(5000);
    assert_true(verdict().state == COAST_GPU_LACKS_CREDIT && verdict().top_khz == FAKE_TOP_KHZ);
    assert_int_equal(fake_gpu.locks, 0);
}

static void a_step_with_its_own_clock_ends_ceilings_for_the_job(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    slow_for(600);

    int own = coast_gpu_step_enter(&home, JOB, true);

    assert_false(coast_gpu_are_attended(&home, &hold, true));
    pass(1);
    assert_true(coast_gpu_are_attended(&home, &hold, true));
    expect_restored();
    close(own);
    replace_worker();
    slow_for(700);
    assert_true(fake_gpu.locks == 1 && verdict().state == COAST_GPU_OVERRIDDEN);
}

static void a_gpu_that_cannot_be_restored_says_so_and_is_retried(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    slow_for(600);
    fake_gpu.resetting = COAST_NVML_NO_PERMISSION;
    end_job();
    coast_gpu_hold_remove(&home, JOB);
    pass(70000);
    assert_string_equal(coast_gpu_note_trouble(note()), "no permission");
    assert_true(!ended && in_need() == 1 << MINOR && fake_gpu.resets > 20 && fake_gpu.resets < 40);
    fake_gpu.resetting = COAST_NVML_OK;
    pass(5000);
    expect_restored();
    assert_true(ended);
}

static void a_note_of_scoasts_holds_until_it_is_damaged_or_the_job_ends(void **state)
{
    struct coast_gpu_note left = {
        .node = "n1", .minor = MINOR, .uuid = "GPU-1", .khz = SLOW, .due = now + 60000};
    char notes[PATH_MAX], path[PATH_MAX + 8];

    (void)state;
    fake_gpu.ceiling_khz = SLOW;
    assert_true(coast_gpu_note_write(coast_gpu_notes_of(&home, notes), &left));
    pass(1);
    assert_true(!in_need() && fake_gpu.ceiling_khz == SLOW);
    snprintf(path, sizeof path, "%s/n1.%d", notes, MINOR);
    assert_int_equal(truncate(path, 4), 0);
    assert_int_equal(in_need(), 1 << MINOR);
    pass(1);
    expect_restored();

    begin_job((struct coast_gpu_hold){.job_id = JOB});
    fake_gpu.ceiling_khz = SLOW;
    assert_true(coast_gpu_note_write(notes, &left));
    replace_worker();
    pass(3000);
    assert_int_equal(fake_gpu.ceiling_khz, SLOW);
    end_job();
    pass(1);
    expect_restored();
}

static struct coast_reading probe(int64_t at, int phase_millis)
{
    struct coast_gpu_probed mean;

    order((struct coast_wire_order){.probe = {at, SLOW, phase_millis, COAST_KNOB_GPU, true}});
    pass(began + at * 1000 - now + INT64_C(4) * phase_millis - 100);
    assert_false(coast_gpu_probed_in(&home, &hold, EPOCH + at, &mean));
    pass(200);
    assert_true(coast_gpu_probed_in(&home, &hold, EPOCH + at, &mean));
    expect_restored();
    return mean.sound ? coast_gpu_reading(mean.phases, COAST_KNOB_GPU, 0)
                      : (struct coast_reading){.kind = mean.excuse};
}

static void probes_find_the_sensitivity_and_the_watts(void **state)
{
    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    for (int i = 0; i < 12; i++) {
        fake_gpu.sensitivity = 0.1 + 0.4 * (i % 3);
        fake_gpu.no_gpm = i % 2;

        struct coast_reading reading = probe(2 + 100 * i, i < 6 ? 500 : 20000);

        assert_int_equal(reading.kind, COAST_READING_MEASURED);
        assert_true(fabs(reading.sensitivity - fake_gpu.sensitivity) < (i % 2 ? 0.04 : 1e-6));
        assert_true(fabs(reading.slow.watts - 190) < 0.1 && fabs(reading.fast.watts - 241) < 0.1);
        assert_true(reading.slow.khz == SLOW && reading.fast.khz == FAKE_TOP_KHZ);
    }
    fake_gpu.opening = COAST_NVML_LIBRARY_NOT_FOUND;
    replace_worker();
    assert_int_equal(probe(1300, 500).kind, COAST_READING_NO_COUNTERS);
}

static void a_probe_that_a_worker_has_missed_in_part_gives_nothing(void **state)
{
    struct coast_gpu_probed mean;

    (void)state;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    order((struct coast_wire_order){.probe = {1, SLOW, 1000, COAST_KNOB_GPU, true}});
    pass(2500);
    replace_worker();
    pass(1);
    assert_int_equal(fake_gpu.ceiling_khz, SLOW);
    pass(3000);
    assert_true(coast_gpu_probed_in(&home, &hold, EPOCH + 1, &mean) && !mean.sound);
    expect_restored();
}

static void joules_outlast_a_worker_and_a_reset_of_the_counter(void **state)
{
    (void)state;
    fake_gpu.joules = 1e6;
    begin_job((struct coast_gpu_hold){.job_id = JOB});
    pass(12000);
    replace_worker();
    pass(10001);
    fake_gpu.joules = 0; /* the next 5 s are lost */
    pass(7999);
    assert_false(coast_gpu_joules_of(&home, &hold).last);
    end_job();
    assert_int_equal(in_need(), 1 << MINOR);
    pass(9000);

    struct coast_wire_joules joules = coast_gpu_joules_of(&home, &hold);

    assert_true(joules.last && ended && !in_need());
    assert_int_equal(joules.gpu_millis, 25000);
    assert_int_equal(joules.millijoules, 241 * 25000);
}

/* Returns once the child has the place. */
static pid_t hold_place(int millis)
{
    int ready[2], place = -1, status;
    pid_t child = pipe(ready) == 0 ? fork() : -1;

    if (child == 0) {
        if (coast_pulse_beat(&home, "pulse", &place, millis) && write(ready[1], "!", 1) == 1)
            pause();
        _exit(1);
    }
    close(ready[1]);
    assert_int_equal(read(ready[0], &status, 1), 1);
    close(ready[0]);
    return child;
}

static void one_process_has_a_place_and_is_killed_only_if_it_hangs(void **state)
{
    int place = -1, status;

    (void)state;
    for (int hangs = 0; hangs < 2; hangs++) {
        assert_false(coast_pulse_check(&home, "pulse"));

        pid_t child = hold_place(hangs ? -1 : 600000);

        assert_false(coast_pulse_beat(&home, "pulse", &place, 1000));
        assert_true(coast_pulse_check(&home, "pulse"));
        kill(child, SIGTERM);
        waitpid(child, &status, 0);
        assert_int_equal(WTERMSIG(status), hangs ? SIGKILL : SIGTERM);
    }
    assert_true(coast_pulse_beat(&home, "pulse", &place, 1000));
    close(place);
}

#define ON_A_NODE(test) cmocka_unit_test_setup_teardown(test, make_node, remove_node)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_NODE(a_ceiling_is_noted_first_confirmed_and_lifted_on_time),
        ON_A_NODE(it_is_set_again_at_a_renewal_a_step_and_a_strangers_reset),
        ON_A_NODE(it_goes_with_the_last_step_the_job_or_the_nodes_files),
        ON_A_NODE(the_next_job_has_neither_the_ceiling_nor_the_joules_of_the_last),
        ON_A_NODE(a_sites_ceiling_is_restored_and_never_passed),
        ON_A_NODE(a_wrong_declaration_keeps_gpus_from_being_slowed),
        ON_A_NODE(each_fault_fails_the_order_and_leaves_nothing),
        ON_A_NODE(a_worker_that_is_silent_fails_the_order),
        ON_A_NODE(an_order_with_too_little_credit_is_neither_followed_nor_probed),
        ON_A_NODE(a_step_with_its_own_clock_ends_ceilings_for_the_job),
        ON_A_NODE(a_gpu_that_cannot_be_restored_says_so_and_is_retried),
        ON_A_NODE(a_note_of_scoasts_holds_until_it_is_damaged_or_the_job_ends),
        ON_A_NODE(probes_find_the_sensitivity_and_the_watts),
        ON_A_NODE(a_probe_that_a_worker_has_missed_in_part_gives_nothing),
        ON_A_NODE(joules_outlast_a_worker_and_a_reset_of_the_counter),
        ON_A_NODE(one_process_has_a_place_and_is_killed_only_if_it_hangs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
