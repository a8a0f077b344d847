#include "plugin/spank/clock/undo.h"

#include <string.h>

static const char max_file[] = "scaling_max_freq";
static const char min_file[] = "scaling_min_freq";
static const char governor_file[] = "scaling_governor";
static const char preference_file[] = "energy_performance_preference";
static const char performance[] = "performance";

static uint32_t write_limit(const char *root, int cpu, uint32_t before, uint32_t khz)
{
    coast_cpufreq_write_khz(root, cpu, max_file, khz);
    return coast_cpufreq_new_limit(root, cpu, before);
}

static void restore_min(struct coast_undo *undo, const char *root, int cpu)
{
    if (undo->min_khz && coast_cpufreq_read_khz(root, cpu, min_file) == undo->min_khz)
        coast_cpufreq_write_khz(root, cpu, min_file, undo->site_min_khz);
    undo->min_khz = 0;
}

/* Waits for the kernel to show it, lest the next job take our limit for the site's own. */
static void lift(struct coast_undo *undo, const char *root, int cpu, uint32_t shown)
{
    write_limit(root, cpu, shown, undo->site_khz);
    undo->limit_khz = undo->next_khz = 0;
    restore_min(undo, root, cpu);
}

/* Finds out whose limit is shown, and leaves the CPU with the site's. Reading gives the least of
 * all limits, while writing sets only the site's, so the one test is to write a step higher. If
 * that shows, the limit was the site's. If not, it is a passing one, which hides the site's; that
 * is then taken to be as it was last known. */
static void learn_site_limit(struct coast_undo *undo, const char *root, int cpu, uint32_t shown)
{
    uint32_t known = undo->limit_khz ? undo->site_khz : undo->standing_khz;
    uint32_t higher = coast_cpufreq_round_up(root, cpu, shown + 1);

    undo->limit_khz = undo->next_khz = 0;
    undo->site_khz = COAST_CPUFREQ_NO_LIMIT;
    if (higher) {
        uint32_t tried = higher == shown + 1 ? shown + COAST_CPUFREQ_STEP_KHZ : higher;
        uint32_t raised = write_limit(root, cpu, shown, tried);

        if (raised > shown)
            undo->site_khz = shown;
        else if (known > shown)
            undo->site_khz = known;
        write_limit(root, cpu, raised, undo->site_khz);
    }
    if (undo->site_khz > undo->standing_khz)
        undo->standing_khz = undo->site_khz;
    restore_min(undo, root, cpu);
}

bool coast_undo_prepare_limit(struct coast_undo *undo, const char *root, int cpu, uint32_t khz)
{
    uint32_t shown = coast_cpufreq_limit(root, cpu);

    if (!shown)
        return false;
    if (shown == undo->next_khz)
        undo->limit_khz = shown;
    undo->next_khz = 0;
    if (shown == undo->limit_khz && shown == khz)
        return false;
    khz = khz ? coast_cpufreq_round_up(root, cpu, khz) : 0;
    if (shown != undo->limit_khz) {
        bool lowers = khz && khz < shown;

        if (lowers || undo->limit_khz)
            learn_site_limit(undo, root, cpu, shown);
        undo->next_khz = lowers ? khz : 0;
    } else if (!khz || khz >= undo->site_khz) {
        lift(undo, root, cpu, shown);
    } else if (khz != shown) {
        undo->next_khz = khz;
    }
    return undo->next_khz != 0;
}

bool coast_undo_needs_min(struct coast_undo *undo, const char *root, int cpu, uint32_t min_khz)
{
    uint32_t lower = coast_cpufreq_read_khz(root, cpu, min_file);

    if (lower <= undo->next_khz ||
        coast_cpufreq_new_limit(root, cpu, coast_cpufreq_limit(root, cpu)) < lower)
        return false;
    lower = coast_cpufreq_read_khz(root, cpu, min_file);
    if (lower <= undo->next_khz)
        return false;
    if (!undo->min_khz)
        undo->site_min_khz = lower;
    undo->min_khz = min_khz && min_khz < undo->next_khz ? min_khz : undo->next_khz;
    return true;
}

void coast_undo_confirm_limit(struct coast_undo *undo, const char *root, int cpu)
{
    uint32_t shown = coast_cpufreq_limit(root, cpu);

    if (shown != undo->next_khz)
        shown = coast_cpufreq_new_limit(root, cpu, shown);
    if (!coast_limit_is(shown, undo->next_khz)) {
        lift(undo, root, cpu, shown);
        return;
    }
    undo->limit_khz = shown;
    undo->next_khz = 0;
}

/* Where a driver has governors of its own, and only these two, its powersave follows the load. */
static bool holds_clock_down(const char *root, int cpu, const char *governor)
{
    char list[128];

    coast_cpufreq_read(root, cpu, "scaling_available_governors", list, sizeof list);
    return strcmp(governor, "userspace") == 0 ||
           (strcmp(governor, "powersave") == 0 && strcmp(list, "performance powersave") != 0);
}

bool coast_undo_prepare_governor(struct coast_undo *undo, const char *root, int cpu)
{
    undo->governed = true;
    if (!coast_cpufreq_read(root, cpu, governor_file, undo->governor, sizeof undo->governor) ||
        strcmp(undo->governor, performance) == 0 || holds_clock_down(root, cpu, undo->governor)) {
        undo->governor[0] = '\0';
        return false;
    }
    coast_cpufreq_read(root, cpu, preference_file, undo->preference, sizeof undo->preference);
    return true;
}

static void replace_performance(const char *root, int cpu, const char *file, const char *before)
{
    char now[COAST_CPUFREQ_WORD];

    if (before[0] && coast_cpufreq_read(root, cpu, file, now, sizeof now) &&
        strcmp(now, performance) == 0)
        coast_cpufreq_write(root, cpu, file, before);
}

/* amd-pstate-epp sets the preference to performance along with the governor, and leaves it so. */
void coast_undo_restore_governor(struct coast_undo *undo, const char *root, int cpu)
{
    replace_performance(root, cpu, governor_file, undo->governor);
    replace_performance(root, cpu, preference_file, undo->preference);
    undo->governed = false;
    undo->governor[0] = undo->preference[0] = '\0';
}
