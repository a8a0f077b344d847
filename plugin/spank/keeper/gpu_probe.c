#include "plugin/spank/keeper/gpu_probe.h"

static double busy_share(const struct coast_idle_times *before,
                         const struct coast_idle_times *after, const cpu_set_t *cpus)
{
    double sum = 0;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, cpus))
            sum += coast_busy_share(before, after, cpu) / CPU_COUNT(cpus);
    return sum;
}

/* A limit that was never set would read as harmless. */
void coast_gpu_probing_turn(struct coast_gpu_probing *probing, const struct coast_post *post,
                            const struct coast_tenant *tenant, int phase, uint32_t ended_khz)
{
    struct coast_idle_times idle;

    coast_idle_times_read(COAST_PROC_STAT, &idle);
    if (phase > 0) {
        probing->cpu_khz[phase - 1] = ended_khz;
        probing->cpu_busy[phase - 1] = busy_share(&probing->idle, &idle, &tenant->cpus);
        probing->spoiled |=
            tenant->overridden ||
            (ended_khz && !coast_settle_shows(post->ledger, post->clocks.root, tenant, ended_khz));
    }
    probing->idle = idle;
}

bool coast_gpu_probing_read(const struct coast_gpu_probing *probing, const struct coast_post *post,
                            const struct coast_probe *probe, uint32_t cpu_top_khz,
                            struct coast_reading *reading)
{
    struct coast_gpu_probed mean;

    if (!coast_gpu_probed_in(&post->ledger->home, &post->seat.hold, probe->at, &mean))
        return false;
    for (int i = 0; probe->knob == COAST_KNOB_CPU && i < COAST_PHASES; i++) {
        mean.phases[i].limit_khz = probing->cpu_khz[i];
        mean.phases[i].cpu_busy = probing->cpu_busy[i];
    }
    if (mean.sound && !probing->spoiled)
        *reading = coast_gpu_reading(mean.phases, probe->knob, cpu_top_khz);
    else
        reading->kind = mean.excuse;
    return true;
}
