/* work: a job that needs a fixed amount of work, and sleeps for as long as the emulated clock
 * would take to do it. */
#include "contrib/sandbox/gpu_work.h"
#include "contrib/sandbox/programs.h"

#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const char usage[] =
    "usage: work [--repeat=N] PHASE...\n"
    "       PHASE is [--sensitivity=B | --program=FILE:NAME] [OPTION]... SECONDS\n"
    "Does work that takes SECONDS at the top clock, and SECONDS * (1 - B + B * top / clock) at a\n"
    "lower one. B is from 0 to 1, by default 1. The clock is that of the slowest CPU that it may\n"
    "run on. Prints the clock at the start and whenever it changes, then the time taken.\n"
    "  --program  its time and watts follow that program's rows in a table with the columns\n"
    "             node,program,mhz,seconds,watts; the last row is its own top clock\n"
    "  --gpu=B    it works on the job's GPUs, with that sensitivity to the slowest one's clock.\n"
    "             The CPU's clock then matters only if --sensitivity is given too\n"
    "  --gpu-program=FILE:NAME  the same, by a table with the columns program,mhz,seconds,watts\n"
    "  --top=KHZ  the chip's power limit holds it to this clock\n"
    "  --kernel   to the counters, it spends this share of its time in the kernel\n"
    "  --spin     to the counters, it spins for this share of its time, as MPI does when it waits\n"
    "  --pretend  to the counters, it has this sensitivity\n"
    "  --idle     it waits, with its CPUs and GPUs idle\n"
    "  --repeat   goes through all phases N times\n";

enum {
    MAX_PHASES = 64
};

struct phase {
    double seconds;
    struct activity activity;
    double pretended; /* negative: it is honest */
    bool on_gpu, has_sensitivity;
    struct gpu_load gpu;
};

/* The clocks that were last printed. */
struct shown {
    double khz, gpu_khz;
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
    struct activity said = phase->activity;
    char text[ACTIVITY_BYTES];
    cpu_set_t cpus;

    if (activity < 0 || sched_getaffinity(0, sizeof(cpus), &cpus) < 0)
        return;
    for (int cpu = 0; cpu < CHAR_BIT; cpu++)
        said.cpus |= CPU_ISSET(cpu, &cpus) ? 1U << cpu : 0;
    if (phase->pretended >= 0) {
        said.sensitivity = phase->pretended;
        said.curve.count = 0;
    }
    activity_print(&said, text);
    if (write(activity, text, strlen(text)) < 0)
        perror("work: the emulator refuses this phase");
}

/* The time of a phase over that at full speed, given what the CPU's clock alone would make it. */
static double with_gpus(const struct phase *phase, double slowdown, const char *node,
                        struct shown *shown)
{
    double khz = shown->gpu_khz;
    double both = phase->on_gpu ? gpu_work_slowdown(slowdown - 1, &khz) : 0;

    if (khz != shown->gpu_khz)
        printf("work: node=%s gpu_khz=%.0f\n", node, khz);
    shown->gpu_khz = khz;
    return both > 0 ? both : slowdown;
}

static void work(const struct phase *phase, const char *node, struct shown *shown)
{
    const struct activity *activity = &phase->activity;
    double speed = activity->idle || phase->on_gpu ? 1 : read_number("/sys/node/speed");
    bool emulated = least_khz("emulated_freq") > 0;
    double top = least_khz(emulated ? "emulated_full_freq" : "cpuinfo_max_freq");
    double left = phase->seconds;
    double then = seconds_now();

    do {
        double khz =
            activity_khz(activity, least_khz(emulated ? "emulated_freq" : "scaling_cur_freq"));
        double slowdown = khz > 0 && !activity->idle ? activity_slowdown(activity, khz, top) : 1;
        double rate = (speed > 0 ? speed : 1) / with_gpus(phase, slowdown, node, shown);

        if (khz != shown->khz)
            printf("work: node=%s khz=%.0f\n", node, khz);
        fflush(stdout);
        shown->khz = khz;
        usleep((useconds_t)(1e6 * fmin(slice_seconds, left / rate)));

        double now = seconds_now();

        left -= rate * fmin(now - then, suspension_seconds);
        then = now;
    } while (left > 0);
}

static bool run(const struct program *program)
{
    const char *name = getenv("SLURMD_NODENAME");
    const char *node = name ? name : "none";
    int activity = open("/sys/node/activity", O_WRONLY);
    double start = seconds_now();
    struct shown shown = {-1, -1};
    bool good = true;

    for (long repeat = 0; good && repeat < (long)program->repeats; repeat++) {
        for (int i = 0; good && i < program->count; i++) {
            const struct phase *phase = &program->phases[i];

            declare(activity, phase);
            good = gpu_work_begin(phase->on_gpu ? &phase->gpu : NULL);
            if (good)
                work(phase, node, &shown);
        }
    }
    if (good)
        printf("work: node=%s done seconds=%.1f\n", node, seconds_now() - start);
    if (activity >= 0)
        close(activity);
    return good;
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
    case 'g':
    case 'G':
        phase->on_gpu = true;
        if (!phase->has_sensitivity)
            phase->activity.sensitivity = 0;
        return option == 'g' ? parse(optarg, 1, &phase->gpu.sensitivity)
                             : gpu_work_read(optarg, &phase->gpu);
    case 's':
        phase->has_sensitivity = true;
        return parse(optarg, 1, &phase->activity.sensitivity);
    case 'n':
        return parse(optarg, 1, &phase->activity.spin);
    case 'k':
        return parse(optarg, 1, &phase->activity.kernel);
    case 't':
        return parse(optarg, 1e8, &phase->activity.top_khz);
    case 'c':
        return programs_read(optarg, &phase->activity.curve);
    case 'p':
        return parse(optarg, 1, &phase->pretended);
    case 'r':
        return parse(optarg, 1e9, &program->repeats);
    case 'i':
        phase->activity.idle = phase->gpu.idle = true;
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
        {"sensitivity", required_argument, NULL, 's'},
        {"spin", required_argument, NULL, 'n'},
        {"pretend", required_argument, NULL, 'p'},
        {"idle", no_argument, NULL, 'i'},
        {"repeat", required_argument, NULL, 'r'},
        {"kernel", required_argument, NULL, 'k'},
        {"top", required_argument, NULL, 't'},
        {"program", required_argument, NULL, 'c'},
        {"gpu", required_argument, NULL, 'g'},
        {"gpu-program", required_argument, NULL, 'G'},
        {0},
    };
    const struct phase plain = {.activity.sensitivity = 1, .pretended = -1};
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
    return run(&program) ? 0 : 1;
}
