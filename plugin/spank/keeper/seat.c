#include "plugin/spank/keeper/seat.h"

#include "plugin/spank/gpu/helper.h"
#include "plugin/spank/orders/listener.h"

#include <poll.h>
#include <unistd.h>

enum {
    PATIENCE_MILLIS = 2000,
    /* While an earlier job's ceiling is being lifted: enough to replace a worker that hangs. */
    LIFTING_MILLIS = 10000,
    PAUSE_MILLIS = 10,
    CALL_MILLIS = 250, /* between calls, as a helper that was about to end may have missed one */
    /* For the controller to put the joules in the record, before the script's end sends that to
     * accounting. If it is too busy, it mends accounting afterwards. */
    RECORD_MILLIS = 200,
};

/* Returns false if it is no use waiting: slurmd is away or of an older release, or the program is
 * not installed. */
static bool call_helper(const struct coast_home *home, uint64_t minors)
{
    char path[PATH_MAX];

    coast_gpu_ring(home, minors);
    coast_bell_ring(home, COAST_GPU_SUPERVISOR_BELL);
    snprintf(path, sizeof path, COAST_WIRE_DIRECTORY "%s" COAST_WIRE_SUFFIX_2, home->node);
    return coast_listener_knock(path) && coast_gpu_program(path);
}

typedef bool condition(const struct coast_home *home, const struct coast_gpu_hold *hold);

static bool call_until(condition *is_met, const struct coast_home *home,
                       const struct coast_gpu_hold *hold, int64_t limit)
{
    for (int64_t call_at = 0;; poll(NULL, 0, PAUSE_MILLIS)) {
        int64_t now = coast_millis();
        bool hopeless = now >= call_at && !call_helper(home, hold->minors);

        if (is_met(home, hold))
            return true;
        if (hopeless || now >= limit)
            return false;
        call_at = now >= call_at ? now + CALL_MILLIS : call_at;
    }
}

static bool is_attended(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    return coast_gpu_are_attended(home, hold, false);
}

static bool is_left_alone(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    return coast_gpu_are_attended(home, hold, true);
}

static bool is_gone(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    struct coast_gpu_hold left;

    return !coast_gpu_hold_find_ended(home, hold->job_id, &left);
}

/* Only a job's first steps wait, so a driver that hangs costs a job of many steps no more. */
static int64_t first_steps_limit(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    struct coast_gpu_note notes[COAST_GPU_MINORS];

    for (int i = coast_gpu_notes_here(home, notes); i-- > 0;)
        if (coast_gpu_among(hold->minors, notes[i].minor) &&
            hold->since < notes[i].due + LIFTING_MILLIS)
            return hold->since + LIFTING_MILLIS;
    return hold->since + PATIENCE_MILLIS;
}

static bool enter(struct coast_seat *seat, const struct coast_home *home)
{
    seat->entry = coast_gpu_step_enter(home, seat->hold.job_id, seat->gres.own_clock);
    if (seat->entry < 0 || !coast_gpu_hold_begin(home, &seat->hold))
        return false;
    coast_gpu_hold_stir(home, seat->hold.job_id);
    return true;
}

void coast_seat_take(struct coast_seat *seat, const struct coast_home *home,
                     const struct coast_stepd *stepd, const struct coast_node_options *options)
{
    seat->gres = coast_gres_of(stepd);

    const char *alone =
        seat->gres.own_clock ? "--gpu-freq or GpuFreqDef applies" : seat->gres.obstacle;

    if (alone)
        slurm_verbose("coast: job %u: its GPUs are left alone: %s", stepd->job_id, alone);
    if (!seat->gres.minors)
        return;
    seat->hold = (struct coast_gpu_hold){.job_id = stepd->job_id,
                                         .restarts = stepd->restarts,
                                         .minors = seat->gres.minors,
                                         .site_khz = options->gpu_ceiling_khz,
                                         .site_unknown = options->gpu_ceiling_unknown};
    if (!enter(seat, home)) {
        slurm_info("coast: job %u: cannot note its GPUs in %s: %m", stepd->job_id, home->root);
        return;
    }
    if (seat->gres.own_clock)
        call_until(is_left_alone, home, &seat->hold, coast_millis() + PATIENCE_MILLIS);
    else
        call_until(is_attended, home, &seat->hold, first_steps_limit(home, &seat->hold));
}

void coast_seat_keep(struct coast_seat *seat, const struct coast_home *home)
{
    if (!seat->hold.job_id)
        return;
    coast_gpu_rescue(home, seat->hold.minors);
    if (coast_gpu_step_is_counted(home, seat->entry))
        return;
    if (seat->entry >= 0)
        close(seat->entry);
    if (enter(seat, home))
        call_helper(home, seat->hold.minors);
}

void coast_seat_leave(struct coast_seat *seat, const struct coast_home *home, bool ends_job)
{
    if (!seat->hold.job_id)
        return;
    if (seat->entry >= 0)
        close(seat->entry);
    coast_gpu_hold_stir(home, seat->hold.job_id);
    if (!ends_job)
        coast_gpu_ring(home, seat->hold.minors);
    else if (coast_seat_sweep(home, seat->hold.job_id))
        poll(NULL, 0, RECORD_MILLIS);
    coast_gpu_rescue(home, seat->hold.minors);
}

/* A worker restores its GPU before it closes its meter, and slurmd then removes the hold. */
bool coast_seat_sweep(const struct coast_home *home, uint32_t job_id)
{
    struct coast_gpu_hold hold;

    return coast_gpu_hold_end(home, job_id, &hold) &&
           call_until(is_gone, home, &hold, coast_millis() + PATIENCE_MILLIS);
}
