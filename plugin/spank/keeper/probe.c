/* The clocks follow the schedule whatever happens to the counting, since a job's nodes must move
 * together. Counters are read before each change of clock, so a late wake-up mixes no phases. */
#include "plugin/spank/keeper/probe.h"

enum {
    LAST_STAGE = 2 * COAST_PHASES,
    COUNTED_CPUS = 64,
    SETTLING_PARTS = 8, /* the first of so many parts of a phase is left for all nodes to change */
};

static int64_t stage_time(const struct coast_probing *probing, int stage)
{
    int64_t phase = probing->probe.phase_millis;

    return probing->start + stage / 2 * phase + stage % 2 * phase / SETTLING_PARTS;
}

int64_t coast_probing_due(const struct coast_probing *probing)
{
    return probing->running ? stage_time(probing, probing->stage) : INT64_MAX;
}

void coast_probing_drop(struct coast_probing *probing)
{
    coast_pmu_close(probing->pmu);
    probing->pmu = NULL;
}

static void take_up(struct coast_probing *probing, const struct coast_order *order, bool measures)
{
    coast_probing_drop(probing);
    *probing = (struct coast_probing){
        .probe = order->sent.probe,
        .start = order->probe_start,
        .top_khz = order->sent.top_khz,
        .measures = measures,
    };
    probing->running = probing->probe.at && probing->probe.phase_millis &&
                       coast_millis() < stage_time(probing, LAST_STAGE - 2);
}

static int first_of(const cpu_set_t *cpus)
{
    int cpu = 0;

    while (cpu < CPU_SETSIZE - 1 && !CPU_ISSET(cpu, cpus))
        cpu++;
    return cpu;
}

/* Only CPUs that the job has to itself: what another job does must not be learned of this one. */
static void open_counters(struct coast_probing *probing, const struct coast_post *post,
                          const struct coast_tenant *tenant)
{
    probing->cpus = coast_settle_undisturbed(post->ledger, tenant);
    probing->lease_khz = coast_want_lease_khz(&tenant->want, coast_millis());
    if (!probing->top_khz)
        probing->top_khz =
            coast_cpufreq_read_khz(post->clocks.root, first_of(&probing->cpus), "cpuinfo_max_freq");
    if (!probing->measures || !CPU_COUNT(&probing->cpus))
        return;

    cpu_set_t counted =
        coast_cpus_sample(&probing->cpus, COUNTED_CPUS, (unsigned)probing->probe.at);

    int tries = 0;

    do
        probing->pmu = coast_pmu_open(&counted, coast_pmu_hardware);
    while (!probing->pmu && coast_try_again(&tries));
    if (!probing->pmu && coast_pmu_is_missing())
        probing->excuse = COAST_READING_NO_COUNTERS;
}

/* Whether the job had the same CPUs to itself, and they ran at the clock that was meant. */
static bool was_sound(const struct coast_probing *probing, const struct coast_post *post,
                      const struct coast_tenant *tenant, int phase)
{
    const char *root = post->clocks.root;
    cpu_set_t cpus = coast_settle_undisturbed(post->ledger, tenant);
    uint32_t khz = phase == 1 || phase == 2 ? probing->probe.khz : probing->lease_khz;

    if (!CPU_EQUAL(&cpus, &probing->cpus) ||
        coast_want_lease_khz(&tenant->want, coast_millis()) != probing->lease_khz)
        return false;

    /* After an odd phase the clock stays, so there is time to ask the hardware. */
    return !khz || phase % 2 == 0 ||
           coast_cpufreq_obedience(root, &cpus, khz, 0) != COAST_OBEDIENCE_TOO_FAST;
}

static void count(struct coast_probing *probing, const struct coast_post *post,
                  const struct coast_tenant *tenant)
{
    int phase = (probing->stage - 1) / 2;
    struct coast_phase *counted = &probing->phases[phase];
    bool sound = coast_pmu_read(probing->pmu, counted);

    if (sound && probing->stage % 2 == 0) {
        counted->khz = coast_cpufreq_limit(post->clocks.root, first_of(&probing->cpus));
        sound = counted->seconds * 1000 >= probing->probe.phase_millis / 4.0 &&
                was_sound(probing, post, tenant, phase);
    }
    if (!sound)
        coast_probing_drop(probing);
}

static void enter_stage(struct coast_probing *probing, const struct coast_post *post,
                        const struct coast_tenant *tenant)
{
    if (probing->stage == 0)
        open_counters(probing, post, tenant);
    else if (probing->pmu)
        count(probing, post, tenant);
    probing->running = ++probing->stage <= LAST_STAGE;
}

bool coast_probing_advance(struct coast_probing *probing, const struct coast_post *post,
                           struct coast_tenant *tenant, const struct coast_order *order,
                           bool measures, struct coast_reading *reading)
{
    if (order->sent.probe.at != probing->probe.at)
        take_up(probing, order, measures);

    bool was_running = probing->running;

    /* One stage a turn, so that the clock is settled between two; but none that is long past. */
    if (coast_probing_due(probing) <= coast_millis())
        enter_stage(probing, post, tenant);
    while (probing->running && stage_time(probing, probing->stage + 1) <= coast_millis() &&
           !probing->pmu)
        enter_stage(probing, post, tenant);

    bool in_middle = probing->running && probing->stage > 2 && probing->stage <= 6;

    /* If this keeper dies, the others end the probe's clock by this time. */
    tenant->want.probe_until = in_middle ? stage_time(probing, LAST_STAGE) : 0;
    tenant->want.probe_khz = probing->probe.khz;
    if (!was_running || probing->running)
        return false;
    *reading = probing->pmu ? coast_counters_estimate(probing->phases, probing->top_khz)
                            : (struct coast_reading){.kind = probing->excuse};
    reading->probe_at = probing->probe.at;
    coast_probing_drop(probing);
    return probing->measures;
}
