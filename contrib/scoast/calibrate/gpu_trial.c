#include "contrib/scoast/calibrate/gpu_trial.h"

#include "contrib/scoast/calibrate/curve.h"
#include "contrib/scoast/host/gpus.h"
#include "contrib/scoast/host/parcel.h"
#include "contrib/scoast/input/slurmconf.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/verbs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    OWN_LEVELS = 10
};

static const double LOWEST_SHARE = 0.4; /* of the top clock, where the sweep ends */
static const double SAMPLE_SECONDS = 0.25;
static const double LEAST_BUSY = 0.1;       /* utilisation, for a GPU to count as working */
static const double LEAST_BUSY_SECONDS = 2; /* the energy counter moves in tenths of a second */
static const double OBEYED = 1.03;          /* a mean clock over its ceiling */
static const double AT_TOP = 0.97;          /* a mean clock over the top */
static const double AT_LIMIT = 0.85;        /* mean watts over the power limit */

/* Runs the command $0, and prints END_MARK, or if it fails its last messages. They are kept in a
 * file, so that srun does not wait for a command that has outlived us. */
#define END_MARK "scoast-ended"
static const char command_script[] =
    "trap 'kill $!' TERM; exec </dev/null\n"
    "said=$(mktemp) && exec 2>\"$said\" 3<\"$said\" && rm \"$said\" || exit\n"
    "/bin/sh -c \"$0\" >/dev/null 3<&- &\n"
    "wait $! && echo " END_MARK " || tail -n 5 <&3\n";

struct runner {
    struct gpus gpus;
    const struct gpu_trial_settings *settings;
    const char *command;
    struct gpu_trial *trial;
    uint32_t top_khz; /* the GPUs' own, or the site's ceiling */
};

/* Sums over the GPUs, and over the time between samples. */
struct totals {
    bool idle; /* if not, a GPU counts only while it works */
    struct gpu_reply last;
    double seconds, joules, cycles, busy, memory_busy;
    double longest[COAST_NVML_MAX_GPUS]; /* each GPU's seconds */
    double most_khz;                     /* of any sample in which a GPU worked */
};

static void add_interval(struct totals *totals, int place, const struct gpu_reply *now)
{
    const struct coast_nvml_sample *from = &totals->last.samples[place], *to = &now->samples[place];
    double seconds = now->at - totals->last.at;
    if (!totals->idle && to->busy >= 0 && fmin(from->busy, to->busy) < LEAST_BUSY)
        return;
    totals->seconds += seconds;
    totals->longest[place] += seconds;
    totals->joules += from->joules >= 0 && to->joules >= from->joules ? to->joules - from->joules
                                                                      : to->watts * seconds;
    totals->cycles += to->khz * seconds;
    totals->most_khz = fmax(totals->most_khz, to->khz);
    totals->busy += to->busy * seconds;
    totals->memory_busy += to->memory_busy * seconds;
}

static int take_sample(struct gpus *gpus, struct totals *totals, struct coast_error *error)
{
    struct gpu_reply now;
    if (gpus_sample(gpus, &now, error) < 0)
        return -1;
    for (int i = 0; totals->last.at > 0 && i < gpus->survey.look.count; i++)
        if (gpus->chosen >> i & 1)
            add_interval(totals, i, &now);
    totals->last = now;
    return 0;
}

static struct sample *add_row(struct runner *runner, const struct totals *totals, uint32_t khz)
{
    struct sample *row = &runner->trial->rows[runner->trial->count++];
    bool known = !totals->idle && totals->busy >= 0;
    *row = (struct sample){
        .cores = 1,
        .khz = khz,
        .watts = totals->joules / totals->seconds,
        .seconds = NAN,
        .reached_khz = totals->idle ? NAN : 1000 * round(totals->cycles / totals->seconds / 1000),
        .peak_khz = NAN,
        .activity = {[GPU_ENGINE_BUSY] = NAN,
                     [GPU_PIPES] = NAN,
                     [GPU_DRAM] = NAN,
                     [GPU_BUSY] = known ? totals->busy / totals->seconds : NAN,
                     [GPU_MEMORY_BUSY] = known ? totals->memory_busy / totals->seconds : NAN}};
    return row;
}

static int measure_idle(struct runner *runner, struct coast_error *error)
{
    struct totals totals = {.idle = true};
    for (double end = child_now() + runner->settings->idle_seconds; totals.last.at < end;
         usleep((useconds_t)(1e6 * SAMPLE_SECONDS)))
        if (take_sample(&runner->gpus, &totals, error) < 0)
            return -1;
    if (!(totals.joules > 0))
        return coast_fail(error, "its GPUs tell neither their energy nor their power");
    if (totals.busy > LEAST_BUSY * totals.seconds)
        return coast_fail(error, "something outside Slurm is using its GPUs");
    message_info("%s: an idle GPU: %.1f W", runner->gpus.node, add_row(runner, &totals, 0)->watts);
    return 0;
}

/* Returns the seconds that the command took, or -1. */
static double follow_command(struct runner *runner, struct totals *totals,
                             struct coast_error *error)
{
    const char *argv[] = {"/bin/sh", "-c", command_script, runner->command, NULL};
    struct child command;
    char line[512];
    double begun = child_now();
    if (child_execute_in_job(&command, argv, error) < 0)
        return -1;
    int status = 0, got;
    while (status == 0 &&
           (got = child_line(&command, line, sizeof line, child_now() + SAMPLE_SECONDS)) < 0)
        status = take_sample(&runner->gpus, totals, error);
    double seconds = child_now() - begun;
    bool ended = strcmp(line, END_MARK) == 0;
    for (; !ended && got > 0; got = child_line(&command, line, sizeof line, child_now() + 1))
        message_info("%s: %s", runner->gpus.node, line);
    child_stop(&command, status < 0 ? 0 : 1);
    if (status < 0)
        return -1;
    return ended ? seconds : coast_fail(error, "the command failed");
}

/* No call tells of a lock that the site has set, and the reset after a sweep would lift it. */
static int check_full_speed(const struct runner *runner, const struct sample *row, double most_khz,
                            struct coast_error *error)
{
    double limit_watts = gpus_first(&runner->gpus)->limit_watts;
    if (runner->settings->site_khz || most_khz >= AT_TOP * runner->top_khz ||
        (limit_watts > 0 && row->watts >= AT_LIMIT * limit_watts))
        return 0;
    return coast_fail(
        error,
        "its GPUs ran at no more than %.0f of %u MHz, though not at their power limit. "
        "A lock of the site's own would be lost, so give it as --ceiling; or if there "
        "is none, --ceiling %uMHz",
        most_khz / 1000, runner->top_khz / 1000, runner->top_khz / 1000);
}

static int measure_run(struct runner *runner, uint32_t khz, struct coast_error *error)
{
    struct totals totals = {0};
    double seconds = follow_command(runner, &totals, error), longest = 0;
    if (seconds < 0)
        return -1;
    for (int i = 0; i < COAST_NVML_MAX_GPUS; i++)
        longest = fmax(longest, totals.longest[i]);
    if (longest < LEAST_BUSY_SECONDS)
        return coast_fail(
            error, "the command kept a GPU busy for %.1f s; it should for ten or more", longest);
    struct sample *row = add_row(runner, &totals, khz);
    row->seconds = seconds;
    message_info("%s: a GPU at %u MHz: %.1f W, %.1f s", runner->gpus.node, khz / 1000, row->watts,
                 seconds);
    if (row->reached_khz > OBEYED * khz)
        return coast_fail(error, "its GPUs ran at %.0f MHz under a ceiling of %u MHz",
                          row->reached_khz / 1000, khz / 1000);
    return khz == runner->top_khz ? check_full_speed(runner, row, totals.most_khz, error) : 0;
}

/* From the top down. The top itself is measured first, with the GPUs as they were found. */
static int measure_levels(struct runner *runner, struct coast_error *error)
{
    const struct gpu_trial_settings *settings = runner->settings;
    uint32_t last = runner->top_khz;
    uint32_t site_khz = last < gpus_first(&runner->gpus)->top_khz ? settings->site_khz : 0;
    if (measure_run(runner, last, error) < 0)
        return -1;
    for (int level = (settings->levels ? settings->levels : OWN_LEVELS) - 1; level >= 0; level--) {
        double share = LOWEST_SHARE + (1 - LOWEST_SHARE) * level / (OWN_LEVELS - 1);
        uint32_t khz =
            gpus_clock_under(&runner->gpus.survey.look,
                             settings->levels ? settings->khz[level] : share * runner->top_khz);
        if (khz >= last)
            continue;
        if (gpus_lock(&runner->gpus, 0, khz, site_khz, error) < 0 ||
            measure_run(runner, khz, error) < 0)
            return -1;
        last = khz;
    }
    return 0;
}

static int find_top(struct runner *runner, struct coast_error *error)
{
    const struct gpus *gpus = &runner->gpus;
    const struct gpu_seen *first = gpus_first(gpus);
    uint32_t site_khz = runner->settings->site_khz;
    for (int i = 0; i < gpus->survey.look.count; i++)
        if (gpus->chosen >> i & 1 && gpus->survey.look.list[i].top_khz != first->top_khz)
            return coast_fail(error, "its GPUs differ, and a node has one model for them all");
    runner->top_khz = site_khz && site_khz < first->top_khz ? site_khz : first->top_khz;
    return 0;
}

static void run_trial(struct runner *runner)
{
    struct coast_error *failure = &runner->trial->failure, error;
    if (gpus_open(&runner->gpus, gpus_step_node(), scoast_slurmconf_path(), failure) == 0 &&
        find_top(runner, failure) == 0 && measure_idle(runner, failure) == 0)
        measure_levels(runner, failure);
    if (runner->gpus.locked && gpus_restore(&runner->gpus, &error) < 0)
        coast_fail(failure, "a ceiling may be left, which scoast doctor shows there: %s",
                   error.text);
    gpus_close(&runner->gpus);
}

int gpu_trial_main(int count, char **words)
{
    static struct gpu_trial_settings settings;
    static struct gpu_trial trial;
    static struct runner runner = {.settings = &settings, .trial = &trial};
    bool restores = count == 1 && strcmp(words[0], GPU_TRIAL_RESTORE) == 0;
    bool sweeps = count == 2 &&
                  parcel_parse(GPU_TRIAL_MARK, &settings, sizeof settings, words[0]) &&
                  settings.levels >= 0 && settings.levels <= COAST_MAX_LEVELS;
    if (!getenv("SLURM_JOB_ID") || (!restores && !sweeps))
        return message_error(GPU_TRIAL_OPTION " is for the job that --gpu starts");
    if (sweeps) {
        runner.command = words[1];
        run_trial(&runner);
        parcel_print(GPU_TRIAL_MARK, &trial, sizeof trial);
        return SCOAST_DONE;
    }
    struct coast_error error;
    bool restored =
        gpus_open(&runner.gpus, gpus_step_node(), scoast_slurmconf_path(), &error) == 0 &&
        gpus_restore(&runner.gpus, &error) == 0;
    gpus_close(&runner.gpus);
    return restored ? SCOAST_DONE : message_error("%s: %s", runner.gpus.node, error.text);
}
