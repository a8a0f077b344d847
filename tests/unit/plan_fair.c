/* With no energy to save, jobs fare as well under coast as under stock backfill.
 *
 * One replay of a busy cluster is chaotic: moving the arrivals by a thousandth can change stock's
 * own longest wait by half. So each kind of workload is drawn several times, and judged by the
 * geometric mean of coast's figure over stock's. */
#include "tests/unit/simulate_fixture.h"

enum {
    NODE_COUNT = 32,
    NODE_CPUS = 4,
    JOBS = 300,
    DRAWS = 8,
    HOUR = 3600,
};

struct kind {
    bool shared;      /* half of the jobs take part of a node */
    int unlimited;    /* percent of the jobs */
    const char *rule; /* for deadlines */
    double load;
};

static double chance(unsigned *seed)
{
    return rand_r(seed) / (RAND_MAX + 1.0);
}

/* Widths and run times are spread evenly over their logarithms, and limits are far too long. */
static void write_job(FILE *dump, int id, long submit, const struct kind *kind, unsigned *seed)
{
    int nodes = (int)pow(NODE_COUNT + 1, chance(seed)), cpus = nodes * NODE_CPUS;
    if (kind->shared && chance(seed) < 0.5) {
        nodes = 1;
        cpus = 1 + (int)(chance(seed) * (NODE_CPUS - 1));
    }
    long seconds = (long)(60 * pow(12 * 60, chance(seed)));
    long minutes = 1 + (long)((double)seconds * (1 + 4 * chance(seed)) / 60);
    fprintf(dump, "%d|%ld|%d|%d|%ld|u%d|", id, submit, nodes, cpus, seconds, id % 7);
    if (chance(seed) * 100 < kind->unlimited)
        fputs("UNLIMITED\n", dump);
    else
        fprintf(dump, "%ld:00\n", minutes);
}

static char *draw_dump(const struct kind *kind, unsigned seed)
{
    char *text;
    size_t length;
    FILE *dump = open_memstream(&text, &length);
    assert_non_null(dump);
    fputs("JobID|Submit|NNodes|ReqCPUS|ElapsedRaw|User|Timelimit\n", dump);
    long submit = 0;
    for (int id = 1; id <= JOBS; id++, submit -= (long)(HOUR * log(1 - chance(&seed))))
        write_job(dump, id, submit, kind, &seed);
    assert_int_equal(fclose(dump), 0);
    return text;
}

static void replay(struct fixture *fixture, const struct kind *kind, const char *dump)
{
    static const double sensitivity = 1;
    const struct sim_questions questions = {.chosen[SIM_COAST] = true};
    const struct sim_workload_options options = {
        .load = kind->load, .sensitivities = &sensitivity, .sensitivity_count = 1};
    char conf[200];
    snprintf(conf, sizeof conf, "PartitionName=eco MaxSlowdown=1 %s\nNodeName=n[1-32]" MODEL "\n",
             kind->rule);
    struct coast_error error = {""};
    struct coast_text *slurm = text_of(NODES("n[1-32]")), *coast = text_of(conf);
    struct sim_site *site = &fixture->site;
    *site = (struct sim_site){.slurm = scoast_slurmconf_read(slurm, &error),
                              .conf = coast_conf_read(coast, NULL, &error)};
    coast_text_close(slurm);
    coast_text_close(coast);
    if (!site->slurm || !site->conf ||
        scoast_trace_read(text_of(dump), SCOAST_TRACE_REPLAY, &site->trace, &error) < 0 ||
        scoast_cluster_init(&site->cluster, site->slurm, site->conf, &error) < 0 ||
        sim_workload_init(&fixture->workload, &site->cluster, &site->trace, &options, &error) < 0 ||
        sim_compare(&fixture->comparison, &fixture->workload, &questions, &error) < 0)
        fail_msg("%s", error.text);
    assert_int_equal(fixture->workload.job_count, JOBS);
    assert_string_equal(result_of(fixture, SIM_COAST)->run.tally.first_fault.text, "");
}

static bool is_fair(const struct kind *kind, unsigned first_seed)
{
    double turnaround = 1, longest_wait = 1;
    for (unsigned seed = first_seed; seed < first_seed + DRAWS; seed++) {
        struct fixture fixture = {0};
        char *dump = draw_dump(kind, seed);
        replay(&fixture, kind, dump);
        const struct sim_result *stock = result_of(&fixture, SIM_STOCK);
        const struct sim_result *coast = result_of(&fixture, SIM_COAST);
        assert_true(stock->wait.most > HOUR);
        turnaround *= pow(coast->turnaround / stock->turnaround, 1.0 / DRAWS);
        longest_wait *= pow(coast->wait.most / stock->wait.most, 1.0 / DRAWS);
        release(&fixture);
        free(dump);
    }
    bool fair = turnaround <= 1.1 && longest_wait <= 1.3;
    if (!fair)
        print_error("%s nodes, %d%% without a limit, \"%s\", load %g: turnaround is %.2f times "
                    "stock's, and the longest wait %.2f times\n",
                    kind->shared ? "shared" : "whole", kind->unlimited, kind->rule, kind->load,
                    turnaround, longest_wait);
    return fair;
}

static void assert_fair(const char *rule)
{
    int unfair = 0;
    for (unsigned i = 0; i < 12; i++) {
        const struct kind kind = {i % 2, (int)(i / 4) * 40, rule, i / 2 % 2 ? 0.9 : 0.6};
        unfair += !is_fair(&kind, i * DRAWS);
    }
    assert_int_equal(unfair, 0);
}

static void fair_where_many_deadlines_pass(void **state)
{
    (void)state;
    assert_fair("Slack=04:00:00");
}

static void fair_where_most_deadlines_are_promised(void **state)
{
    (void)state;
    assert_fair("Slack=24:00:00");
}

int main(void)
{
    setenv("TZ", "UTC", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fair_where_many_deadlines_pass),
        cmocka_unit_test(fair_where_most_deadlines_are_promised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
