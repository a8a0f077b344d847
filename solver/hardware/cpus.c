#include "solver/hardware/cpus.h"

#include "solver/hardware/sys.h"

#include <ctype.h>
#include <stdlib.h>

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

cpu_set_t coast_cpus_sample(const cpu_set_t *cpus, int most, unsigned turn)
{
    /* An odd stride, lest it meet only the second thread of each core. */
    unsigned stride = (unsigned)((CPU_COUNT(cpus) + most - 1) / most) | 1;
    cpu_set_t sample;

    CPU_ZERO(&sample);
    turn %= stride;
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, cpus) && turn++ % stride == 0)
            CPU_SET(cpu, &sample);
    return sample;
}

void coast_cpus_remove(cpu_set_t *cpus, const cpu_set_t *others)
{
    cpu_set_t both;

    CPU_AND(&both, cpus, others);
    CPU_XOR(cpus, cpus, &both);
}

cpu_set_t coast_cpus_listed(const char *sys, const char *list)
{
    char text[5 * CPU_SETSIZE];
    cpu_set_t cpus;

    coast_sys_text(text, sizeof text, "%s/" COAST_SYS_CPUS "/%s", sys, list);
    if (!coast_cpus_parse(text, &cpus))
        CPU_ZERO(&cpus);
    return cpus;
}
