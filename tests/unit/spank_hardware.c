/* What is read of a node's peak, its make, its energy and its idle time, on made-up files. */
#include "plugin/spank/orders/credit.h"
#include "solver/hardware/busy.h"
#include "solver/hardware/cpus.h"
#include "solver/hardware/node_options.h"
#include "solver/hardware/powercap.h"
#include "solver/hardware/sys.h"
#include "tests/unit/spank_support.h"

#include <sys/stat.h>

#define CPUS COAST_SYS_CPUS "/"
#define ZONE "class/powercap/intel-rapl:"

/* Its root stands for /sys as well. */
static struct coast_home home;

static int make_sys(void **state)
{
    (void)state;
    make_home(&home);
    return 0;
}

static int remove_sys(void **state)
{
    (void)state;
    return remove_tree(home.root);
}

static const char *put(const char *name, const char *text)
{
    static char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/%s", home.root, name);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }

    FILE *file = fopen(path, "w");

    assert_non_null(file);
    fprintf(file, "%s\n", text);
    fclose(file);
    return path;
}

static uint32_t peak_khz(void)
{
    cpu_set_t cpus = cpus_of("0-1");
    struct coast_peak_facts facts = coast_peak_read(home.root, &cpus);

    return coast_peak_judge(&facts).khz;
}

static void a_list_of_frequencies_is_the_peak_only_without_boost(void **state)
{
    (void)state;
    assert_int_equal(peak_khz(), 0);
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "2250000");
    put(CPUS "cpu0/cpufreq/scaling_available_frequencies", "2250000 2000000 1500000 ");
    assert_int_equal(peak_khz(), 2250000);
    put(CPUS "cpufreq/boost", "1");
    assert_int_equal(peak_khz(), 0);
    put(CPUS "cpu0/acpi_cppc/highest_perf", "255");
    put(CPUS "cpu0/acpi_cppc/nominal_perf", "170");
    assert_int_equal(peak_khz(), 3375000);
    put(CPUS "cpu0/acpi_cppc/nominal_freq", "2000");
    assert_int_equal(peak_khz(), 3000000);
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "3414550");
    assert_int_equal(peak_khz(), 3414550);
    put(CPUS "cpufreq/boost", "0");
    assert_int_equal(peak_khz(), 2250000);
    put(CPUS "cpu0/cpufreq/boost", "1");
    assert_int_equal(peak_khz(), 3414550);
}

static void an_entry_that_only_marks_boost_is_no_peak(void **state)
{
    (void)state;
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "2001000");
    put(CPUS "cpu0/cpufreq/scaling_available_frequencies", "800000 2001000 2000000 1900000");
    assert_int_equal(peak_khz(), 0);
    put(CPUS "cpu0/acpi_cppc/highest_perf", "31");
    put(CPUS "cpu0/acpi_cppc/nominal_perf", "20");
    assert_int_equal(peak_khz(), 3100000);
}

static void without_a_list_the_fastest_cpu_gives_the_peak(void **state)
{
    (void)state;
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "3600000");
    put(CPUS "cpu1/cpufreq/cpuinfo_max_freq", "3800000");
    put(CPUS "cpu2/cpufreq/cpuinfo_max_freq", "4000000"); /* not the job's */
    put(CPUS "cpu1/cpufreq/base_frequency", "2200000");
    assert_int_equal(peak_khz(), 3800000);
    put(CPUS "cpu1/cpufreq/amd_pstate_max_freq", "4410811");
    assert_int_equal(peak_khz(), 4410811);
    put(CPUS "intel_pstate/no_turbo", "1");
    assert_int_equal(peak_khz(), 2200000);
}

static void each_make_has_its_own_memory_event(void **state)
{
    static const struct {
        const char *text;
        int count;
        unsigned first;
        bool sags;
    } makes[] = {
        {"cpu:type:x86,ven0000fam0006mod008F:feature:,0000", 1, 3, false},
        {"cpu:type:x86,ven0002fam0017mod0001:feature:", 0, 0, true},
        {"cpu:type:x86,ven0002fam0017mod0031:feature:", 2, 0x4843, true},
        {"cpu:type:x86,ven0002fam0019mod0011:feature:", 1, 0x4844, true},
        {"cpu:type:x86,ven0002fam001Amod0002:feature:", 1, 0x4844, false},
        {"cpu:type:x86,ven0002fam001Bmod0002:feature:", 0, 0, false},
        {"cpu:type:x86,ven0009fam0006mod0002:feature:", 0, 0, false},
        {"0x00000000410fd4f0", 1, 0x37, false},
        {"0x00000000461f0010", 0, 0, false},
        {"cpu:type:x86,ven0", 0, 0, false},
        {"", 0, 0, false},
    };

    (void)state;
    for (size_t i = 0; i < LENGTH(makes); i++) {
        const struct coast_chip *chip = coast_chip_named(makes[i].text);

        assert_int_equal(chip->memory_event_count, makes[i].count);
        assert_int_equal(chip->memory_events[0].config, makes[i].first);
        assert_int_equal(chip->sag > 0, makes[i].sags);
    }
}

/* A new order for 2 GHz, whose credit assumes top_khz. */
static struct coast_credit judge(uint32_t top_khz, uint32_t stated_khz)
{
    struct coast_wire_order order = {.issued_millis = 1, .khz = 2000000, .top_khz = top_khz};
    struct coast_credit credit = {0};
    cpu_set_t cpus = cpus_of("0");

    coast_credit_judge(&credit, &order, &home, home.root, &cpus, stated_khz);
    return credit;
}

static void an_order_needs_credit_for_the_peak_and_for_cores_under_their_limit(void **state)
{
    (void)state;
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "3000000");
    assert_false(judge(3000000, 0).lacking);
    assert_true(judge(2500000, 0).lacking);
    assert_int_equal(judge(2500000, 2500000).needed_khz, 3000000);
    put(CPUS "modalias", "cpu:type:x86,ven0002fam0019mod0011:feature:");
    assert_true(judge(3000000, 0).lacking);
    assert_int_equal(judge(3000000, 0).needed_khz, 3260870);
    assert_false(judge(3260870, 0).lacking);
    put(CPUS "cpufreq/boost", "0");
    assert_false(judge(3000000, 0).lacking);
}

static void a_node_that_cannot_tell_its_peak_takes_only_the_admins_word(void **state)
{
    (void)state;
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "2250000");
    put(CPUS "cpu0/cpufreq/scaling_available_frequencies", "2250000 2000000");
    put(CPUS "cpufreq/boost", "1");

    struct coast_credit credit = judge(9000000, 0);

    assert_true(credit.lacking && !credit.needed_khz);
    coast_credit_note(&credit, &home, 0, (struct coast_peak_seen){.khz = 3000000});
    assert_true(judge(9000000, 0).lacking);
    assert_false(judge(3400000, 3400000).lacking);
    assert_int_equal(judge(2500000, 2500000).needed_khz, 3000000);
}

static void what_a_probe_has_seen_counts_for_later_orders(void **state)
{
    (void)state;
    put(CPUS "cpu0/cpufreq/cpuinfo_max_freq", "3000000");

    struct coast_credit credit = judge(3000000, 0);

    coast_credit_note(&credit, &home, 0, (struct coast_peak_seen){.khz = 3010000, .sag = 0.9});
    assert_int_equal(judge(3000000, 0).needed_khz, 3000000);
    coast_credit_note(&credit, &home, 0, (struct coast_peak_seen){.khz = 3300000});
    coast_credit_note(&credit, &home, 0, (struct coast_peak_seen){.khz = 2000000, .sag = 0.25});
    assert_int_equal(judge(3000000, 0).needed_khz, 4400000);
    put("n1/peak", "damaged, and long enough");
    assert_int_equal(judge(3000000, 0).needed_khz, 3000000);
}

static void put_zone(const char *zone, const char *name, const char *microjoules)
{
    const char *files[][2] = {
        {"name", name}, {"max_energy_range_uj", "1000000000"}, {"energy_uj", microjoules}};

    for (size_t i = 0; i < LENGTH(files); i++) {
        char path[128];

        snprintf(path, sizeof path, ZONE "%s/%s", zone, files[i][0]);
        put(path, files[i][1]);
    }
}

/* Two sockets of two CPUs. Returns what a job on cpus is seen to use while each counter goes on. */
static struct coast_joules joules_of(const char *list)
{
    cpu_set_t cpus = cpus_of(list);
    struct coast_joules joules = {.sockets = -1};

    put(CPUS "online", "0-3");
    put(CPUS "cpu0/topology/physical_package_id", "0");
    put(CPUS "cpu1/topology/physical_package_id", "1");
    put(CPUS "cpu2/topology/physical_package_id", "0");
    put(CPUS "cpu3/topology/physical_package_id", "1");
    put_zone("0", "package-0", "900000000");
    put_zone("0:0", "core", "0");
    put_zone("0:1", "dram", "5000000");
    put_zone("1", "package-1-die-0", "0");
    put_zone("2", "psys", "0");

    struct coast_powercap *powercap = coast_powercap_open(home.root, &cpus);

    if (!powercap)
        return joules;
    assert_true(coast_powercap_read(powercap, &joules));
    put_zone("0", "package-0", "100000000"); /* wrapped */
    put_zone("0:0", "core", "150000000");
    put_zone("0:1", "dram", "25000000");
    put_zone("1", "package-1-die-0", "300000000");
    put_zone("2", "psys", "700000000");
    assert_true(coast_powercap_read(powercap, &joules));
    coast_powercap_close(powercap);
    return joules;
}

static void a_job_is_metered_only_by_sockets_that_it_holds_whole(void **state)
{
    (void)state;
    assert_float_equal(joules_of("0,2").sockets, 220, 1e-3);
    assert_float_equal(joules_of("0,2").platform, 0, 1e-3);
    assert_float_equal(joules_of("1,3").sockets, 300, 1e-3);
    assert_float_equal(joules_of("0-3").sockets, 520, 1e-3);
    assert_float_equal(joules_of("0-3").platform, 700, 1e-3);
    assert_true(joules_of("0").sockets < 0);
    assert_true(joules_of("0-2").sockets < 0);
}

static void watts_are_the_platforms_only_where_psys_works(void **state)
{
    struct coast_joules before = {.at = 10};
    bool whole;

    (void)state;
    assert_float_equal(
        coast_powercap_watts(&before, &(struct coast_joules){12, 0, 500, 700}, &whole), 350, 1e-3);
    assert_true(whole);
    assert_float_equal(coast_powercap_watts(&before, &(struct coast_joules){12, 0, 500, 3}, &whole),
                       250, 1e-3);
    assert_false(whole);
    assert_float_equal(
        coast_powercap_watts(&before, &(struct coast_joules){12, 0.2, 500, 700}, &whole), 0, 1e-3);
}

static void cpus_that_idle_wait_or_are_offline_are_not_busy(void **state)
{
    static struct coast_idle_times before, after;
    cpu_set_t cpus = cpus_of("0-4");

    (void)state;
    assert_true(coast_idle_times_read(put("stat", "cpu  9 9 9 9 9 9 9 9\ncpu0 0 0 0 7 0 0 0 0\n"
                                                  "cpu1 0 0 0 0 0 0 0 0\ncpu2 0 0 0 0 0 0 0 0\n"
                                                  "cpu3 0 0 0 0 0 0 0 0\nintr 5"),
                                      &before));
    assert_true(coast_idle_times_read(put("stat", "cpu0 60 0 40 7 0 0 0 0\ncpu1 0 0 0 100 0 0 0 0\n"
                                                  "cpu2 50 0 0 0 50 0 0 0\ncpu3 90 0 0 10 0 0 0 0\n"
                                                  "cpu4 100 0 0 0 0 0 0 0\ncpu5000 1 1 1 1"),
                                      &after));
    after.at = before.at + 1;

    cpu_set_t busy = coast_busy_cpus(&before, &after, &cpus, 0.75), expected = cpus_of("0,3");

    assert_true(CPU_EQUAL(&busy, &expected));
    assert_true(coast_busy_share(&before, &after, 0) == 1);
    assert_true(coast_idle_times_read(COAST_PROC_STAT, &after));
}

static void options_are_taken_or_named_as_wrong(void **state)
{
    static const char *const peaks[] = {"peak=3.4GHz", "Peak=3400mhz", "peak=3400000"};
    static const char *const wrong[] = {"peak=",      "peak=3.4", "peak=3,4GHz", "peak=nan",
                                        "peak=-3GHz", "peak",     "speed=1"};

    (void)state;
    for (size_t i = 0; i < LENGTH(peaks); i++) {
        struct coast_node_options options = {0};

        assert_null(coast_node_options_take(&options, peaks[i]));
        assert_int_equal(options.peak_khz, 3400000);
    }

    struct coast_node_options options = {0};

    for (size_t i = 0; i < LENGTH(wrong); i++)
        assert_non_null(coast_node_options_take(&options, wrong[i]));
    assert_null(coast_node_options_take(&options, "hurry_check=5"));
    assert_true(!options.peak_khz && !options.no_counters);
    assert_true(coast_node_options_take(&options, "counters=no") && options.no_counters);
    assert_true(!coast_node_options_take(&options, "counters=on") && !options.no_counters);
    assert_true(!coast_node_options_take(&options, "counters=OFF") && options.no_counters);
}

#define WITH_FILES(test) cmocka_unit_test_setup_teardown(test, make_sys, remove_sys)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_FILES(a_list_of_frequencies_is_the_peak_only_without_boost),
        WITH_FILES(an_entry_that_only_marks_boost_is_no_peak),
        WITH_FILES(without_a_list_the_fastest_cpu_gives_the_peak),
        cmocka_unit_test(each_make_has_its_own_memory_event),
        WITH_FILES(an_order_needs_credit_for_the_peak_and_for_cores_under_their_limit),
        WITH_FILES(a_node_that_cannot_tell_its_peak_takes_only_the_admins_word),
        WITH_FILES(what_a_probe_has_seen_counts_for_later_orders),
        WITH_FILES(a_job_is_metered_only_by_sockets_that_it_holds_whole),
        cmocka_unit_test(watts_are_the_platforms_only_where_psys_works),
        WITH_FILES(cpus_that_idle_wait_or_are_offline_are_not_busy),
        cmocka_unit_test(options_are_taken_or_named_as_wrong),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
