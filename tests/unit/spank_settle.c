/* The node's ledger and its rules, on a directory of plain files in place of sysfs. */
#include "plugin/spank/settle.h"

#include <ftw.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    CPUS = 4,
    LOW = 1200000,
    MID = 2000000,
    TOP = 3000000,
};

struct node {
    char root[32];
    struct coast_ledger *ledger;
    struct coast_clocks clocks;
    uint32_t forced_khz; /* if not 0, what any cap comes out as */
};

static void put(const struct node *node, int cpu, const char *name, const char *text)
{
    char path[128];

    snprintf(path, sizeof path, "%s/cpu%d/cpufreq/%s", node->root, cpu, name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fprintf(file, "%s\n", text);
    fclose(file);
}

static void set(const struct node *node, int cpu, const char *governor, uint32_t khz)
{
    char text[16];

    snprintf(text, sizeof text, "%u", khz);
    put(node, cpu, "scaling_max_freq", text);
    put(node, cpu, "scaling_governor", governor);
}

static void cap(void *context, const struct coast_claim *claim, const cpu_set_t *cpus)
{
    const struct node *node = context;

    for (int cpu = 0; cpu < CPUS; cpu++)
        if (CPU_ISSET(cpu, cpus))
            set(node, cpu, "performance",
                node->forced_khz ? node->forced_khz : claim->plan.max_khz);
}

static int make_node(void **state)
{
    struct node *node = calloc(1, sizeof *node);
    char text[128];

    if (!node)
        return -1;
    *state = node;
    snprintf(node->root, sizeof node->root, "/tmp/spank-settle.XXXXXX");
    assert_non_null(mkdtemp(node->root));
    for (int cpu = 0; cpu < CPUS; cpu++) {
        snprintf(text, sizeof text, "%s/cpu%d", node->root, cpu);
        mkdir(text, 0700);
        snprintf(text, sizeof text, "%s/cpu%d/cpufreq", node->root, cpu);
        mkdir(text, 0700);
        snprintf(text, sizeof text, "%d", cpu);
        put(node, cpu, "affected_cpus", text);
        put(node, cpu, "scaling_min_freq", "1200000");
        set(node, cpu, "schedutil", TOP);
    }
    node->clocks = (struct coast_clocks){node->root, cap, node};
    node->ledger = coast_ledger_open(node->root, "n1");
    return node->ledger && coast_ledger_begin(node->ledger) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int remove_node(void **state)
{
    struct node *node = *state;
    int result = nftw(node->root, remove_entry, 4, FTW_DEPTH | FTW_PHYS);

    coast_ledger_close(node->ledger);
    free(node);
    return result;
}

static cpu_set_t cpus_of(const char *text)
{
    cpu_set_t cpus;

    assert_true(coast_cpus_parse(text, &cpus));
    return cpus;
}

/* A step of another process begins. Returns whether its plan holds. */
static bool arrive(struct node *node, uint32_t job_id, const char *cpus, uint32_t khz)
{
    struct coast_claim *claim = coast_ledger_add(node->ledger, job_id);

    claim->pid = -1;
    claim->cpus = cpus_of(cpus);
    claim->plan = (struct coast_clock_plan){.min_khz = LOW, .max_khz = khz};
    coast_settle(node->ledger, &node->clocks, NULL);
    return coast_claim_holds(node->ledger, &node->clocks, claim);
}

static void depart(struct node *node, size_t claim)
{
    node->ledger->claims[claim].pid = 0;
    coast_settle(node->ledger, &node->clocks, NULL);
}

static void expect(const struct node *node, int cpu, const char *governor, uint32_t khz)
{
    struct coast_cpu_policy policy;

    assert_true(coast_cpu_policy_read(node->root, cpu, &policy));
    assert_string_equal(policy.governor, governor);
    assert_int_equal(policy.max_khz, khz);
}

static void the_last_of_overlapping_steps_restores(void **state)
{
    assert_true(arrive(*state, 1, "0-1", MID));
    assert_true(arrive(*state, 1, "0-1", MID));
    depart(*state, 0);
    expect(*state, 1, "performance", MID);
    expect(*state, 2, "schedutil", TOP);
    depart(*state, 1);
    expect(*state, 1, "schedutil", TOP);
}

static void a_lifted_job_stays_so_and_its_neighbour_stays_capped(void **state)
{
    struct node *node = *state;

    assert_true(arrive(node, 1, "0-1", LOW));
    assert_true(arrive(node, 1, "0-1", LOW));
    assert_true(arrive(node, 2, "2", MID));
    assert_true(coast_lift(node->ledger, node->root, 1));
    expect(node, 0, "schedutil", TOP);
    depart(node, 0);
    expect(node, 1, "schedutil", TOP);
    expect(node, 2, "performance", MID);

    struct coast_clock_plan same_run = {0};
    struct coast_clock_plan next_run = {.restarts = 1};

    coast_ledger_catch_up(node->ledger, 1, &same_run);
    coast_ledger_catch_up(node->ledger, 1, &next_run);
    assert_true(same_run.hurried);
    assert_false(next_run.hurried);
}

static void a_cpu_that_jobs_share_runs_at_the_higher_clock(void **state)
{
    assert_true(arrive(*state, 1, "0-2", LOW));
    assert_true(arrive(*state, 2, "1", MID));
    arrive(*state, 3, "2-3", 0);
    expect(*state, 0, "performance", LOW);
    expect(*state, 1, "performance", MID);
    expect(*state, 2, "schedutil", TOP);
    depart(*state, 1);
    depart(*state, 2);
    expect(*state, 1, "performance", LOW);
    expect(*state, 2, "performance", LOW);
}

static void a_policy_is_capped_only_by_a_job_that_has_all_of_it(void **state)
{
    put(*state, 0, "affected_cpus", "0 1");
    put(*state, 1, "affected_cpus", "0 1");
    assert_false(arrive(*state, 1, "1-2", MID));
    expect(*state, 1, "schedutil", TOP);
    depart(*state, 0);
    assert_true(arrive(*state, 2, "0-1", MID));
}

static void a_site_limit_is_never_lifted(void **state)
{
    set(*state, 0, "schedutil", 1600000);
    assert_false(arrive(*state, 1, "0", MID));
    expect(*state, 0, "schedutil", 1600000);
    depart(*state, 0);
    assert_true(arrive(*state, 2, "0", LOW));
    depart(*state, 1);
    expect(*state, 0, "schedutil", 1600000);
}

static void a_cap_below_the_plan_is_undone(void **state)
{
    struct node *node = *state;

    node->forced_khz = LOW;
    assert_false(arrive(node, 1, "0", MID));
    expect(node, 0, "schedutil", TOP);
}

static void a_steps_own_request_is_left_alone_then_cleared(void **state)
{
    struct node *node = *state;
    cpu_set_t own = cpus_of("1");

    arrive(node, 1, "0-1", LOW);
    arrive(node, 1, "0-1", LOW);
    coast_settle(node->ledger, &node->clocks, &own);
    expect(node, 1, "schedutil", TOP);
    node->ledger->claims[1].own_cpus = own;
    set(node, 1, "ondemand", MID);
    depart(node, 0);
    expect(node, 0, "performance", LOW);
    expect(node, 1, "ondemand", MID);
    depart(node, 1);
    expect(node, 0, "schedutil", TOP);
    expect(node, 1, "schedutil", TOP);
}

static void a_fixed_clock_under_userspace_comes_back(void **state)
{
    struct node *node = *state;
    struct coast_cpu_policy policy;

    set(node, 0, "userspace", TOP);
    put(node, 0, "scaling_setspeed", "2400000");
    assert_true(arrive(node, 1, "0", LOW));
    put(node, 0, "scaling_setspeed", "<unsupported>");
    depart(node, 0);
    assert_true(coast_cpu_policy_read(node->root, 0, &policy));
    assert_int_equal(policy.set_khz, 2400000);
}

static void the_claim_of_a_dead_process_lapses(void **state)
{
    struct node *node = *state;

    assert_true(arrive(node, 1, "0", LOW));
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    waitpid(child, NULL, 0);
    node->ledger->claims[0].pid = child;
    assert_true(coast_ledger_end(node->ledger));
    assert_true(coast_ledger_begin(node->ledger));
    coast_settle(node->ledger, &node->clocks, NULL);
    expect(node, 0, "schedutil", TOP);
}

static void a_damaged_ledger_or_an_open_directory_is_refused(void **state)
{
    struct node *node = *state;

    assert_true(coast_ledger_end(node->ledger));
    assert_int_equal(truncate(node->ledger->path, 100), 0);
    assert_false(coast_ledger_begin(node->ledger));
    assert_int_equal(chmod(node->root, 0777), 0);
    assert_null(coast_ledger_open(node->root, "n2"));
}

/* A claim as the first release stored it. */
struct first_claim {
    int32_t pid;
    int64_t expires;
    uint32_t job_id;
    struct {
        uint32_t min_khz, max_khz, restarts;
        enum coast_record_clock clock;
        bool unknown;
    } plan;
    enum coast_record_clock seen;
    cpu_set_t cpus, own_cpus;
};

static void the_ledger_is_shared_with_steps_of_the_first_release(void **state)
{
    struct node *node = *state;
    struct coast_ledger *ledger = node->ledger;
    const uint32_t header[] = {1, 1};
    struct first_claim old = {
        .pid = getpid(), .job_id = 7, .plan.max_khz = MID, .cpus = cpus_of("2")};
    FILE *file = fopen(ledger->path, "w");

    assert_non_null(file);
    fwrite(header, sizeof header, 1, file);
    fwrite(ledger->saved, sizeof ledger->saved, 1, file);
    fwrite(&old, sizeof old, 1, file);
    fclose(file);
    assert_true(coast_ledger_begin(ledger));
    assert_true(ledger->count == 1 && ledger->claims->job_id == 7);
    assert_true(coast_plan_caps(&ledger->claims->plan) && CPU_ISSET(2, &ledger->claims->cpus));

    ledger->claims->plan.hurried = true;
    ledger->claims->seen = COAST_CLOCK_APPLIED;
    assert_true(coast_ledger_end(ledger) && coast_ledger_begin(ledger));
    assert_true(ledger->claims->plan.hurried);

    uint32_t version;

    assert_non_null(file = fopen(ledger->path, "r"));
    assert_int_equal(fread(&version, sizeof version, 1, file), 1);
    assert_int_equal(fseek(file, sizeof header + sizeof ledger->saved, SEEK_SET), 0);
    assert_int_equal(fread(&old, sizeof old, 1, file), 1);
    fclose(file);
    assert_true(version == 1 && old.plan.max_khz == MID && old.seen == COAST_CLOCK_APPLIED);
    assert_true(CPU_ISSET(2, &old.cpus));
}

static void lists_of_cpus(void **state)
{
    static const char *const bad[] = {"", "x", "3-1", "1,,2", "0-99999", "1024", "-1", "0;1"};
    cpu_set_t cpus = cpus_of("0-3,8 1023");

    (void)state;
    assert_int_equal(CPU_COUNT(&cpus), 6);
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_false(coast_cpus_parse(bad[i], &cpus));
}

#define ON_A_NODE(test) cmocka_unit_test_setup_teardown(test, make_node, remove_node)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_NODE(the_last_of_overlapping_steps_restores),
        ON_A_NODE(a_lifted_job_stays_so_and_its_neighbour_stays_capped),
        ON_A_NODE(a_cpu_that_jobs_share_runs_at_the_higher_clock),
        ON_A_NODE(a_policy_is_capped_only_by_a_job_that_has_all_of_it),
        ON_A_NODE(a_site_limit_is_never_lifted),
        ON_A_NODE(a_cap_below_the_plan_is_undone),
        ON_A_NODE(a_steps_own_request_is_left_alone_then_cleared),
        ON_A_NODE(a_fixed_clock_under_userspace_comes_back),
        ON_A_NODE(the_claim_of_a_dead_process_lapses),
        ON_A_NODE(a_damaged_ledger_or_an_open_directory_is_refused),
        ON_A_NODE(the_ledger_is_shared_with_steps_of_the_first_release),
        cmocka_unit_test(lists_of_cpus),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
