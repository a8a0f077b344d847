#include "contrib/sandbox/emulator/gpus.h"

#include "solver/hardware/nvml_api.h"

#include <math.h>
#include <stdlib.h>

const char *const gpu_calls_names[] = {"none",   "init",  "lock", "reset",
                                       "writes", "reads", "all",  NULL};

static const double lowest_khz = GPU_LOWEST_MHZ * 1e3, step_khz = GPU_STEP_MHZ * 1e3;
static const double suspension_seconds = 1.5;

struct gpus gpus_default(void)
{
    return (struct gpus){
        .top_khz = GPU_TOP_KHZ, .limit_watts = 500, .draw = 1, .step_millis = 100, .faulty = ~0U};
}

bool gpus_are_valid(const struct gpus *gpus)
{
    return gpus->count <= MAX_GPUS && gpus->count == floor(gpus->count) &&
           gpus->first_minor < 200 && gpus->top_khz > lowest_khz && gpus->top_khz < 1e7 &&
           fmod(gpus->top_khz, step_khz) == 0 && gpus->step_millis > 0;
}

static void lift_all(struct gpus *gpus)
{
    for (int i = 0; i < MAX_GPUS; i++)
        gpus->list[i].floor_khz = gpus->list[i].ceiling_khz = 0;
}

void gpus_reload(struct gpus *gpus)
{
    lift_all(gpus);
    for (int i = 0; i < MAX_GPUS; i++)
        gpus->list[i].joules = gpus->list[i].shown_joules = 0;
}

static bool is_faulty(const struct gpus *gpus, unsigned gpu)
{
    return gpus->faulty & (1U << gpu);
}

/* The highest clock at which the load stays under the power limit. */
static double own_top_khz(const struct gpus *gpus, const struct gpu_load *load)
{
    double top = gpus->top_khz, khz = top;

    while (khz > lowest_khz &&
           gpu_load_at(load, khz, top, top, 0).of[GPU_WATTS] * gpus->draw > gpus->limit_watts)
        khz -= step_khz;
    return khz;
}

static const struct gpu *lock_of(const struct gpus *gpus, unsigned gpu)
{
    static const struct gpu none;

    return gpus->ignores_locks && is_faulty(gpus, gpu) ? &none : &gpus->list[gpu];
}

static struct gpu_point client_on(const struct gpus *gpus, const struct gpu_client *client,
                                  unsigned gpu)
{
    static const struct gpu_load suspended = {.idle = true};
    bool runs = gpus->now - client->paced_at < suspension_seconds;
    const struct gpu_load *load = runs ? &client->phase.load : &suspended;
    double full = own_top_khz(gpus, load), ceiling = lock_of(gpus, gpu)->ceiling_khz;

    return gpu_load_at(load, ceiling > 0 ? fmin(ceiling, full) : full, full, gpus->top_khz,
                       client->waiting);
}

/* Of programs that share a GPU, it shows the one that draws most. */
static struct gpu_point state_of(const struct gpus *gpus, unsigned gpu)
{
    struct gpu_point state = gpu_load_none(fmax(lowest_khz, lock_of(gpus, gpu)->floor_khz));
    double most = 0;

    for (const struct gpu_client *client = gpus->clients; client; client = client->next) {
        if (!(client->phase.gpus & (1U << gpu)))
            continue;

        struct gpu_point point = client_on(gpus, client, gpu);

        if (point.of[GPU_WATTS] > most)
            state = point;
        most = state.of[GPU_WATTS];
    }
    state.of[GPU_WATTS] *= gpus->draw;
    return state;
}

double gpus_watts(const struct gpus *gpus)
{
    double watts = 0;

    for (unsigned i = 0; i < (unsigned)gpus->count; i++)
        watts += state_of(gpus, i).of[GPU_WATTS];
    return watts;
}

void gpus_meter(struct gpus *gpus, double now, double seconds)
{
    double since_step = fmod(now, gpus->step_millis / 1e3);

    for (unsigned i = 0; i < (unsigned)gpus->count; i++) {
        struct gpu_point state = state_of(gpus, i);
        struct gpu *gpu = &gpus->list[i];

        gpu->joules += state.of[GPU_WATTS] * seconds;
        if (since_step < seconds)
            gpu->shown_joules = gpu->joules - state.of[GPU_WATTS] * since_step;
        gpu->counts.seconds += seconds;
        gpu->counts.engine += state.of[GPU_ENGINE] * seconds;
        gpu->counts.pipes += state.of[GPU_PIPES] * seconds;
        gpu->counts.dram += state.of[GPU_DRAM] * seconds;
    }
    gpus->now = now;
}

void gpus_attach(struct gpus *gpus, struct gpu_client *client)
{
    client->next = gpus->clients;
    gpus->clients = client;
}

void gpus_detach(struct gpus *gpus, const struct gpu_client *client)
{
    struct gpu_client **link = &gpus->clients;

    while (*link != client)
        link = &(*link)->next;
    *link = client->next;
    if (gpus->transient && !gpus->clients)
        lift_all(gpus);
}

void gpus_pace(const struct gpus *gpus, struct gpu_client *client, struct gpu_pace *pace)
{
    client->paced_at = gpus->now;
    client->waiting = pace->waiting;
    pace->slowdown = pace->khz = 0;
    for (unsigned i = 0; i < (unsigned)gpus->count; i++) {
        if (!(client->phase.gpus & (1U << i)))
            continue;

        struct gpu_point point = client_on(gpus, client, i);

        pace->slowdown = fmax(pace->slowdown, point.of[GPU_SECONDS]);
        pace->khz = pace->khz > 0 ? fmin(pace->khz, point.of[GPU_KHZ]) : point.of[GPU_KHZ];
    }
}

/* NVML's order is not Slurm's: with two GPUs or more, no index is its GPU's place. */
static unsigned place_of(const struct gpus *gpus, const struct gpu_call *call)
{
    return call->kind == GPU_CALL_FIND ? (call->gpu + 1) % (unsigned)gpus->count : call->gpu;
}

static bool hits(const struct gpus *gpus, int calls, const struct gpu_call *call)
{
    bool lock = call->kind == GPU_CALL_LOCK, reset = call->kind == GPU_CALL_RESET;

    if (call->kind == GPU_CALL_INIT)
        return calls == GPU_CALLS_INIT || (calls == GPU_CALLS_ALL && gpus->faulty == ~0U);
    if (call->gpu >= (unsigned)gpus->count || !is_faulty(gpus, place_of(gpus, call)))
        return false;
    return calls == GPU_CALLS_ALL || (calls == GPU_CALLS_LOCK && lock) ||
           (calls == GPU_CALLS_RESET && reset) ||
           calls == (lock || reset ? GPU_CALLS_WRITES : GPU_CALLS_READS);
}

bool gpus_hang(const struct gpus *gpus, const struct gpu_call *call)
{
    return hits(gpus, gpus->hung, call);
}

static unsigned refusal(const struct gpus *gpus, const struct gpu_call *call, bool from_root)
{
    bool writes = call->kind == GPU_CALL_LOCK || call->kind == GPU_CALL_RESET;

    if (gpus->unloaded || gpus->count == 0)
        return COAST_NVML_DRIVER_NOT_LOADED;
    if (hits(gpus, gpus->refused, call) || (writes && !from_root))
        return COAST_NVML_NO_PERMISSION;
    if (call->gpu >= (unsigned)gpus->count)
        return COAST_NVML_INVALID_ARGUMENT;
    if (call->kind == GPU_CALL_INIT || !is_faulty(gpus, place_of(gpus, call)))
        return COAST_NVML_OK;
    if (gpus->lost)
        return COAST_NVML_GPU_IS_LOST;
    if (call->kind == GPU_CALL_GPM && gpus->gpm != GPM_PRESENT)
        return gpus->gpm == GPM_DENIED ? COAST_NVML_NO_PERMISSION : COAST_NVML_NOT_SUPPORTED;
    return call->kind == GPU_CALL_ENERGY && gpus->no_energy ? COAST_NVML_NOT_SUPPORTED
                                                            : COAST_NVML_OK;
}

/* A real GPU's percents flicker about the true share. These do so too, but by no chance. */
static unsigned whole_percent(double share, double *owed)
{
    double percent = fmin(100, floor(100 * share + *owed + 1e-9));

    *owed = fmin(1, fmax(0, *owed + 100 * share - percent));
    return (unsigned)percent;
}

static struct gpu_view view_of(struct gpus *gpus, const struct gpu_call *call)
{
    struct gpu *gpu = &gpus->list[call->gpu];
    struct gpu_point state = state_of(gpus, call->gpu);
    bool faulty = is_faulty(gpus, call->gpu), use = call->kind == GPU_CALL_UTILISATION;

    return (struct gpu_view){
        .gpus = (unsigned)gpus->count,
        .minor = (unsigned)gpus->first_minor + call->gpu,
        .top_mhz = (unsigned)(gpus->top_khz / 1e3),
        .mhz = (unsigned)(state.of[GPU_KHZ] / 1e3),
        .busy_percent = use ? whole_percent(state.of[GPU_BUSY], &gpu->busy_owed) : 0,
        .memory_percent = use ? whole_percent(state.of[GPU_MEMORY_BUSY], &gpu->memory_owed) : 0,
        .mig = faulty && gpus->mig,
        .persistent = !gpus->transient,
        .has_gpm = !faulty || gpus->gpm != GPM_NONE,
        .limit_watts = gpus->limit_watts,
        .watts = state.of[GPU_WATTS],
        .joules = gpu->shown_joules,
        .counts = gpu->counts,
    };
}

/* The GPU's own clock at or under this one, or else its lowest. */
static double supported_khz(const struct gpus *gpus, double khz)
{
    return fmax(lowest_khz, fmin(gpus->top_khz, khz - fmod(khz, step_khz)));
}

void gpus_answer(struct gpus *gpus, struct gpu_call *call, bool from_root)
{
    gpus->writes += call->kind == GPU_CALL_LOCK || call->kind == GPU_CALL_RESET;
    call->status = refusal(gpus, call, from_root);
    if (!call->status && call->floor_mhz > call->ceiling_mhz)
        call->status = COAST_NVML_INVALID_ARGUMENT;
    if (call->status)
        return;
    call->gpu = place_of(gpus, call);

    struct gpu *gpu = &gpus->list[call->gpu];

    if (call->kind == GPU_CALL_LOCK) {
        gpu->floor_khz = supported_khz(gpus, call->floor_mhz * 1e3);
        gpu->ceiling_khz = supported_khz(gpus, call->ceiling_mhz * 1e3);
    }
    if (call->kind == GPU_CALL_RESET)
        gpu->floor_khz = gpu->ceiling_khz = 0;
    call->view = view_of(gpus, call);
}

bool gpus_set_ceiling(struct gpus *gpus, const char *text)
{
    char *middle, *end;
    long gpu = strtol(text, &middle, 10), khz = strtol(middle, &end, 10);

    if (end == middle || *end || gpu < 0 || gpu >= (long)gpus->count || khz < 0)
        return false;
    gpus->list[gpu].floor_khz = 0;
    gpus->list[gpu].ceiling_khz = khz ? supported_khz(gpus, (double)khz) : 0;
    return true;
}
