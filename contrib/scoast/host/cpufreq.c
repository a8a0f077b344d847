#include "contrib/scoast/host/cpufreq.h"

#include "contrib/scoast/input/open.h"
#include "solver/config/names.h"
#include "solver/config/syntax.h"

#include <glob.h>
#include <limits.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* clang-format off */
#define MEMBER(name) {#name, offsetof(struct cpufreq, name), sizeof((struct cpufreq *)0)->name}
/* clang-format on */

static const struct member {
    const char *file;
    size_t offset, size;
} members[] = {MEMBER(scaling_driver),
               MEMBER(scaling_governor),
               MEMBER(scaling_available_governors),
               MEMBER(cpuinfo_min_freq),
               MEMBER(cpuinfo_max_freq),
               MEMBER(scaling_available_frequencies),
               MEMBER(scaling_min_freq),
               MEMBER(scaling_max_freq),
               MEMBER(amd_pstate_lowest_nonlinear_freq),
               MEMBER(bios_limit),
               MEMBER(boost),
               MEMBER(no_turbo),
               MEMBER(min_perf_pct),
               MEMBER(max_perf_pct),
               MEMBER(amd_pstate_max_freq),
               MEMBER(base_frequency),
               MEMBER(highest_perf),
               MEMBER(nominal_perf),
               MEMBER(nominal_freq),
               MEMBER(modalias),
               MEMBER(midr_el1),
               MEMBER(related_cpus),
               MEMBER(freqdomain_cpus),
               {0}};

static void keep(struct cpufreq *cpufreq, const struct member *member, char *value)
{
    char *slot = (char *)cpufreq + member->offset;
    if (!*slot)
        snprintf(slot, member->size, "%s", coast_trim(value));
}

/* The clocks and caps of all policies, whose files may come in any order. */
struct policies {
    struct coast_names directories;
    uint32_t most_khz;
    struct policy {
        uint32_t khz, cap_khz, top_khz;
    } * list;
};

/* Returns false if memory ran out. */
static bool note_policy(struct policies *policies, const char *directory, const char *file,
                        const char *value)
{
    int count = policies->directories.count;
    int index = coast_grow(&policies->list, (size_t)count, sizeof *policies->list)
                    ? coast_names_add(&policies->directories, directory)
                    : -1;
    if (index < 0)
        return false;
    struct policy *policy = &policies->list[index];
    uint32_t khz[COAST_MAX_LEVELS];
    int numbers = cpufreq_numbers(value, khz);
    if (index == count)
        *policy = (struct policy){0};
    if (numbers == 0) /* cppc says <unknown> of an idle CPU */
        return true;
    if (strcmp(file, "cpuinfo_max_freq") == 0 && khz[0] > policies->most_khz)
        policies->most_khz = khz[0];
    if (coast_list_has("scaling_cur_freq,cpuinfo_cur_freq,cpuinfo_avg_freq", file))
        policy->khz = khz[0] > policy->khz ? khz[0] : policy->khz;
    else if (strcmp(file, "scaling_max_freq") == 0)
        policy->cap_khz = khz[0];
    else if (coast_list_has("cpuinfo_max_freq,scaling_available_frequencies", file) &&
             (!policy->top_khz || khz[numbers - 1] < policy->top_khz))
        policy->top_khz = khz[numbers - 1];
    return true;
}

/* A limit at the top is no cap, as turbo goes above it. Clears the policies. */
static struct cpufreq_excess find_excess(struct policies *policies)
{
    struct cpufreq_excess excess = {0};
    double worst = CPUFREQ_OBEYED;
    for (int i = 0; i < policies->directories.count; i++) {
        const struct policy *policy = &policies->list[i];
        if (!policy->cap_khz || policy->cap_khz >= policy->top_khz ||
            policy->khz <= worst * policy->cap_khz)
            continue;
        const char *directory = policies->directories.names[i], *name = strstr(directory, "policy");
        name = name                           ? name
               : strstr(directory, "cpu/cpu") ? strstr(directory, "cpu/cpu") + 4
                                              : "a CPU";
        worst = (double)policy->khz / policy->cap_khz;
        excess = (struct cpufreq_excess){.khz = policy->khz, .cap_khz = policy->cap_khz};
        snprintf(excess.policy, sizeof excess.policy, "%.*s", (int)strcspn(name, "/"), name);
    }
    coast_names_clear(&policies->directories);
    free(policies->list);
    return excess;
}

int cpufreq_read(struct cpufreq *cpufreq, struct coast_text *text, struct coast_error *error)
{
    struct policies policies = {0};
    char *value;
    int status, files = 0;
    *cpufreq = (struct cpufreq){0};
    while ((status = coast_text_line(text, &value, error)) > 0) {
        char *path = coast_trim(strsep(&value, ":")), *slash = strrchr(path, '/');
        const char *file = slash ? slash + 1 : path;
        if (!value)
            continue;
        files += strstr(path, "/sys/") != NULL;
        if (slash)
            *slash = '\0';
        if (!note_policy(&policies, slash ? path : "", file, value)) {
            status = coast_fail(error, "out of memory");
            break;
        }
        for (const struct member *member = members; member->file; member++)
            if (strcmp(file, member->file) == 0)
                keep(cpufreq, member, value);
    }
    cpufreq->most_khz = policies.most_khz;
    cpufreq->excess = find_excess(&policies);
    return status < 0 ? -1 : files;
}

static bool is_directory(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

static bool read_value(const char *path, char *value, int size)
{
    FILE *file = fopen(path, "re");
    bool read = file && fgets(value, size, file);
    if (read)
        value[strcspn(value, "\n")] = '\0';
    if (file)
        fclose(file);
    return read;
}

static void read_directory(struct cpufreq *cpufreq, const char *root, const char *directory)
{
    for (const struct member *member = members; member->file; member++) {
        char path[2 * PATH_MAX], value[sizeof cpufreq->scaling_available_frequencies];
        snprintf(path, sizeof path, "%s/%s/%s", root, directory, member->file);
        if (read_value(path, value, sizeof value))
            keep(cpufreq, member, value);
    }
}

static void read_all_policies(struct cpufreq *cpufreq, const char *root)
{
    struct policies policies = {0};
    glob_t files = {0};
    char pattern[2 * PATH_MAX], value[1024];
    snprintf(pattern, sizeof pattern, "%s/{cpufreq/policy*,policy*,cpu[0-9]*/cpufreq,.}/*freq*",
             root);
    glob(pattern, GLOB_BRACE, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        char *path = files.gl_pathv[i], *slash = strrchr(path, '/');
        if (!read_value(path, value, sizeof value))
            continue;
        *slash = '\0';
        note_policy(&policies, path, slash + 1, value);
    }
    globfree(&files);
    cpufreq->most_khz = policies.most_khz;
    cpufreq->excess = find_excess(&policies);
}

static void read_tree(struct cpufreq *cpufreq, const char *path)
{
    static const char *const tails[] = {"/sys/devices/system/cpu", "/devices/system/cpu", ""};
    static const char *const directories[] = {
        "cpu0/cpufreq",   "cpufreq/policy0",          "cpufreq", "intel_pstate",
        "cpu0/acpi_cppc", "cpu0/regs/identification", "."};
    char root[PATH_MAX] = "";
    for (size_t i = 0; i < sizeof tails / sizeof *tails && !is_directory(root); i++)
        snprintf(root, sizeof root, "%s%s", path, tails[i]);
    *cpufreq = (struct cpufreq){0};
    for (size_t i = 0; i < sizeof directories / sizeof *directories; i++)
        read_directory(cpufreq, root, directories[i]);
    read_all_policies(cpufreq, root);
}

int cpufreq_load(struct cpufreq *cpufreq, const char *path, struct coast_error *error)
{
    if (is_directory(path)) {
        read_tree(cpufreq, path);
        return 0;
    }
    struct coast_text *text = scoast_open(path, error);
    int files = text ? cpufreq_read(cpufreq, text, error) : -1;
    coast_text_close(text);
    if (files == 0 && !*cpufreq->scaling_driver)
        return coast_fail(error,
                          "%s: no line is PATH:VALUE, as 'grep -rs . "
                          "/sys/devices/system/cpu/cpufreq' prints them",
                          path);
    return files < 0 ? -1 : 0;
}

uint32_t cpufreq_number(const char *text)
{
    unsigned long number = strtoul(text, NULL, 10);
    return number <= UINT32_MAX ? (uint32_t)number : 0;
}

int cpufreq_compare_khz(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

int cpufreq_numbers(const char *text, uint32_t *khz)
{
    static const char digits[] = "0123456789";
    int count = 0;
    for (; count < COAST_MAX_LEVELS && (text = strpbrk(text, digits)); text += strspn(text, digits))
        khz[count++] = cpufreq_number(text);
    qsort(khz, (size_t)count, sizeof *khz, cpufreq_compare_khz);
    return count;
}

uint32_t cpufreq_lowest(const struct cpufreq *cpufreq)
{
    uint32_t khz[COAST_MAX_LEVELS];
    int count = cpufreq_numbers(cpufreq->scaling_available_frequencies, khz);
    return count ? khz[0] : cpufreq_number(cpufreq->scaling_min_freq);
}

uint32_t cpufreq_highest(const struct cpufreq *cpufreq)
{
    uint32_t khz[COAST_MAX_LEVELS];
    int count = cpufreq_numbers(cpufreq->scaling_available_frequencies, khz);
    return count ? khz[count - 1] : cpufreq_number(cpufreq->scaling_max_freq);
}

struct coast_peak cpufreq_peak(const struct cpufreq *cpufreq)
{
    struct coast_peak_facts facts = {.max_khz = cpufreq->most_khz,
                                     .amd_max_khz = cpufreq_number(cpufreq->amd_pstate_max_freq),
                                     .base_khz = cpufreq_number(cpufreq->base_frequency),
                                     .highest_perf = cpufreq_number(cpufreq->highest_perf),
                                     .nominal_perf = cpufreq_number(cpufreq->nominal_perf),
                                     .nominal_mhz = cpufreq_number(cpufreq->nominal_freq)};
    if (*cpufreq->no_turbo)
        facts.boost = cpufreq_number(cpufreq->no_turbo) ? COAST_BOOST_OFF : COAST_BOOST_ON;
    else if (*cpufreq->boost)
        facts.boost = cpufreq_number(cpufreq->boost) ? COAST_BOOST_ON : COAST_BOOST_OFF;
    coast_peak_take_list(&facts, cpufreq->scaling_available_frequencies);
    return coast_peak_judge(&facts);
}

const struct coast_chip *cpufreq_chip(const struct cpufreq *cpufreq)
{
    const char *name = *cpufreq->midr_el1 ? cpufreq->midr_el1 : cpufreq->modalias;
    return *name ? coast_chip_named(name) : NULL;
}
