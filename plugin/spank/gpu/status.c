/* The file JOB.gpuN is a struct status_file. */
#include "plugin/spank/gpu/status.h"

#include "solver/common/table.h"

#include <math.h>
#include <unistd.h>

enum {
    STATUS_VERSION = 1
};

struct status_file {
    uint64_t version;
    struct coast_gpu_status status;
};

static const char *name_of(const struct coast_gpu_hold *hold, unsigned minor, char name[NAME_MAX])
{
    snprintf(name, NAME_MAX, "%u.gpu%u", hold->job_id, minor);
    return name;
}

bool coast_gpu_status_write(const struct coast_home *home, const struct coast_gpu_hold *hold,
                            unsigned minor, const struct coast_gpu_status *status)
{
    const struct status_file out = {STATUS_VERSION, *status};
    char name[NAME_MAX];

    return coast_home_store(home, name_of(hold, minor, name), &out, sizeof out);
}

bool coast_gpu_status_read(const struct coast_home *home, const struct coast_gpu_hold *hold,
                           unsigned minor, struct coast_gpu_status *status)
{
    struct status_file in;
    char name[NAME_MAX];

    if (!coast_home_load(home, name_of(hold, minor, name), &in, sizeof in) ||
        in.version != STATUS_VERSION || in.status.since != hold->since)
        return false;
    *status = in.status;
    status->verdict.cause[sizeof status->verdict.cause - 1] = '\0';
    return true;
}

/* The hold's lowest minor number from this one on, or COAST_GPU_MINORS. */
static unsigned next_of(const struct coast_gpu_hold *hold, unsigned minor)
{
    while (minor < COAST_GPU_MINORS && !coast_gpu_among(hold->minors, minor))
        minor++;
    return minor;
}

/* All zeros but for the state if there is none. */
static struct coast_gpu_status status_of(const struct coast_home *home,
                                         const struct coast_gpu_hold *hold, unsigned minor)
{
    struct coast_gpu_status status = {.verdict.state = COAST_GPU_PENDING};

    coast_gpu_status_read(home, hold, minor, &status);
    return status;
}

void coast_gpu_statuses_remove(const struct coast_home *home, const struct coast_gpu_hold *hold)
{
    char name[NAME_MAX];
    char path[PATH_MAX];
    struct coast_gpu_status status;

    for (unsigned n = next_of(hold, 0); n < COAST_GPU_MINORS; n = next_of(hold, n + 1))
        if (coast_gpu_status_read(home, hold, n, &status))
            unlink(coast_home_path(home, name_of(hold, n, name), path));
}

bool coast_gpu_are_attended(const struct coast_home *home, const struct coast_gpu_hold *hold,
                            bool overridden)
{
    for (unsigned n = next_of(hold, 0); n < COAST_GPU_MINORS; n = next_of(hold, n + 1)) {
        const struct coast_gpu_status status = status_of(home, hold, n);

        if (!status.written_at || (overridden && status.verdict.state != COAST_GPU_OVERRIDDEN))
            return false;
    }
    return true;
}

struct coast_gpu_verdict coast_gpu_verdict_on(const struct coast_home *home,
                                              const struct coast_gpu_hold *hold,
                                              int64_t issued_millis, int64_t heard_at,
                                              int64_t silent_since)
{
    struct coast_gpu_verdict worst = {.state = COAST_GPU_HOLDS};

    for (unsigned n = next_of(hold, 0); n < COAST_GPU_MINORS; n = next_of(hold, n + 1)) {
        const struct coast_gpu_status status = status_of(home, hold, n);
        struct coast_gpu_verdict verdict = status.verdict;

        if (status.issued_millis != issued_millis && verdict.state != COAST_GPU_OVERRIDDEN)
            verdict.state = COAST_GPU_PENDING;
        if (verdict.state <= COAST_GPU_PENDING && heard_at < silent_since &&
            status.written_at < silent_since) {
            verdict.state = COAST_GPU_FAILED;
            snprintf(verdict.cause, sizeof verdict.cause,
                     "GPU %u: the driver hangs, or coast-gpu does not run", n);
        }
        if (verdict.state > worst.state ||
            (verdict.state == worst.state && verdict.top_khz > worst.top_khz))
            worst = verdict;
    }
    return worst;
}

/* Watts and activities are known only if each GPU gives them. */
static void add_phase(struct coast_gpu_phase *mean, const struct coast_gpu_phase *phase,
                      double weight, bool first)
{
    mean->limit_khz = phase->limit_khz;
    mean->khz += weight * phase->khz;
    mean->watts =
        phase->watts > 0 && (first || mean->watts > 0) ? mean->watts + weight * phase->watts : 0;
    mean->busy += weight * phase->busy;
    mean->memory_busy += weight * phase->memory_busy;
    mean->gpm = phase->gpm && (first || mean->gpm);
    mean->engine_busy += weight * phase->engine_busy;
    mean->pipes += weight * phase->pipes;
    mean->dram += weight * phase->dram;
}

bool coast_gpu_probed_in(const struct coast_home *home, const struct coast_gpu_hold *hold,
                         int64_t probe_at, struct coast_gpu_probed *mean)
{
    double weight = 1.0 / __builtin_popcountll(hold->minors);

    *mean = (struct coast_gpu_probed){.at = probe_at, .sound = true};
    for (unsigned n = next_of(hold, 0); n < COAST_GPU_MINORS; n = next_of(hold, n + 1)) {
        const struct coast_gpu_probed probed = status_of(home, hold, n).probed;

        if (probed.at != probe_at)
            return false;
        mean->sound &= probed.sound;
        mean->excuse = probed.excuse ? probed.excuse : mean->excuse;
        for (int i = 0; i < COAST_PHASES; i++)
            add_phase(&mean->phases[i], &probed.phases[i], weight, n == next_of(hold, 0));
    }
    return true;
}

struct coast_wire_joules coast_gpu_joules_of(const struct coast_home *home,
                                             const struct coast_gpu_hold *hold)
{
    uint64_t key = (uint64_t)hold->since;

    for (const char *letter = home->node; *letter; letter++)
        key = coast_mix(key, (unsigned char)*letter);

    struct coast_wire_joules sum = {.node = key % COAST_WIRE_MAX_FIGURE,
                                    .age_millis = coast_millis() - hold->since,
                                    .last = true};

    for (unsigned n = next_of(hold, 0); n < COAST_GPU_MINORS; n = next_of(hold, n + 1)) {
        const struct coast_gpu_meter meter = status_of(home, hold, n).meter;

        sum.millijoules += llround(meter.joules * 1000);
        sum.gpu_millis += meter.millis;
        sum.last &= meter.closed;
    }
    return sum;
}
