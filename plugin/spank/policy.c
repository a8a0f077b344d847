#include "plugin/spank/policy.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int open_file(const char *root, int cpu, const char *name, int flags)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/cpu%d/cpufreq/%s", root, cpu, name);
    return open(path, flags | O_CLOEXEC);
}

static bool read_line(const char *root, int cpu, const char *name, char *line, size_t size)
{
    int fd = open_file(root, cpu, name, O_RDONLY);

    if (fd < 0)
        return false;
    ssize_t length = read(fd, line, size - 1);
    close(fd);
    line[length > 0 ? length : 0] = '\0';
    line[strcspn(line, "\n")] = '\0';
    return length > 0;
}

/* 0 if the file is missing or holds no number. */
static uint32_t read_khz(const char *root, int cpu, const char *name)
{
    char line[32];

    return read_line(root, cpu, name, line, sizeof line) ? (uint32_t)strtoul(line, NULL, 10) : 0;
}

/* A refusal shows when the policy is read back, which is the only check that every driver allows.
 */
static void write_line(const char *root, int cpu, const char *name, const char *line)
{
    int fd = open_file(root, cpu, name, O_WRONLY | O_TRUNC);

    if (fd < 0)
        return;
    dprintf(fd, "%s\n", line);
    close(fd);
}

static void write_khz(const char *root, int cpu, const char *name, uint32_t khz)
{
    char line[16];

    snprintf(line, sizeof line, "%u", khz);
    write_line(root, cpu, name, line);
}

bool coast_cpu_policy_read(const char *root, int cpu, struct coast_cpu_policy *policy)
{
    *policy = (struct coast_cpu_policy){
        .min_khz = read_khz(root, cpu, "scaling_min_freq"),
        .max_khz = read_khz(root, cpu, "scaling_max_freq"),
    };
    if (!read_line(root, cpu, "scaling_governor", policy->governor, sizeof policy->governor))
        return false;
    if (strcmp(policy->governor, "userspace") == 0)
        policy->set_khz = read_khz(root, cpu, "scaling_setspeed");
    return policy->min_khz && policy->max_khz;
}

void coast_cpu_policy_write(const char *root, int cpu, const struct coast_cpu_policy *policy)
{
    /* Older kernels refuse a minimum above the maximum, so the maximum goes up first. */
    write_khz(root, cpu, "scaling_max_freq", policy->max_khz);
    write_khz(root, cpu, "scaling_min_freq", policy->min_khz);
    write_line(root, cpu, "scaling_governor", policy->governor);
    if (policy->set_khz)
        write_khz(root, cpu, "scaling_setspeed", policy->set_khz);
}

bool coast_cpu_policy_within(const char *root, int cpu, const cpu_set_t *cpus)
{
    char line[5 * CPU_SETSIZE];
    cpu_set_t sharing;
    cpu_set_t inside;

    /* affected_cpus leaves out the offline ones, which nobody runs on. */
    if (!read_line(root, cpu, "affected_cpus", line, sizeof line) ||
        !coast_cpus_parse(line, &sharing))
        return false;
    CPU_AND(&inside, &sharing, cpus);
    return CPU_EQUAL(&inside, &sharing);
}

bool coast_cpus_parse(const char *text, cpu_set_t *cpus)
{
    CPU_ZERO(cpus);
    while (isdigit((unsigned char)*text)) {
        char *end;
        unsigned long first = strtoul(text, &end, 10);
        unsigned long last = *end == '-' ? strtoul(end + 1, &end, 10) : first;

        if (last < first || last >= CPU_SETSIZE)
            return false;
        for (; first <= last; first++)
            CPU_SET(first, cpus);
        text = end + (*end == ',' || *end == ' ');
    }
    return !*text && CPU_COUNT(cpus) > 0;
}
