#include "contrib/scoast/calibrate/readout.h"

#include "coast_config.h"
#include "contrib/scoast/host/parcel.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/verbs.h"
#include "solver/config/value.h"
#include "solver/hardware/gauge.h"
#include "solver/hardware/sys.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    MOST_SECONDS = 3600
};

/* The struct follows in hex, so only the same release can read it. */
static const char MARK[] = "readout " PACKAGE_VERSION " ";
_Static_assert(sizeof MARK + 2 * sizeof(struct readout) < READOUT_LINE_BYTES, "it must fit a line");

bool readout_parse(struct readout *readout, const char *line)
{
    return parcel_parse(MARK, readout, sizeof *readout, line);
}

double readout_khz(const struct readout *readout)
{
    double khz = 0;
    for (int i = 0; i < READOUT_PHASES; i++) {
        if (readout->counters != READOUT_COUNTED || readout->phases[i].counted < 0.999)
            return readout->shown_khz;
        khz += readout->phases[i].khz / READOUT_PHASES;
    }
    return khz > 0 ? khz : readout->shown_khz;
}

static double read_khz(int cpu, const char *file)
{
    return fmax(
        (double)coast_sys_number(COAST_SYS "/" COAST_SYS_CPUS "/cpu%d/cpufreq/%s", cpu, file), 0);
}

static void read_clocks(struct readout *readout, const cpu_set_t *cpus)
{
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, cpus))
            continue;
        readout->cap_khz = fmax(readout->cap_khz, read_khz(cpu, "scaling_max_freq"));
        readout->shown_khz += read_khz(cpu, "scaling_cur_freq") / CPU_COUNT(cpus);
    }
}

/* The first CPU takes more than its share of interrupts. */
static cpu_set_t middle_of(const cpu_set_t *cpus)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    for (int cpu = 0, seen = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, cpus) && seen++ == CPU_COUNT(cpus) / 2)
            CPU_SET(cpu, &one);
    return one;
}

static void pause_for(double seconds)
{
    struct timespec left = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
    while (nanosleep(&left, &left) != 0)
        continue;
}

/* Takes its seconds whether or not it counts. gauge may be NULL. */
static bool count_phase(struct coast_gauge *gauge, struct coast_phase *phase, double seconds)
{
    bool counts = gauge && coast_gauge_begin(gauge);
    for (int slice = 1; slice <= COAST_SLICES; slice++) {
        pause_for(seconds / COAST_SLICES);
        counts = counts &&
                 (slice < COAST_SLICES ? coast_gauge_slice(gauge) : coast_gauge_end(gauge, phase));
    }
    return counts;
}

static void measure(struct readout *readout, struct load *load, const cpu_set_t *cpus,
                    double seconds)
{
    struct coast_gauge *gauge = coast_gauge_open(cpus, 0);
    bool counts = true;
    load_pace(load);
    for (int i = 0; i < READOUT_PHASES; i++)
        counts &= count_phase(gauge, &readout->phases[i], seconds / READOUT_PHASES);
    readout->pace = load_pace(load);
    coast_gauge_close(gauge);
    read_clocks(readout, cpus);
    readout->counters = counts           ? READOUT_COUNTED
                        : geteuid() != 0 ? READOUT_NOT_ROOT
                                         : READOUT_NO_COUNTERS;
}

static int run(enum load_kind kind, double settle, double seconds)
{
    struct coast_error error;
    struct readout readout;
    cpu_set_t cpus;
    memset(&readout, 0, sizeof readout);
    if (sched_getaffinity(0, sizeof cpus, &cpus) < 0)
        return message_error("this node has more than %d CPUs", CPU_SETSIZE);
    if (kind == LOAD_SERIAL) {
        cpus = middle_of(&cpus);
        sched_setaffinity(0, sizeof cpus, &cpus); /* to wake no other core */
    }
    struct load *load = load_start(kind, &cpus, &error);
    if (!load)
        return message_error("%s", error.text);
    puts("begun");
    fflush(stdout);
    pause_for(settle);
    measure(&readout, load, &cpus, seconds);
    puts("ended");
    parcel_print(MARK, &readout, sizeof readout);
    load_stop(load);
    return SCOAST_DONE;
}

static bool parse_seconds(const char *text, double *seconds)
{
    return coast_parse_number(text, seconds) && *seconds >= 0 && *seconds <= MOST_SECONDS;
}

int readout_main(int count, char **words)
{
    double settle, seconds;
    if (count == 3 && parse_seconds(words[1], &settle) && parse_seconds(words[2], &seconds))
        for (enum load_kind kind = 0; kind < LOAD_COMMAND; kind++)
            if (strcmp(words[0], load_name(kind)) == 0)
                return run(kind, settle, seconds);
    return message_error(READOUT_OPTION
                         " takes compute, memory or serial, and two numbers of seconds");
}
