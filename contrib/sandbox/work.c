/* work: a job that needs a fixed amount of work, and sleeps for as long as the emulated clock
 * would take to do it. */
#include <getopt.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static const char usage[] =
    "usage: work [--sensitivity=B] SECONDS\n"
    "Does work that takes SECONDS at the top clock, and SECONDS * (1 - B + B * top / clock) at a\n"
    "lower one. B is from 0 to 1, by default 1. The clock is that of the slowest CPU that it may\n"
    "run on. Prints the clock at the start and whenever it changes, then the time taken.\n";

/* Time is counted in slices, so that hardly any of a suspension counts as work. */
static const double slice_seconds = 0.1;
static const double suspension_seconds = 1.5;

static double read_number(const char *path)
{
    FILE *file = fopen(path, "r");
    char text[32];

    if (!file)
        return 0;
    double number = fgets(text, sizeof(text), file) ? strtod(text, NULL) : 0;
    fclose(file);
    return number;
}

/* The least value of a cpufreq file over this process's CPUs, or 0 if they have none. */
static double least_khz(const char *file)
{
    cpu_set_t cpus;
    double least = 0;

    if (sched_getaffinity(0, sizeof(cpus), &cpus) < 0)
        return 0;
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        char path[96];

        if (!CPU_ISSET(cpu, &cpus))
            continue;
        snprintf(path, sizeof(path), "/sys/devices/system/cpu/cpu%d/cpufreq/%s", cpu, file);
        double khz = read_number(path);
        if (khz > 0 && (least == 0 || khz < least))
            least = khz;
    }
    return least;
}

static double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void work(double left, double sensitivity)
{
    const char *name = getenv("SLURMD_NODENAME");
    const char *node = name ? name : "none";
    double speed = read_number("/sys/node/speed");
    double top = least_khz("cpuinfo_max_freq");
    double start = seconds_now();
    double then = start;
    double shown = -1;

    do {
        double khz = least_khz("scaling_cur_freq");
        double slowdown = khz > 0 ? 1 - sensitivity + sensitivity * top / khz : 1;
        double rate = (speed > 0 ? speed : 1) / slowdown;

        if (khz != shown)
            printf("work: node=%s khz=%.0f\n", node, khz);
        fflush(stdout);
        shown = khz;
        usleep((useconds_t)(1e6 * fmin(slice_seconds, left / rate)));

        double now = seconds_now();

        left -= rate * fmin(now - then, suspension_seconds);
        then = now;
    } while (left > 0);
    printf("work: node=%s done seconds=%.1f\n", node, then - start);
}

static bool parse(const char *text, double most, double *number)
{
    char *end;

    *number = strtod(text, &end);
    return end != text && !*end && *number >= 0 && *number <= most;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {{"sensitivity", required_argument, NULL, 's'}, {0}};
    double sensitivity = 1;
    double seconds;
    bool good = true;

    for (int option; (option = getopt_long(argc, argv, "s:", options, NULL)) != -1;)
        good = good && option == 's' && parse(optarg, 1, &sensitivity);
    if (!good || optind != argc - 1 || !parse(argv[optind], 1e9, &seconds)) {
        fputs(usage, stderr);
        return 2;
    }
    work(seconds, sensitivity);
    return 0;
}
