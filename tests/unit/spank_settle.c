/* The node's ledger and its rules, on an emulated kernel. */
#include "tests/unit/spank_node.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static void the_last_step_lifts_the_limit_and_the_jobs_end_restores_the_governor(void **state)
{
    (void)state;
    assert_true(arrive(1, "0-1", MID));
    assert_true(arrive(1, "0-1", MID));
    end_last_step();
    expect(1, "performance", MID);
    expect(2, "ondemand", TOP);
    end_last_step();
    expect(1, "performance", TOP);
    end_job(1);
    expect(1, "ondemand", TOP);
}

static void whoever_settles_ends_a_lease_that_has_run_out(void **state)
{
    (void)state;
    assert_true(arrive(1, "0-1", LOW));
    assert_true(arrive(2, "2", MID));
    coast_ledger_tenant(ledger, 1)->want.until = coast_millis();
    settle(2);
    expect(0, "ondemand", TOP);
    expect(2, "performance", MID);
}

static void a_cpu_that_jobs_share_runs_at_the_higher_clock_and_is_not_counted(void **state)
{
    (void)state;
    assert_true(arrive(1, "0-2", LOW));
    assert_true(arrive(2, "1", MID));
    arrive(3, "2-3", 0);
    expect(0, "performance", LOW);
    expect(1, "performance", MID);
    expect(2, "ondemand", TOP);

    cpu_set_t counted = coast_settle_undisturbed(ledger, coast_ledger_tenant(ledger, 1));

    assert_true(CPU_COUNT(&counted) == 1 && CPU_ISSET(0, &counted));
    end_last_step();
    end_last_step();
    expect(1, "performance", LOW);
    expect(2, "performance", LOW);
}

static void a_policy_is_limited_only_if_all_of_it_is_slowed(void **state)
{
    (void)state;
    kernel.paired = true;
    assert_false(arrive(1, "1-2", MID));
    expect(1, "ondemand", TOP);
    end_job(1);
    assert_true(arrive(2, "0-1", MID));
    assert_true(order(2, FAST));
    end_job(2);
    expect(1, "ondemand", TOP);
}

static void an_unlisted_clock_rounds_up_and_a_limit_below_the_order_is_undone(void **state)
{
    (void)state;
    assert_true(arrive(1, "0", MID - 50000));
    expect(0, "performance", MID);
    forced_khz = LOW;
    assert_false(arrive(2, "1", MID));
    expect(1, "ondemand", TOP);
}

static void a_limit_that_the_site_has_is_never_raised(void **state)
{
    (void)state;
    admin_sets(0, SLOW);
    assert_false(arrive(1, "0", MID));
    expect(0, "ondemand", SLOW);
    assert_true(order(1, LOW));
    probe(1, 0);
    expect(0, "performance", SLOW);
    end_job(1);
    expect(0, "ondemand", SLOW);
}

static void a_passing_limit_does_not_hide_one_that_the_site_has_always_had(void **state)
{
    (void)state;
    admin_sets(0, FAST);
    assert_true(arrive(1, "0", LOW));
    end_job(1);
    kernel.platform.thermal_khz = MID;
    assert_true(arrive(2, "0", LOW));
    end_job(2);
    expect(0, "ondemand", FAST);
}

static uint32_t any_clock(unsigned *seed)
{
    return LOW + 200000 * (uint32_t)(rand_r(seed) % 10);
}

/* Orders, probes and steps in any order, while either an admin or the cooling changes the limit.
 * An admin's limit that is the very same as ours cannot be told from it. */
static void live_through_a_job(unsigned seed, bool admin)
{
    long site = TOP;

    kernel_boot(seed % 2 ? CPUFREQ_ACPI : CPUFREQ_AMD_PSTATE_EPP);
    memset(ledger->undos, 0, sizeof ledger->undos);
    join(1, "0");
    for (int event = 0; event < 12; event++) {
        uint32_t khz = any_clock(&seed);
        int kind = rand_r(&seed) % 5;

        if (kind == 0 && admin && khz != ledger->undos[0].limit_khz)
            admin_sets(0, site = khz);
        else if (kind == 0 && !admin)
            kernel.platform.thermal_khz = rand_r(&seed) % 3 ? khz : 0;
        else if (kind == 1)
            probe(1, khz == TOP ? 0 : khz);
        else if (kind == 2)
            settle(1);
        else if (kind == 3)
            order(1, khz);
        else
            order(1, 0);
        assert_true(kernel_policy(0)->max_khz <= site);
    }
    end_job(1);
    assert_int_equal(kernel_policy(0)->max_khz, site);
    assert_string_not_equal(kernel_policy(0)->governor, "performance");
    assert_string_equal(kernel_policy(0)->preference, "balance_performance");
}

static void an_admins_limit_outlasts_whatever_the_job_does(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 300; seed++)
        live_through_a_job(seed, true);
}

static void a_passing_limit_never_stays(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 300; seed++)
        live_through_a_job(seed, false);
}

static void a_governor_that_the_site_chose_stays(void **state)
{
    (void)state;
    coast_cpufreq_write("", 0, "scaling_governor", "userspace");
    assert_true(arrive(1, "0-1", MID));
    expect(0, "userspace", MID);
    coast_cpufreq_write("", 1, "scaling_governor", "powersave");
    assert_true(order(1, SLOW));
    end_job(1);
    expect(1, "powersave", TOP);
}

static void the_lower_limit_is_touched_only_where_the_kernel_needs_it(void **state)
{
    (void)state;
    for (int old = 0; old < 2; old++) {
        kernel.old = old;
        kernel_policy(0)->min_khz = TOP;
        assert_true(arrive(1, "0", MID));
        assert_true(order(1, SLOW));
        assert_int_equal(kernel_policy(0)->min_khz, old ? SLOW : TOP);
        end_job(1);
        expect(0, "ondemand", TOP);
        assert_int_equal(kernel_policy(0)->min_khz, TOP);
    }
}

static void a_steps_own_request_is_left_alone(void **state)
{
    (void)state;
    arrive(1, "0-1", LOW);
    join(1, "0-1")->own_cpus = cpus_of("1");
    settle(1);
    expect(1, "performance", TOP);
    admin_sets(1, FAST); /* as Slurm does */
    assert_true(order(1, MID));
    expect(1, "performance", FAST);
    admin_sets(1, TOP);
    end_last_step();
    expect(1, "performance", MID);
    end_job(1);
    expect(1, "ondemand", TOP);
}

static void a_large_node_is_limited_at_once_and_switches_governors_once_by_turns(void **state)
{
    (void)state;
    kernel.switch_microseconds = 500;
    join(1, "0-511");
    probe(1, MID);
    expect(511, "ondemand", MID);
    coast_ledger_tenant(ledger, 1)->want = (struct coast_want){.khz = SLOW, .until = INT64_MAX};
    assert_true(coast_settle(ledger, &clocks, 1));
    expect(511, "ondemand", SLOW);
    settle(1);
    probe(1, 0);
    expect(511, "performance", TOP);
    end_last_step();
    assert_true(arrive(1, "0-511", LOW));
    assert_int_equal(kernel.switches, KERNEL_CPUS);
    end_job(1);
    expect(511, "ondemand", TOP);
}

static void the_hardware_is_believed_only_when_it_shows_the_clock(void **state)
{
    cpu_set_t cpus = cpus_of("0-511");

    (void)state;
    kernel_boot(CPUFREQ_CPPC);
    assert_true(arrive(1, "0-511", MID));
    for (int cpu = 0; cpu < KERNEL_CPUS; cpu++)
        kernel.cpus[cpu].busy = true;
    assert_int_equal(coast_cpufreq_obedience("", &cpus, MID, 0), COAST_OBEDIENCE_OBEYS);
    assert_int_equal(coast_cpufreq_obedience("", &cpus, TOP, 0), COAST_OBEDIENCE_UNKNOWN);
    kernel.platform.clock = CPUFREQ_IGNORED;
    assert_int_equal(coast_cpufreq_obedience("", &cpus, MID, 0), COAST_OBEDIENCE_TOO_FAST);
}

static void the_claim_of_a_dead_process_lapses(void **state)
{
    (void)state;
    assert_true(arrive(1, "0", LOW));
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    waitpid(child, NULL, 0);
    ledger->claims[0].pid = child;
    assert_true(coast_ledger_end(ledger));
    assert_true(coast_ledger_begin(ledger));
    settle(2);
    assert_int_equal(kernel_policy(0)->max_khz, TOP);
}

static void an_open_directory_is_refused(void **state)
{
    struct coast_home home;

    (void)state;
    assert_false(coast_home_make(&home, ledger->home.root, "../n2"));
    assert_int_equal(chmod(ledger->home.root, 0777), 0);
    assert_false(coast_home_make(&home, ledger->home.root, "n2"));
}

/* The first release wrote the fixture while job 1 ran at 1.2 GHz on CPUs 0 and 1. Returns a process
 * that stands for its slurmstepd, by holding the locks of all pids. */
static pid_t start_old_step(char path[PATH_MAX])
{
    static char bytes[65536];
    FILE *file = fopen(source_path("tests/fixtures/node/first-release.ledger"), "r");
    int ready[2];

    assert_non_null(file);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    snprintf(path, PATH_MAX, "%s/n1.lock", ledger->home.root);
    assert_int_equal(pipe(ready), 0);

    pid_t child = fork();

    if (child == 0) {
        fcntl(creat(path, 0600), F_SETLK, &(struct flock){.l_type = F_WRLCK, .l_start = 1});
        close(ready[1]);
        sleep(60);
        _exit(0);
    }
    close(ready[1]);
    assert_int_equal(read(ready[0], path, 1), 0);
    close(ready[0]);
    snprintf(path, PATH_MAX, "%s/n1.ledger", ledger->home.root);
    assert_non_null(file = fopen(path, "w"));
    fwrite(bytes, 1, size, file);
    fclose(file);
    apply(NULL, (struct coast_request[]){{0, LOW, LOW, true}, {1, LOW, LOW, true}}, 2);
    return child;
}

static void a_limit_of_the_first_release_stays_while_its_step_does_and_no_longer(void **state)
{
    char path[PATH_MAX];
    pid_t old_step = start_old_step(path);

    (void)state;
    arrive(1, "0-1", 0);
    assert_false(order(1, MID));
    assert_true(arrive(2, "2", MID));
    expect(0, "performance", LOW);
    order(1, 0);
    arrive(3, "1", 0); /* as if job 1 were suspended */
    expect(1, "ondemand", TOP);
    expect(0, "performance", LOW);
    assert_int_equal(access(path, F_OK), 0);
    kill(old_step, SIGKILL);
    waitpid(old_step, NULL, 0);
    end_job(1);
    expect(0, "ondemand", TOP);
    expect(2, "performance", MID);
    assert_int_equal(access(path, F_OK), -1);
}

static void lists_and_samples_of_cpus(void **state)
{
    static const char *const bad[] = {"", "x", "3-1", "1,,2", "0-99999", "1024", "-1", "0;1"};
    cpu_set_t cpus = cpus_of("0-3,8 1023");
    cpu_set_t all = cpus_of("0-511");
    cpu_set_t sample = coast_cpus_sample(&cpus, 8, 5);

    (void)state;
    assert_int_equal(CPU_COUNT(&cpus), 6);
    assert_true(CPU_EQUAL(&sample, &cpus));
    for (size_t i = 0; i < LENGTH(bad); i++)
        assert_false(coast_cpus_parse(bad[i], &cpus));
    CPU_ZERO(&cpus);
    for (unsigned turn = 0; turn < 9; turn++) {
        sample = coast_cpus_sample(&all, 64, turn);
        assert_in_range(CPU_COUNT(&sample), 48, 64);
        CPU_OR(&cpus, &cpus, &sample);
    }
    assert_true(CPU_EQUAL(&all, &cpus));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_NODE(the_last_step_lifts_the_limit_and_the_jobs_end_restores_the_governor),
        ON_A_NODE(whoever_settles_ends_a_lease_that_has_run_out),
        ON_A_NODE(a_cpu_that_jobs_share_runs_at_the_higher_clock_and_is_not_counted),
        ON_A_NODE(a_policy_is_limited_only_if_all_of_it_is_slowed),
        ON_A_NODE(an_unlisted_clock_rounds_up_and_a_limit_below_the_order_is_undone),
        ON_A_NODE(a_limit_that_the_site_has_is_never_raised),
        ON_A_NODE(a_passing_limit_does_not_hide_one_that_the_site_has_always_had),
        ON_A_NODE(an_admins_limit_outlasts_whatever_the_job_does),
        ON_A_NODE(a_passing_limit_never_stays),
        ON_A_NODE(a_governor_that_the_site_chose_stays),
        ON_A_NODE(the_lower_limit_is_touched_only_where_the_kernel_needs_it),
        ON_A_NODE(a_steps_own_request_is_left_alone),
        ON_A_NODE(a_large_node_is_limited_at_once_and_switches_governors_once_by_turns),
        ON_A_NODE(the_hardware_is_believed_only_when_it_shows_the_clock),
        ON_A_NODE(the_claim_of_a_dead_process_lapses),
        ON_A_NODE(an_open_directory_is_refused),
        ON_A_NODE(a_limit_of_the_first_release_stays_while_its_step_does_and_no_longer),
        cmocka_unit_test(lists_and_samples_of_cpus),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
