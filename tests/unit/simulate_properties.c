/* What must hold of every replay, on seeded random clusters and workloads. */
#include "contrib/scoast/simulate/course.h"
#include "tests/unit/simulate_fixture.h"

enum {
    SEEDS = 40,
    JOBS = 30,
    NODE_COUNT = 6,
};

static const double sensitivities[] = {0, 0.1, 0.6, 1};

struct inputs {
    char slurm[512], coast[640], jobs[JOBS * 64];
};

static unsigned below(unsigned *state, unsigned bound)
{
    return (unsigned)rand_r(state) % bound;
}

/* Job number longer, if any, runs to its limit. Under a cap, coast gets to start every job. */
static void make_inputs(struct inputs *inputs, unsigned seed, int longer, bool capped)
{
    static const char *const constraints[] = {"", "", "", "a", "b", "[a|b]"};
    const char *placement = seed % 5 == 4 && !capped ? " Placement=Slurm" : "";
    snprintf(inputs->slurm, sizeof inputs->slurm,
             "SelectType=select/cons_tres\nSelectTypeParameters=CR_Core_Memory\n%s"
             "NodeName=n[1-3] CPUs=4 RealMemory=1000 Features=a\n"
             "NodeName=n[4-6] CPUs=%d RealMemory=2000 Features=b\n"
             "PartitionName=eco Nodes=ALL Default=YES %s\nPartitionName=plain Nodes=n[3-6]\n",
             seed & 1 ? "SuspendTime=60\nSuspendProgram=/bin/true\nResumeProgram=/bin/true\n" : "",
             seed & 2 ? 8 : 4, seed & 4 ? "OverSubscribe=EXCLUSIVE" : "");
    snprintf(inputs->coast, sizeof inputs->coast,
             "ClockInterval=00:00:30\nPartitionName=eco Slack=%u%s\n"
             "NodeName=DEFAULT OffWatts=5 BootSeconds=20 BootJoules=2000 ShutdownSeconds=4 "
             "ShutdownJoules=200\n"
             "NodeName=n[1-3] Frequencies=1GHz,1.9GHz,2GHz Watts=130,250,300 IdleWatts=100\n"
             "NodeName=n[4-6] Frequencies=1.5GHz,2.4GHz Watts=70,160 IdleWatts=40 Speed=1.%u\n",
             1 + below(&seed, 40), placement, below(&seed, 5));
    char *at = inputs->jobs;
    unsigned submit = 0, gap = 10 + below(&seed, 200);
    for (int job = 0; job < JOBS; job++, submit += below(&seed, gap)) {
        unsigned nodes = below(&seed, 4) ? 1 : 2, minutes = 1 + below(&seed, 8);
        unsigned cpus = nodes * (1 + below(&seed, 4)), run = 1 + below(&seed, minutes * 60);
        const char *partition = below(&seed, 8) || capped ? "eco" : "plain";
        const char *constraint = partition[0] == 'e' ? constraints[below(&seed, 6)] : "";
        at += sprintf(at, "%d|%u|%u|%u|%u:00|%u|%s|%s|%uMn\n", job + 1, submit, nodes, cpus,
                      minutes, job == longer ? minutes * 60 : run, partition, constraint,
                      100 + below(&seed, 600));
    }
}

static void replay_inputs(struct fixture *fixture, const struct inputs *inputs, unsigned seed)
{
    *fixture = (struct fixture){.options = {.sensitivities = sensitivities,
                                            .sensitivity_count = 4,
                                            .seed = seed,
                                            .reading_error = 0.1,
                                            .misread = 0.25}};
    simulate(fixture, inputs->slurm, inputs->coast, inputs->jobs);
    assert_int_equal(fixture->workload.job_count, JOBS);
}

static void run_seed(struct fixture *fixture, unsigned seed, int longer)
{
    struct inputs inputs;
    make_inputs(&inputs, seed, longer, false);
    replay_inputs(fixture, &inputs, seed);
}

static void check_job(const struct sim_machine *machine, int index)
{
    const struct sim_job *job = &machine->workload->jobs[index];
    const struct sim_outcome *outcome = &machine->outcomes[index];
    assert_true(outcome->start >= job->request.eligible);
    assert_false(outcome->killed);
    assert_near(sim_work_by(machine, index, outcome->end), job->work, 1e-4);
    if (job->runs_to_limit)
        assert_int_equal(outcome->end, outcome->limit_end);
    else
        assert_true(sim_work_by(machine, index, outcome->end - 1) < job->work);
    assert_true(job->managed || outcome->khz == 0);
    assert_int_equal(outcome->share_count, job->source->nodes);
    uint32_t cpus = 0;
    for (int i = 0; i < outcome->share_count; i++) {
        const struct sim_share *share = &machine->shares[outcome->first_share + i];
        assert_true(coast_set_has(sim_set(machine->workload, job->request.set), share->node));
        cpus += share->cpus;
    }
    assert_true(cpus >= job->source->cpus);
}

/* The mean over one second of what a share adds to its node. */
static double added_watts(const struct sim_machine *machine, const struct sim_share *share,
                          int64_t time)
{
    const struct coast_power *power = machine->workload->nodes[share->node].power;
    const struct sim_outcome *outcome = &machine->outcomes[share->job];
    double watts = power->watts[share->level], from = (double)(time - outcome->start);
    for (int at = outcome->first_stretch; at >= 0; at = machine->stretches[at].next) {
        const struct sim_stretch *stretch = &machine->stretches[at];
        watts += (power->watts[coast_power_level(power, stretch->clocks.khz[COAST_KNOB_CPU])] -
                  power->watts[share->level]) *
                 fmax(fmin(stretch->to, from + 1) - fmax(stretch->from, from), 0);
    }
    return (watts - power->idle_watts) * sim_part_of(machine->workload, share->node, share->cpus);
}

/* The node's draw during one second. Checks that its jobs fit it, and that it is up for them. */
static double watts_at(const struct sim_machine *machine, int node, int64_t time)
{
    const struct coast_power *power = machine->workload->nodes[node].power;
    const struct coast_resources *capacity = &sim_spec(machine->workload, node)->capacity;
    double watts = power->idle_watts;
    uint64_t cpus = 0, memory = 0;
    for (const struct sim_share *share = machine->shares;
         share < machine->shares + machine->share_count; share++) {
        const struct sim_outcome *outcome = &machine->outcomes[share->job];
        if (share->node != node || time < outcome->start || time >= outcome->end)
            continue;
        cpus += share->cpus;
        memory += machine->workload->jobs[share->job].source->memory_per_node_mb;
        watts += added_watts(machine, share, time);
    }
    assert_true(cpus <= capacity->cpus && memory <= capacity->memory_mb);
    for (int i = 0; i <= machine->nap_count; i++) {
        struct sim_nap nap =
            i < machine->nap_count ? machine->naps[i] : sim_machine_next_nap(machine, node);
        if (nap.node != node || time < nap.down_at || time >= nap.up_at)
            continue;
        assert_int_equal(cpus, 0);
        return time < nap.off_at ? 200 / 4.0 : time < nap.boot_at ? 5 : 2000 / 20.0;
    }
    return watts;
}

static void schedules_are_valid_and_metered_to_the_joule(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct fixture f;
        run_seed(&f, seed, -1);
        assert_string_equal(f.comparison.results[SIM_COAST].run.tally.first_fault.text, "");
        for (int policy = 0; policy < SIM_BOUND; policy++) {
            const struct sim_machine *machine = machine_of(&f, policy);
            if (!result_of(&f, policy)->chosen)
                continue;
            for (int job = 0; job < JOBS; job++)
                check_job(machine, job);
            assert_true(joules_of(&f, SIM_BOUND) <= joules_of(&f, policy));
            if (policy != SIM_STOCK && policy != SIM_COAST)
                continue;
            double joules = 0;
            for (int64_t time = 0; time < f.comparison.end; time++)
                for (int node = 0; node < NODE_COUNT; node++)
                    joules += watts_at(machine, node, time);
            assert_near(joules_of(&f, policy), joules, 1e-3);
        }
        release(&f);
    }
}

/* Until a job ends, nothing that coast does may depend on how long it will run. */
static void coast_cannot_see_the_future(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < SEEDS / 4; seed++) {
        struct fixture a, b;
        int longer = JOBS / 2;
        run_seed(&a, seed, -1);
        run_seed(&b, seed, longer);
        const struct sim_machine *one = machine_of(&a, SIM_COAST), *two = machine_of(&b, SIM_COAST);
        for (int job = 0; job < JOBS; job++) {
            const struct sim_outcome *outcome = &one->outcomes[job];
            if (outcome->start >= one->outcomes[longer].end)
                continue;
            assert_int_equal(outcome->start, two->outcomes[job].start);
            if (outcome->end < one->outcomes[longer].end)
                assert_int_equal(outcome->end, two->outcomes[job].end);
        }
        release(&a);
        release(&b);
    }
}

/* The cap is on all nodes, on three, or for a part of each day. */
static void cap_seed(struct fixture *fixture, unsigned seed)
{
    static const char *const scopes[] = {"", "Nodes=n[1-3]", "From=00:05 Until=00:20"};
    struct inputs inputs;
    make_inputs(&inputs, seed, -1, true);
    unsigned scope = seed % 3, watts = (scope == 1 ? 450 : 700) + seed % 7 * 20;
    size_t length = strlen(inputs.coast);
    snprintf(inputs.coast + length, sizeof inputs.coast - length, "PowerCap=%u %s\n", watts,
             scopes[scope]);
    replay_inputs(fixture, &inputs, seed);
}

static void caps_hold_and_kill_no_job(void **state)
{
    (void)state;
    int binding = 0;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct fixture f;
        cap_seed(&f, seed);
        binding += result_of(&f, SIM_STOCK)->seconds_above > 0;
        assert_string_equal(result_of(&f, SIM_COAST)->run.tally.first_fault.text, "");
        for (int policy = SIM_COMMON; policy <= SIM_COAST; policy++) {
            if (result_of(&f, policy)->seconds_above > 0)
                fail_msg("seed %u: %s draws %g W", seed, sim_policy_name(policy),
                         result_of(&f, policy)->peak_watts);
            for (int job = 0; job < JOBS; job++)
                if (!outcome_of(&f, policy, job)->unfit)
                    check_job(machine_of(&f, policy), job);
        }
        release(&f);
    }
    assert_true(binding > SEEDS / 2);
}

int main(void)
{
    setenv("TZ", "UTC", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(schedules_are_valid_and_metered_to_the_joule),
        cmocka_unit_test(coast_cannot_see_the_future),
        cmocka_unit_test(caps_hold_and_kill_no_job),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
