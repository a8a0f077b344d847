#include "plugin/spank/slurmd_gpus.h"

#include "plugin/spank/gpu/helper.h"
#include "plugin/spank/gpu/status.h"
#include "plugin/spank/slurm/report.h"

#include <poll.h>
#include <slurm/spank.h>

enum {
    REPORT_MILLIS = 300000, /* of a running job, in case its node fails */
    RETRY_MILLIS = 5000,
    CLOSING_MILLIS = 10, /* between looks for the last readings of a job that has ended */
    IDLE_MILLIS = 30000,
};

static const char bell_name[] = "joules.bell";

static bool send_joules(uint32_t job_id, const struct coast_wire_joules *joules)
{
    char text[COAST_WIRE_REPORT_BYTES];

    coast_wire_pack_joules(joules, text);
    return !joules->gpu_millis || coast_report_try(job_id, text);
}

/* A hold stays on file until the controller has its last figures, so they outlast an outage of
 * either daemon. Returns when to come again. */
static int64_t report_ended(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    struct coast_wire_joules joules = coast_gpu_joules_of(home, hold);

    joules.last |= coast_gpu_hold_is_long_over(hold);
    if (!joules.last)
        return coast_millis() + CLOSING_MILLIS;
    if (!send_joules(hold->job_id, &joules)) {
        poll(NULL, 0, RETRY_MILLIS);
        return 0;
    }
    coast_gpu_statuses_remove(home, hold);
    coast_gpu_hold_remove(home, hold->job_id);
    return INT64_MAX;
}

/* Each job has its own rhythm, and each of its nodes another, so the reports come evenly. */
static int64_t period_of(const struct coast_wire_joules *joules, int64_t time)
{
    return (time + (int64_t)(joules->node % REPORT_MILLIS)) / REPORT_MILLIS;
}

static void report_running(const struct coast_home *home, const struct coast_gpu_hold *hold,
                           int64_t last_look, int64_t now)
{
    const struct coast_wire_joules joules = coast_gpu_joules_of(home, hold);

    if (period_of(&joules, now) != period_of(&joules, last_look) &&
        coast_gpu_use_of(home, hold->job_id) != COAST_GPU_NO_STEPS)
        send_joules(hold->job_id, &joules);
}

/* A thread of its own, as Slurm's calls take minutes when the controller is away. */
static void *report_joules(void *argument)
{
    const struct coast_home *home = argument;
    struct coast_gpu_holds all;
    int bell = -1;

    for (int64_t last_look = coast_millis();;) {
        int64_t now = coast_millis(), next = now + IDLE_MILLIS;

        coast_gpu_holds_read(home, &all);
        for (int i = 0; i < all.count; i++)
            if (all.holds[i].over)
                next = coast_sooner(next, report_ended(home, &all.holds[i]));
            else
                report_running(home, &all.holds[i], last_look, now);
        last_look = now;
        coast_bell_wait(home, bell_name, &bell, next);
    }
    return NULL;
}

/* Logs once that a GPU is stuck, and once that it no longer is. Returns whether any has a note. */
static bool show_notes(const struct coast_listener *listener)
{
    static uint64_t logged;
    struct coast_gpu_note notes[COAST_GPU_MINORS];
    int count = coast_gpu_notes_here(&listener->home, notes);
    uint64_t stuck = 0;

    for (const struct coast_gpu_note *note = notes; note < notes + count; note++) {
        const char *trouble = coast_gpu_note_trouble(note);

        stuck |= (uint64_t)(trouble != NULL) << note->minor;
        if (trouble && !coast_gpu_among(logged, note->minor))
            slurm_error("coast: cannot restore GPU %u (%s), which may stay under %u MHz: %s",
                        note->minor, note->uuid, note->khz / 1000, trouble);
    }
    for (unsigned minor = 0; minor < COAST_GPU_MINORS; minor++)
        if (coast_gpu_among(logged & ~stuck, minor))
            slurm_info("coast: GPU %u is in order again", minor);
    logged = stuck;
    coast_listener_alias(listener, COAST_WIRE_SUFFIX_GPUS_OK, !stuck);
    return count > 0;
}

static void keep_supervisor(const struct coast_home *home)
{
    static bool failing;
    char path[PATH_MAX];

    coast_gpu_program(path);

    bool runs = coast_gpu_keep_supervisor(home);

    if (!runs && !failing)
        slurm_error("coast: cannot start %s, so no GPU here is slowed or measured: %m", path);
    failing = !runs;
}

bool coast_slurmd_tend_gpus(const struct coast_listener *listener)
{
    static bool reports;
    const struct coast_home *home = &listener->home;
    struct coast_gpu_holds all;
    bool any_over = false;

    coast_gpu_holds_read(home, &all);

    bool needed = coast_gpu_in_need(home, &all);

    if (needed)
        keep_supervisor(home);
    if (all.count && !reports)
        reports = coast_thread_start(NULL, report_joules, (void *)home);
    for (int i = 0; i < all.count; i++)
        any_over |= all.holds[i].over;
    if (any_over)
        coast_bell_ring(home, bell_name);
    return show_notes(listener) || needed || any_over;
}
