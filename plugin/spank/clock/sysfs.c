#include "plugin/spank/clock/sysfs.h"

#include "plugin/spank/system.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int open_file(const char *root, int cpu, const char *file, int flags)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/cpu%d/cpufreq/%s", root, cpu, file);
    return coast_open(path, flags);
}

bool coast_cpufreq_read(const char *root, int cpu, const char *file, char *text, size_t size)
{
    int fd = open_file(root, cpu, file, O_RDONLY);
    ssize_t length = fd < 0 ? 0 : read(fd, text, size - 1);

    if (fd >= 0)
        close(fd);
    text[length > 0 ? length : 0] = '\0';
    text[strcspn(text, "\n")] = '\0';
    return length > 0;
}

void coast_cpufreq_write(const char *root, int cpu, const char *file, const char *text)
{
    int fd = open_file(root, cpu, file, O_WRONLY | O_TRUNC);

    if (fd < 0)
        return;
    dprintf(fd, "%s\n", text);
    close(fd);
}
