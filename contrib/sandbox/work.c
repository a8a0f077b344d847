/* work: a job that needs a fixed amount of work, and sleeps for as long as the emulated clock
 * would take to do it. */
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static const char usage[] =
    "usage: work [--repeat=N] PHASE...\n"
    "       PHASE is [--sensitivity=B] [--spin=SHARE] [--pretend=B] [--idle] SECONDS\n"
    "Does work that takes SECONDS at the top clock, and SECONDS * (1 - B + B * top / clock) at a\n"
    "lower one. B is from 0 to 1, by default 1. The clock is that of the slowest CPU that it may\n"
    "run on. Prints the clock at the start and whenever it changes, then the time taken.\n"
    "  --spin     to the counters, it spins for this share of its time, as MPI does when it waits\n"
    "  --pretend  to the counters, it has this sensitivity\n"
    "  --idle     it waits, with its CPUs idle\n"
    "  --repeat   goes through all phases N times\n";

enum {
    MAX_PHASES = 64
};

struct phase {
    double seconds, sensitivity, spin;
    double pretended; /* negative: it is honest */
    bool idle;
};

struct program {
    struct phase phases[MAX_PHASES + 1];
    int count;
    double repeats;
};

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

/* Tells the emulator, which counts accordingly. */
static void declare(int activity, const struct phase *phase)
{
    cpu_set_t cpus;
    unsigned mask = 0;

    if (activity < 0 || sched_getaffinity(0, sizeof(cpus), &cpus) < 0)
        return;
    for (int cpu = 0; cpu < CHAR_BIT; cpu++)
        mask |= CPU_ISSET(cpu, &cpus) ? 1U << cpu : 0;
    dprintf(activity, "%u %d %f %f\n", mask, phase->idle,
            phase->pretended < 0 ? phase->sensitivity : phase->pretended, phase->spin);
}

static void work(const struct phase *phase, const char *node, double *shown)
{
    double speed = phase->idle ? 1 : read_number("/sys/node/speed");
    double sensitivity = phase->idle ? 0 : phase->sensitivity;
    double top = least_khz("cpuinfo_max_freq");
    const char *clock = least_khz("emulated_freq") > 0 ? "emulated_freq" : "scaling_cur_freq";
    double left = phase->seconds;
    double then = seconds_now();

    do {
        double khz = least_khz(clock);
        double slowdown = khz > 0 ? 1 - sensitivity + sensitivity * top / khz : 1;
        double rate = (speed > 0 ? speed : 1) / slowdown;

        if (khz != *shown)
            printf("work: node=%s khz=%.0f\n", node, khz);
        fflush(stdout);
        *shown = khz;
        usleep((useconds_t)(1e6 * fmin(slice_seconds, left / rate)));

        double now = seconds_now();

        left -= rate * fmin(now - then, suspension_seconds);
        then = now;
    } while (left > 0);
}

static void run(const struct program *program)
{
    const char *name = getenv("SLURMD_NODENAME");
    const char *node = name ? name : "none";
    int activity = open("/sys/node/activity", O_WRONLY);
    double start = seconds_now();
    double shown = -1;

    for (long repeat = 0; repeat < (long)program->repeats; repeat++) {
        for (int i = 0; i < program->count; i++) {
            declare(activity, &program->phases[i]);
            work(&program->phases[i], node, &shown);
        }
    }
    printf("work: node=%s done seconds=%.1f\n", node, seconds_now() - start);
    if (activity >= 0)
        close(activity);
}

static bool parse(const char *text, double most, double *number)
{
    char *end;

    *number = strtod(text, &end);
    return end != text && !*end && *number >= 0 && *number <= most;
}

static bool take_option(struct program *program, struct phase *phase, int option)
{
    switch (option) {
    case 's':
        return parse(optarg, 1, &phase->sensitivity);
    case 'n':
        return parse(optarg, 1, &phase->spin);
    case 'p':
        return parse(optarg, 1, &phase->pretended);
    case 'r':
        return parse(optarg, 1e9, &program->repeats);
    case 'i':
        phase->idle = true;
        return true;
    default:
        return false;
    }
}

static bool has_more_phases(int count, char **words)
{
    for (int i = 0; i < count; i++)
        if (words[i][0] != '-')
            return true;
    return false;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"sensitivity", required_argument, NULL, 's'}, {"spin", required_argument, NULL, 'n'},
        {"pretend", required_argument, NULL, 'p'},     {"idle", no_argument, NULL, 'i'},
        {"repeat", required_argument, NULL, 'r'},      {0},
    };
    const struct phase plain = {.sensitivity = 1, .pretended = -1};
    struct program program = {.phases = {plain}, .repeats = 1};
    struct phase *phase = program.phases;
    bool good = true;

    for (int option; good && (option = getopt_long(argc, argv, "-s:", options, NULL)) != -1;) {
        if (option != 1) {
            good = take_option(&program, phase, option);
            continue;
        }
        phase = &program.phases[program.count];
        good = ++program.count <= MAX_PHASES && parse(optarg, 1e9, &phase->seconds);

        /* Options go with the next number of seconds, or if there is none with the last. */
        if (good && has_more_phases(argc - optind, argv + optind))
            *++phase = plain;
    }
    if (!good || !program.count || optind != argc) {
        fputs(usage, stderr);
        return 2;
    }
    run(&program);
    return 0;
}
