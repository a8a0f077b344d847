/* Zones are the directories class/powercap/intel-rapl:N, also on AMD, and their parts are
 * intel-rapl:N:M. Of a socket's parts only "dram" lies outside its own count. */
#include "solver/hardware/powercap.h"

#include "solver/hardware/cpus.h"
#include "solver/hardware/sys.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_SOCKETS = 64,
    MOST_COUNTERS = 64,
    TRIES = 4,
};

static const double prompt_seconds = 0.001; /* a reading that takes longer is made again */
static const double most_doubt = 0.02;      /* of the time between two readings */

struct counter {
    int fd;
    bool platform;
    int64_t range, last; /* microjoules; last is negative before the first reading */
};

struct coast_powercap {
    struct counter counters[MOST_COUNTERS];
    int count;
    struct coast_joules total;
};

/* Sockets, a bit for each. */
struct sockets {
    uint64_t held, others;
};

static bool find_sockets(const char *sys, const cpu_set_t *cpus, struct sockets *sockets)
{
    cpu_set_t online = coast_cpus_listed(sys, "online");

    *sockets = (struct sockets){0};
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, &online))
            continue;

        int64_t socket =
            coast_sys_number("%s/" COAST_SYS_CPUS "/cpu%d/topology/physical_package_id", sys, cpu);

        if (socket < 0 || socket >= MOST_SOCKETS)
            return false;
        *(CPU_ISSET(cpu, cpus) ? &sockets->held : &sockets->others) |= UINT64_C(1) << socket;
    }
    return sockets->held && !(sockets->held & sockets->others);
}

static bool add_counter(struct coast_powercap *powercap, const char *zone, bool platform)
{
    struct counter counter = {.platform = platform, .last = -1};
    char path[PATH_MAX + 16];

    counter.range = coast_sys_number("%s/max_energy_range_uj", zone);
    snprintf(path, sizeof path, "%s/energy_uj", zone);
    if (powercap->count == MOST_COUNTERS || counter.range <= 0 ||
        (counter.fd = open(path, O_RDONLY | O_CLOEXEC)) < 0)
        return false;
    powercap->counters[powercap->count++] = counter;
    return true;
}

static bool add_socket(struct coast_powercap *powercap, const char *zone)
{
    char part[PATH_MAX];
    char name[32];

    for (int i = 0; coast_sys_text(name, sizeof name, "%s:%d/name", zone, i); i++) {
        snprintf(part, sizeof part, "%.*s:%d", PATH_MAX - 16, zone, i);
        if (strcmp(name, "dram") == 0 && !add_counter(powercap, part, false))
            return false;
    }
    return add_counter(powercap, zone, false);
}

/* The bit of a zone that is named "package-1" or "package-1-die-0"; 0 for any other. */
static uint64_t socket_of(const char *name)
{
    static const char stem[] = "package-";

    if (strncmp(name, stem, strlen(stem)) != 0)
        return 0;

    unsigned long socket = strtoul(name + strlen(stem), NULL, 10);

    return socket < MOST_SOCKETS ? UINT64_C(1) << socket : 0;
}

/* Returns whether each held socket has its counters. */
static bool add_zones(struct coast_powercap *powercap, const char *sys, struct sockets sockets)
{
    bool wants_platform = !sockets.others;
    uint64_t found = 0;

    for (int i = 0; i < MOST_COUNTERS; i++) {
        char zone[PATH_MAX];
        char name[32];

        snprintf(zone, sizeof zone, "%s/class/powercap/intel-rapl:%d", sys, i);
        if (!coast_sys_text(name, sizeof name, "%s/name", zone))
            break;
        if (wants_platform && strcmp(name, "psys") == 0)
            wants_platform = !add_counter(powercap, zone, true);
        if ((socket_of(name) & sockets.held) && !add_socket(powercap, zone))
            return false;
        found |= socket_of(name) & sockets.held;
    }
    return found == sockets.held;
}

struct coast_powercap *coast_powercap_open(const char *sys, const cpu_set_t *cpus)
{
    struct sockets sockets;
    struct coast_powercap *powercap =
        find_sockets(sys, cpus, &sockets) ? calloc(1, sizeof *powercap) : NULL;

    if (powercap && add_zones(powercap, sys, sockets))
        return powercap;
    coast_powercap_close(powercap);
    return NULL;
}

static bool read_counter(struct counter *counter, struct coast_joules *total)
{
    char text[32] = "";

    if (pread(counter->fd, text, sizeof text - 1, 0) <= 0)
        return false;

    int64_t now = strtoll(text, NULL, 10);
    double gain = counter->last < 0 ? 0 : (double)now - (double)counter->last;

    *(counter->platform ? &total->platform : &total->sockets) +=
        (gain < 0 ? gain + (double)counter->range : gain) / 1e6;
    counter->last = now;
    return true;
}

static bool read_counters(struct coast_powercap *powercap)
{
    double began = coast_sys_seconds();

    for (int i = 0; i < powercap->count; i++)
        if (!read_counter(&powercap->counters[i], &powercap->total))
            return false;
    powercap->total.doubt = (coast_sys_seconds() - began) / 2;
    powercap->total.at = began + powercap->total.doubt;
    return true;
}

/* On a busy node the reader may lose its CPU between a counter and the time. */
bool coast_powercap_read(struct coast_powercap *powercap, struct coast_joules *joules)
{
    joules->doubt = INFINITY;
    for (int i = 0; i < TRIES && 2 * joules->doubt > prompt_seconds; i++) {
        if (!read_counters(powercap))
            return false;
        if (powercap->total.doubt < joules->doubt)
            *joules = powercap->total;
    }
    return true;
}

/* A board that does not feed psys leaves it still, or below the sockets that are part of it. */
double coast_powercap_watts(const struct coast_joules *before, const struct coast_joules *after,
                            bool *whole_node)
{
    double seconds = after->at - before->at;
    double sockets = after->sockets - before->sockets;
    double platform = after->platform - before->platform;
    bool sound = before->doubt + after->doubt < most_doubt * seconds;

    *whole_node = sound && platform > sockets;
    return sound ? fmax(platform, sockets) / seconds : 0;
}

void coast_powercap_close(struct coast_powercap *powercap)
{
    for (int i = 0; powercap && i < powercap->count; i++)
        close(powercap->counters[i].fd);
    free(powercap);
}
