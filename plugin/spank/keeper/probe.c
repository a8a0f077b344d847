/* The clocks follow the schedule whatever happens to the counting, since a job's nodes must move
 * together. Counters are read before each change of clock, so a late wake-up mixes no phases. */
#include "plugin/spank/keeper/probe.h"

#include <math.h>

enum {
    PARTS = 1 + COAST_SLICES, /* of a phase; the first is left for all nodes to change clock */
    LEAST_SLICES = 3,         /* a keeper that wakes late gets fewer than all */
    GPU_PATIENCE_MILLIS = 5000,
};

static int64_t phase_time(const struct coast_probing *probing, int phase)
{
    return probing->start + (int64_t)phase * probing->probe.phase_millis;
}

static int64_t part_time(const struct coast_probing *probing)
{
    if (!probing->gauge || probing->part == PARTS)
        return INT64_MAX;
    return phase_time(probing, probing->phase - 1) +
           (int64_t)probing->part * probing->probe.phase_millis / PARTS;
}

static bool is_inner(int phase)
{
    return phase == 1 || phase == 2;
}

int64_t coast_probing_due(const struct coast_probing *probing)
{
    if (probing->awaits_gpus)
        return phase_time(probing, COAST_PHASES) + GPU_PATIENCE_MILLIS;
    return probing->running ? phase_time(probing, probing->phase) : INT64_MAX;
}

void coast_probing_drop(struct coast_probing *probing)
{
    coast_gauge_close(probing->gauge);
    probing->gauge = NULL;
    probing->by_gpu.spoiled = true;
}

int64_t coast_probing_count(struct coast_probing *probing)
{
    if (part_time(probing) > coast_millis())
        return part_time(probing);
    if (!(probing->part == 1 ? coast_gauge_begin : coast_gauge_slice)(probing->gauge))
        coast_probing_drop(probing);
    while (part_time(probing) <= coast_millis())
        probing->part++;
    return part_time(probing);
}

static void take_up(struct coast_probing *probing, const struct coast_order *order, bool measures)
{
    coast_probing_drop(probing);
    *probing = (struct coast_probing){
        .probe = order->sent.probe,
        .start = order->probe_start,
        .measures = measures,
    };
    probing->running = probing->probe.at && probing->probe.phase_millis &&
                       coast_millis() < phase_time(probing, COAST_PHASES - 1);
}

/* Only CPUs that the job has to itself: what another job does must not be learned of this one. */
static void open_gauge(struct coast_probing *probing, const struct coast_post *post,
                       const struct coast_tenant *tenant)
{
    probing->cpus = coast_settle_undisturbed(post->ledger, tenant);
    probing->lease_khz = coast_want_lease_khz(&tenant->want, coast_millis());
    probing->top_khz = post->credit.peak.khz ? post->credit.peak.khz : post->options.peak_khz;
    if (probing->probe.by_gpu || coast_seat_has_gpus(&post->seat))
        return; /* what the CPUs of a GPU job count says nothing of its progress */
    if (post->options.no_counters)
        probing->excuse = COAST_READING_NO_COUNTERS;
    if (!probing->measures || post->options.no_counters || !CPU_COUNT(&probing->cpus))
        return;

    int tries = 0;

    do
        probing->gauge = coast_gauge_open(&probing->cpus, (unsigned)probing->probe.at);
    while (!probing->gauge && coast_try_again(&tries));
    if (!probing->gauge && coast_pmu_is_missing())
        probing->excuse = COAST_READING_NO_COUNTERS;
}

/* Whether the job has had the same CPUs to itself and the same lease, and this keeper was not away
 * for so long that others may have ended the probe's clock. */
static bool is_undisturbed(const struct coast_probing *probing, const struct coast_post *post,
                           const struct coast_tenant *tenant)
{
    cpu_set_t cpus = coast_settle_undisturbed(post->ledger, tenant);
    int64_t now = coast_millis();

    return CPU_EQUAL(&cpus, &probing->cpus) && now < phase_time(probing, probing->phase + 1) &&
           coast_want_lease_khz(&tenant->want, now) == probing->lease_khz;
}

/* The CPUs' limit in a phase. */
static uint32_t limit_in(const struct coast_probing *probing, int phase)
{
    return is_inner(phase) && probing->probe.knob == COAST_KNOB_CPU ? probing->probe.khz
                                                                    : probing->lease_khz;
}

static void end_phase(struct coast_probing *probing, const struct coast_post *post,
                      const struct coast_tenant *tenant)
{
    int ended = probing->phase - 1;
    struct coast_phase *counted = &probing->phases[ended];

    if (probing->part == 1 || !coast_gauge_end(probing->gauge, counted) ||
        counted->slice_count < LEAST_SLICES || !is_undisturbed(probing, post, tenant))
        coast_probing_drop(probing);
    counted->limit_khz = limit_in(probing, ended);
}

static void next_phase(struct coast_probing *probing, const struct coast_post *post,
                       const struct coast_tenant *tenant)
{
    if (probing->phase == 0)
        open_gauge(probing, post, tenant);
    else if (probing->gauge)
        end_phase(probing, post, tenant);
    if (probing->probe.by_gpu && probing->measures) {
        coast_gpu_probing_turn(&probing->by_gpu, post, tenant, probing->phase,
                               limit_in(probing, probing->phase - 1));
        probing->by_gpu.spoiled |= !is_undisturbed(probing, post, tenant);
    }
    probing->part = 1;
    probing->running = ++probing->phase <= COAST_PHASES;
}

/* What lasts until the node boots is taken only from a probe that made sense, and from both of a
 * limit's phases: another program may be writing the counters. */
static struct coast_finding conclude(const struct coast_probing *probing)
{
    const struct coast_phase *phases = probing->phases;
    struct coast_finding finding = {
        .reading = coast_counters_estimate(phases, probing->top_khz),
        .lease_ignored =
            coast_counters_ignore_limit(&phases[0]) && coast_counters_ignore_limit(&phases[3]),
    };

    if (finding.reading.kind == COAST_READING_MEASURED) {
        finding.seen.khz = (uint32_t)fmax(fmin(phases[0].fastest_khz, phases[3].fastest_khz),
                                          fmin(phases[1].fastest_khz, phases[2].fastest_khz));
        finding.seen.sag = coast_counters_sag(phases);
    }
    return finding;
}

static bool conclude_by_gpu(struct coast_probing *probing, const struct coast_post *post,
                            struct coast_finding *finding)
{
    const struct coast_probe *probe = &probing->probe;

    *finding = (struct coast_finding){.reading = {.knob = probe->knob, .by_gpu = true}};
    probing->awaits_gpus = !coast_gpu_probing_read(&probing->by_gpu, post, probe, probing->top_khz,
                                                   &finding->reading) &&
                           coast_millis() < coast_probing_due(probing);
    finding->reading.probe_at = probe->at;
    return !probing->awaits_gpus;
}

bool coast_probing_advance(struct coast_probing *probing, const struct coast_post *post,
                           struct coast_tenant *tenant, const struct coast_order *order,
                           bool measures, struct coast_finding *finding)
{
    if (order->sent.probe.at != probing->probe.at)
        take_up(probing, order, measures);

    bool was_running = probing->running;

    while (probing->running && coast_probing_due(probing) <= coast_millis())
        next_phase(probing, post, tenant);

    /* If this keeper dies or is stopped, others end the probe's clock by this time. */
    bool of_cpus = probing->running && probing->probe.knob == COAST_KNOB_CPU;

    tenant->want.probe_until =
        of_cpus && is_inner(probing->phase - 1) ? phase_time(probing, COAST_PHASES) : 0;
    tenant->want.probe_khz = of_cpus ? probing->probe.khz : 0;
    if (probing->probe.by_gpu) {
        probing->awaits_gpus |=
            was_running && !probing->running && probing->measures && post->seat.hold.job_id;
        return probing->awaits_gpus && conclude_by_gpu(probing, post, finding);
    }
    if (!was_running || probing->running)
        return false;
    *finding = probing->gauge ? conclude(probing)
                              : (struct coast_finding){.reading.kind = probing->excuse};
    finding->reading.probe_at = probing->probe.at;
    coast_probing_drop(probing);
    return probing->measures;
}
