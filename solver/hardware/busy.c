#include "solver/hardware/busy.h"

#include "solver/hardware/sys.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The columns of a CPU's line. */
enum {
    IDLE = 3,
    IOWAIT = 4,
    STEAL = 7,
    COLUMNS,
};

static void take_line(struct coast_idle_times *times, char *line)
{
    unsigned long cpu = strtoul(line, &line, 10);
    double ticks[COLUMNS];

    if (cpu >= CPU_SETSIZE)
        return;
    for (int column = 0; column < COLUMNS; column++)
        ticks[column] = (double)strtoull(line, &line, 10);
    times->seconds[cpu] =
        (ticks[IDLE] + ticks[IOWAIT] + ticks[STEAL]) / (double)sysconf(_SC_CLK_TCK);
    CPU_SET(cpu, &times->listed);
}

bool coast_idle_times_read(const char *path, struct coast_idle_times *times)
{
    FILE *file = fopen(path, "re");
    char line[256];

    CPU_ZERO(&times->listed);
    while (file && fgets(line, sizeof line, file) && strncmp(line, "cpu", 3) == 0)
        if (isdigit((unsigned char)line[3]))
            take_line(times, line + 3);
    times->at = coast_sys_seconds();
    if (file)
        fclose(file);
    return CPU_COUNT(&times->listed) > 0;
}

double coast_busy_share(const struct coast_idle_times *before, const struct coast_idle_times *after,
                        int cpu)
{
    if (!CPU_ISSET(cpu, &before->listed) || !CPU_ISSET(cpu, &after->listed) ||
        !(after->at > before->at))
        return 0;

    double idle = (after->seconds[cpu] - before->seconds[cpu]) / (after->at - before->at);

    return fmin(fmax(1 - idle, 0), 1);
}

cpu_set_t coast_busy_cpus(const struct coast_idle_times *before,
                          const struct coast_idle_times *after, const cpu_set_t *cpus, double share)
{
    cpu_set_t busy = *cpus;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (coast_busy_share(before, after, cpu) < share)
            CPU_CLR(cpu, &busy);
    return busy;
}
