#include "plugin/spank/gpu/worker.h"

#include "plugin/spank/gpu/pulse.h"

enum {
    TURN_MILLIS = 1000,
    CALL_MILLIS = 6000,     /* after which a turn counts as hung, */
    OPENING_MILLIS = 20000, /* or one that starts the driver, which is slow without persistence */
    RETRY_MILLIS = 2000,
    REOPEN_MILLIS = 30000,
    LINGER_MILLIS = 30000, /* for the job's next step */
    METER_MILLIS = 5000,
    LOOK_MILLIS = 250, /* for a clock to settle under a new ceiling, and between the first looks */
    RELOCK_MILLIS = 500, /* at least, between two settings of one ceiling for a job of many steps */
    LOOKS_TO_HOLD = 2,
    LOOKS_TO_FAIL = 4,
    STEP_KHZ = 15000, /* a GPU may round a ceiling to its next clock */
};

void coast_worker_init(struct coast_worker *worker, const struct coast_home *home, unsigned minor)
{
    *worker = (struct coast_worker){
        .home = *home, .minor = minor, .place = -1, .device.status = COAST_NVML_UNINITIALIZED};
    coast_ceiling_init(&worker->ceiling, home, minor);
}

static bool beat(struct coast_worker *worker, int millis)
{
    char name[NAME_MAX];

    return coast_pulse_beat(&worker->home, coast_gpu_pulse_name(worker->minor, name),
                            &worker->place, millis);
}

/* Going by the UUID spares a call to each of the other GPUs, of which one may hang. */
static unsigned find_gpu(struct coast_worker *worker)
{
    struct coast_nvml_gpu *gpu = &worker->device.gpu;
    const char *uuid = worker->ceiling.note.uuid;

    if (*uuid && !coast_nvml_by_uuid(uuid, gpu) && gpu->minor == worker->minor)
        return COAST_NVML_OK;
    return coast_nvml_by_minor(worker->minor, gpu);
}

static void close_device(struct coast_worker *worker)
{
    coast_sampling_release(&worker->sampling);
    coast_nvml_close();
    worker->device.status = COAST_NVML_UNINITIALIZED;
}

static void open_device(struct coast_worker *worker, int64_t now)
{
    struct coast_gpu_device *device = &worker->device;

    beat(worker, OPENING_MILLIS);
    device->status = coast_nvml_open();
    if (!device->status && ((device->status = find_gpu(worker)) ||
                            (device->status = coast_nvml_facts(&device->gpu, &device->facts))))
        coast_nvml_close();
    beat(worker, CALL_MILLIS);
    worker->open_at =
        now + (device->status && worker->ceiling.noted ? RETRY_MILLIS : REOPEN_MILLIS);
}

static void take_hold(struct coast_worker *worker, int64_t now)
{
    struct coast_gpu_holds all;

    coast_gpu_holds_read(&worker->home, &all);

    const struct coast_gpu_hold *found = coast_gpu_holder(&all, worker->minor);
    const struct coast_gpu_hold hold = found ? *found : (struct coast_gpu_hold){0};

    if (hold.job_id != worker->hold.job_id || hold.since != worker->hold.since) {
        worker->status =
            (struct coast_gpu_status){.since = hold.since, .verdict.state = COAST_GPU_PENDING};
        coast_gpu_status_read(&worker->home, &hold, worker->minor, &worker->status);
        worker->order = (struct coast_order){0};
        worker->sampling.running = false;
        worker->used_at = now;
        worker->sample_at = 0;
    }
    worker->stale |= hold.stirred != worker->hold.stirred;
    worker->hold = hold;
}

static void judge(struct coast_worker *worker, enum coast_gpu_state state, const char *cause)
{
    struct coast_gpu_verdict *verdict = &worker->status.verdict;

    if (verdict->state == state || verdict->state == COAST_GPU_OVERRIDDEN)
        return;
    *verdict = (struct coast_gpu_verdict){.state = state, .top_khz = worker->device.facts.top_khz};
    if (cause)
        snprintf(verdict->cause, sizeof verdict->cause, "GPU %u: %s", worker->minor, cause);
    worker->news = true;
}

/* Without the driver, a mere probe has no fault but finds no counters. */
static void judge_order(struct coast_worker *worker)
{
    const struct coast_wire_order *sent = &worker->order.sent;
    const struct coast_gpu_device *device = &worker->device;
    bool probes = sent->probe.at && sent->probe.knob == COAST_KNOB_GPU && !device->status;

    judge(worker, COAST_GPU_PENDING, NULL);
    if (!sent->gpu_khz && !probes)
        return;
    if (device->status)
        judge(worker, COAST_GPU_FAILED, coast_nvml_text(device->status));
    else if (device->facts.mig)
        judge(worker, COAST_GPU_FAILED, "it is split by MIG");
    else if (worker->hold.site_unknown)
        judge(worker, COAST_GPU_FAILED, "gpu_ceiling in plugstack.conf is no clock");
    else if (sent->gpu_top_khz && device->facts.top_khz > sent->gpu_top_khz)
        judge(worker, COAST_GPU_LACKS_CREDIT, NULL);
}

static void take_order(struct coast_worker *worker, int64_t now)
{
    const struct coast_gpu_hold *hold = &worker->hold;
    enum coast_gpu_use use = hold->job_id && !hold->over
                                 ? coast_gpu_use_of(&worker->home, hold->job_id)
                                 : COAST_GPU_NO_STEPS;
    struct coast_order order;

    if (use == COAST_GPU_NO_STEPS || !coast_inbox_get(&worker->home, hold->job_id, &order) ||
        order.sent.restarts < hold->restarts)
        order = (struct coast_order){0};
    if (use != COAST_GPU_NO_STEPS)
        worker->used_at = now;
    if (use == COAST_GPU_OWN_CLOCK)
        judge(worker, COAST_GPU_OVERRIDDEN, NULL);
    if (order.sent.probe.at != worker->order.sent.probe.at)
        coast_sampling_begin(&worker->sampling, &order.sent.probe, order.probe_start);

    bool is_new = order.sent.issued_millis != worker->order.sent.issued_millis;

    worker->order = order;
    if (!is_new)
        return;
    worker->status.issued_millis = order.sent.issued_millis;
    worker->stale = true;
    worker->obeyed = worker->disobeyed = 0;
    worker->sample_at = 0;
    judge_order(worker);
}

static bool follows_order(const struct coast_worker *worker)
{
    return worker->status.verdict.state <= COAST_GPU_PENDING && !worker->device.status;
}

static bool is_in_inner_phase(const struct coast_order *order, int64_t now)
{
    const struct coast_probe *probe = &order->sent.probe;
    int64_t elapsed = now - order->probe_start;

    return probe->at && probe->knob == COAST_KNOB_GPU && elapsed >= probe->phase_millis &&
           elapsed < (int64_t)(COAST_PHASES - 1) * probe->phase_millis;
}

static uint32_t ordered_khz(const struct coast_worker *worker, int64_t now)
{
    const struct coast_order *order = &worker->order;

    if (!follows_order(worker))
        return 0;
    if (is_in_inner_phase(order, now))
        return order->sent.probe.khz;
    return now < order->until ? order->sent.gpu_khz : 0;
}

/* The library may have gone stale, as after a reload of the driver, so it is started anew now and
 * then. */
static void restore(struct coast_worker *worker, int64_t now)
{
    if (!worker->ceiling.noted || now < worker->lift_at)
        return;
    coast_ceiling_lift(&worker->ceiling, &worker->device);
    worker->lift_at = worker->ceiling.noted ? now + RETRY_MILLIS : 0;
    if (worker->ceiling.noted && !worker->device.status && now >= worker->open_at)
        close_device(worker);
}

/* A ceiling at or above the site's own needs no lock, and must not replace that. */
static void settle(struct coast_worker *worker, int64_t now)
{
    uint32_t ordered = ordered_khz(worker, now), site_khz = worker->hold.site_khz;
    uint32_t khz = site_khz && ordered >= site_khz ? 0 : ordered;
    bool again = worker->stale && now >= worker->set_at + RELOCK_MILLIS;

    if (ordered != worker->ordered_khz)
        worker->sample_at = now + LOOK_MILLIS;
    if (khz && (khz != worker->ceiling.khz || again)) {
        const char *fault = coast_ceiling_set(&worker->ceiling, &worker->device, khz, site_khz);

        worker->stale = false;
        worker->set_at = now;
        worker->lift_at = 0;
        if (fault)
            judge(worker, COAST_GPU_FAILED, fault);
    }
    worker->ordered_khz = ordered_khz(worker, now);
    if (khz && worker->ordered_khz)
        coast_ceiling_renew(&worker->ceiling);
    else
        restore(worker, now);
}

/* Somebody may have reset the GPU, so the ceiling is set again before it counts as ignored. */
static void check_clock(struct coast_worker *worker, uint32_t khz)
{
    bool obeys = khz && khz <= worker->ordered_khz + STEP_KHZ;

    worker->obeyed = obeys ? worker->obeyed + 1 : 0;
    worker->disobeyed = obeys ? 0 : worker->disobeyed + 1;
    worker->stale |= !obeys;
    if (worker->disobeyed >= LOOKS_TO_FAIL)
        judge(worker, COAST_GPU_FAILED,
              khz ? "it took the ceiling, but runs faster" : "its clock cannot be read");
    else if (worker->obeyed >= LOOKS_TO_HOLD && worker->ordered_khz == worker->order.sent.gpu_khz)
        judge(worker, COAST_GPU_HOLDS, NULL);
}

static void read_meter(struct coast_gpu_meter *meter, double counter, int64_t now)
{
    if (counter < 0 || meter->closed)
        return;
    if (meter->read_at && counter >= meter->counter) {
        meter->joules += counter - meter->counter;
        meter->millis += now - meter->read_at;
    }
    meter->counter = counter;
    meter->read_at = now;
}

/* The counter of a GPU that is split by MIG is not one job's. */
static void look(struct coast_worker *worker, int64_t now)
{
    struct coast_nvml_sample sample = {.joules = -1};
    const struct coast_gpu_device *device = &worker->device;

    if (!device->status && !device->facts.mig && !coast_gpu_hold_is_long_over(&worker->hold))
        coast_nvml_sample(&device->gpu, &sample);
    read_meter(&worker->status.meter, sample.joules, now);
    worker->status.meter.closed = worker->hold.over;
    if (worker->ordered_khz)
        check_clock(worker, sample.khz);

    bool unsure = worker->obeyed < LOOKS_TO_HOLD;

    worker->sample_at = now + (!worker->ordered_khz           ? METER_MILLIS
                               : unsure && !worker->disobeyed ? LOOK_MILLIS
                                                              : TURN_MILLIS);
}

/* A probe is sound only under an order that is followed, and with one lease throughout. */
static void follow_probe(struct coast_worker *worker, int64_t now)
{
    struct coast_sampling *sampling = &worker->sampling;
    struct coast_gpu_probed *found = &sampling->found;

    if (worker->status.verdict.state > COAST_GPU_PENDING)
        found->sound = false;
    if (!coast_sampling_advance(sampling, &worker->device, worker->ordered_khz, now) ||
        found->at == worker->status.probed.at)
        return;
    found->sound &= found->phases[0].limit_khz == found->phases[COAST_PHASES - 1].limit_khz;
    worker->status.probed = *found;
    worker->news = true;
}

static void report(struct coast_worker *worker, int64_t now)
{
    struct coast_gpu_status *status = &worker->status;
    bool due = now >= worker->sample_at || worker->hold.over;

    if (!worker->hold.job_id || status->meter.closed || (!due && !worker->news))
        return;
    if (due || !status->written_at)
        look(worker, now);
    status->written_at = now;
    coast_gpu_status_write(&worker->home, &worker->hold, worker->minor, status);
    if (worker->news)
        coast_inbox_ring(&worker->home, worker->hold.job_id);
    worker->news = false;
}

static int64_t next_turn(const struct coast_worker *worker, int64_t now)
{
    const struct coast_order *order = &worker->order;
    bool awaits_job = worker->hold.job_id && !worker->hold.over;
    int64_t next = coast_sooner(now + TURN_MILLIS, coast_sampling_due(&worker->sampling));

    if (!worker->ceiling.noted && (!awaits_job || now > worker->used_at + LINGER_MILLIS))
        return 0;
    if (awaits_job)
        next = coast_sooner(next, worker->sample_at);
    if (worker->ordered_khz && !follows_order(worker))
        next = now;
    return order->until > now ? coast_sooner(next, order->until) : next;
}

int64_t coast_worker_turn(struct coast_worker *worker, int64_t now)
{
    if (!beat(worker, CALL_MILLIS))
        return 0;
    take_hold(worker, now);
    coast_ceiling_adopt(&worker->ceiling, worker->hold.over);
    if (worker->device.status && now >= worker->open_at) {
        open_device(worker, now);
        return now; /* for that may have taken long */
    }
    take_order(worker, now);
    follow_probe(worker, now);
    settle(worker, now);
    report(worker, now);
    return next_turn(worker, now);
}

void coast_worker_run(const struct coast_home *home, unsigned minor)
{
    struct coast_worker worker;
    char name[NAME_MAX];
    int bell = -1;

    coast_worker_init(&worker, home, minor);
    for (int64_t next; (next = coast_worker_turn(&worker, coast_millis()));)
        coast_bell_wait(home, coast_gpu_bell_name(minor, name), &bell, next);
    if (!worker.device.status)
        close_device(&worker);
}

void coast_worker_restore(const struct coast_home *home, unsigned minor)
{
    struct coast_worker worker;

    coast_worker_init(&worker, home, minor);
    if (beat(&worker, CALL_MILLIS))
        coast_ceiling_adopt(&worker.ceiling, false);
    if (!worker.ceiling.noted)
        return;
    open_device(&worker, coast_millis());
    coast_ceiling_lift(&worker.ceiling, &worker.device);
}
