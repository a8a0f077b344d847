/* A cpufreq driver with no hardware behind it, so that the kernel's own cpufreq core, governors and
 * limit requests can be tested. Each CPU has its own policy.
 *
 *   active=0     a frequency table under the kernel's governors, like acpi-cpufreq
 *   active=1     no table and its own two governors, like intel_pstate; like amd-pstate-epp, it
 *                forgets energy_performance_preference under the performance governor
 *   thermal_khz  a limit of the kernel's on all CPUs, as a thermal zone sets; 0 lifts it
 */
#include <linux/cpufreq.h>
#include <linux/module.h>
#include <linux/pm_qos.h>
#include <linux/version.h>

enum {
    LOWEST_KHZ = 1200000,
    TOP_KHZ = 3000000,
    MOST_CPUS = 64,
};

static const char *const preferences[] = {"performance", "balance_performance", "balance_power",
                                          "power"};

static struct cpufreq_frequency_table table[] = {
    {.frequency = TOP_KHZ}, {.frequency = 2400000},    {.frequency = 2000000},
    {.frequency = 1600000}, {.frequency = LOWEST_KHZ}, {.frequency = CPUFREQ_TABLE_END}};

static struct {
    unsigned int khz;
    int preference;
    struct freq_qos_request thermal;
} cpus[MOST_CPUS];

static bool active;
module_param(active, bool, 0444);

static int set_thermal(const char *text, const struct kernel_param *parameter)
{
    int khz, cpu;

    if (kstrtoint(text, 10, &khz) < 0 || khz < 0)
        return -EINVAL;
    for (cpu = 0; cpu < MOST_CPUS; cpu++)
        if (freq_qos_request_active(&cpus[cpu].thermal))
            freq_qos_update_request(&cpus[cpu].thermal, khz ? khz : FREQ_QOS_MAX_DEFAULT_VALUE);
    return 0;
}

static const struct kernel_param_ops thermal_ops = {.set = set_thermal};
module_param_cb(thermal_khz, &thermal_ops, NULL, 0200);

static int begin_policy(struct cpufreq_policy *policy)
{
    int status;

    if (policy->cpu >= MOST_CPUS)
        return -ENODEV;
    policy->min = policy->cpuinfo.min_freq = LOWEST_KHZ;
    policy->max = policy->cpuinfo.max_freq = TOP_KHZ;
    policy->cpuinfo.transition_latency = 10 * NSEC_PER_MSEC;
    if (active)
        policy->policy = CPUFREQ_POLICY_POWERSAVE;
    else
        policy->freq_table = table;
    cpus[policy->cpu].khz = TOP_KHZ;
    cpus[policy->cpu].preference = 2;
    status = freq_qos_add_request(&policy->constraints, &cpus[policy->cpu].thermal, FREQ_QOS_MAX,
                                  FREQ_QOS_MAX_DEFAULT_VALUE);
    return status < 0 ? status : 0;
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 11, 0)
static void end_policy(struct cpufreq_policy *policy)
{
    freq_qos_remove_request(&cpus[policy->cpu].thermal);
}
#else
static int end_policy(struct cpufreq_policy *policy)
{
    freq_qos_remove_request(&cpus[policy->cpu].thermal);
    return 0;
}
#endif

static unsigned int get_khz(unsigned int cpu)
{
    return cpus[cpu].khz;
}

static int take_index(struct cpufreq_policy *policy, unsigned int index)
{
    cpus[policy->cpu].khz = table[index].frequency;
    return 0;
}

static int verify_range(struct cpufreq_policy_data *policy)
{
    cpufreq_verify_within_cpu_limits(policy);
    return 0;
}

static int take_policy(struct cpufreq_policy *policy)
{
    cpus[policy->cpu].khz = policy->max;
    if (policy->policy == CPUFREQ_POLICY_PERFORMANCE)
        cpus[policy->cpu].preference = 0;
    return 0;
}

static ssize_t show_energy_performance_preference(struct cpufreq_policy *policy, char *text)
{
    return sysfs_emit(text, "%s\n", preferences[cpus[policy->cpu].preference]);
}

static ssize_t store_energy_performance_preference(struct cpufreq_policy *policy, const char *text,
                                                   size_t size)
{
    int preference = __sysfs_match_string(preferences, 4, text);

    if (preference < 0)
        return preference;
    if (preference > 0 && policy->policy == CPUFREQ_POLICY_PERFORMANCE)
        return -EBUSY;
    cpus[policy->cpu].preference = preference;
    return size;
}

cpufreq_freq_attr_rw(energy_performance_preference);
static struct freq_attr *active_files[] = {&energy_performance_preference, NULL};

static struct cpufreq_driver driver = {.init = begin_policy, .exit = end_policy, .get = get_khz};

static int __init load(void)
{
    strscpy(driver.name, active ? "coast-active" : "coast-table", sizeof driver.name);
    driver.verify = active ? verify_range : cpufreq_generic_frequency_table_verify;
    driver.setpolicy = active ? take_policy : NULL;
    driver.target_index = active ? NULL : take_index;
    driver.attr = active ? active_files : cpufreq_generic_attr;
    return cpufreq_register_driver(&driver);
}

static void __exit unload(void)
{
    cpufreq_unregister_driver(&driver);
}

module_init(load);
module_exit(unload);
MODULE_LICENSE("GPL");
