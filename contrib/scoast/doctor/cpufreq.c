#include "contrib/scoast/doctor/cpufreq.h"

#include "contrib/scoast/input/open.h"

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
               MEMBER(related_cpus),
               MEMBER(freqdomain_cpus),
               {0}};

static void keep(struct cpufreq *cpufreq, const struct member *member, char *value)
{
    char *slot = (char *)cpufreq + member->offset;
    if (!*slot)
        snprintf(slot, member->size, "%s", coast_trim(value));
}

int cpufreq_read(struct cpufreq *cpufreq, struct coast_text *text, struct coast_error *error)
{
    char *value;
    int status, files = 0;
    *cpufreq = (struct cpufreq){0};
    while ((status = coast_text_line(text, &value, error)) > 0) {
        char *path = coast_trim(strsep(&value, ":"));
        const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;
        files += value && strstr(path, "/sys/");
        for (const struct member *member = members; value && member->file; member++)
            if (strcmp(file, member->file) == 0)
                keep(cpufreq, member, value);
    }
    return status < 0 ? -1 : files;
}

static bool is_directory(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

static void read_directory(struct cpufreq *cpufreq, const char *root, const char *directory)
{
    for (const struct member *member = members; member->file; member++) {
        char path[2 * PATH_MAX], value[sizeof cpufreq->scaling_available_frequencies];
        snprintf(path, sizeof path, "%s/%s/%s", root, directory, member->file);
        FILE *file = fopen(path, "re");
        if (file && fgets(value, sizeof value, file)) {
            value[strcspn(value, "\n")] = '\0';
            keep(cpufreq, member, value);
        }
        if (file)
            fclose(file);
    }
}

static void read_tree(struct cpufreq *cpufreq, const char *path)
{
    static const char *const tails[] = {"/sys/devices/system/cpu", "/devices/system/cpu", ""};
    static const char *const directories[] = {"cpu0/cpufreq", "cpufreq/policy0", "cpufreq",
                                              "intel_pstate", "."};
    char root[PATH_MAX] = "";
    for (size_t i = 0; i < sizeof tails / sizeof *tails && !is_directory(root); i++)
        snprintf(root, sizeof root, "%s%s", path, tails[i]);
    *cpufreq = (struct cpufreq){0};
    for (size_t i = 0; i < sizeof directories / sizeof *directories; i++)
        read_directory(cpufreq, root, directories[i]);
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
