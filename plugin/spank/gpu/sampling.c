#include "plugin/spank/gpu/sampling.h"

enum {
    SETTLING_PARTS = 8, /* the first of so many parts of a phase is left for clocks to settle */
    MOST_SAMPLES = 35,
    LEAST_SAMPLES = 3,
    LEAST_PAUSE_MILLIS = 50,
    LEAST_SPAN_MILLIS = 120, /* between two marks of GPM */
    /* The energy counter moves in steps of about 100 ms, so over less the sampled watts are better.
     */
    COUNTER_SPAN_MILLIS = 4000,
};

void coast_sampling_begin(struct coast_sampling *sampling, const struct coast_probe *probe,
                          int64_t start)
{
    *sampling = (struct coast_sampling){
        .found = {.at = probe->at, .sound = true},
        .running = probe->at && probe->by_gpu && probe->phase_millis,
        .start = start,
        .phase_millis = probe->phase_millis,
        .marks = {sampling->marks[0], sampling->marks[1]},
    };
}

static int64_t phase_end(const struct coast_sampling *sampling)
{
    return sampling->start + (int64_t)(sampling->phase + 1) * sampling->phase_millis;
}

int64_t coast_sampling_due(const struct coast_sampling *sampling)
{
    int length = sampling->phase_millis;
    int pause =
        length / MOST_SAMPLES > LEAST_PAUSE_MILLIS ? length / MOST_SAMPLES : LEAST_PAUSE_MILLIS;

    if (!sampling->running)
        return INT64_MAX;
    if (!sampling->found.sound)
        return phase_end(sampling);
    if (!sampling->count)
        return phase_end(sampling) - length + length / SETTLING_PARTS;
    return coast_sooner(sampling->sampled_at + pause, phase_end(sampling));
}

static void spoil(struct coast_sampling *sampling, enum coast_reading_kind excuse)
{
    sampling->found.sound = false;
    sampling->found.excuse = excuse;
}

static void add_sample(struct coast_sampling *sampling, const struct coast_gpu_device *device,
                       const struct coast_nvml_sample *sample, int64_t now)
{
    struct coast_nvml_sample *sum = &sampling->sum;

    if (!sampling->count++) {
        *sum = (struct coast_nvml_sample){0};
        sampling->khz_sum = 0;
        sampling->first_at = now;
        sampling->first_joules = sample->joules;
        sampling->marked = !coast_nvml_mark(&device->gpu, &sampling->marks[0]);
    }
    sampling->sampled_at = now;
    sampling->khz_sum += sample->khz;
    sum->watts = sum->watts < 0 || sample->watts < 0 ? -1 : sum->watts + sample->watts;
    sum->busy += sample->busy;
    sum->memory_busy += sample->memory_busy;
    sum->joules = sample->joules;
}

static double mean_watts(const struct coast_sampling *sampling)
{
    int64_t span = sampling->sampled_at - sampling->first_at;
    double joules = sampling->sum.joules - sampling->first_joules;
    bool counted = sampling->first_joules >= 0 && joules > 0;

    if (counted && (span >= COUNTER_SPAN_MILLIS || sampling->sum.watts < 0))
        return joules * 1000 / (double)span;
    return sampling->sum.watts > 0 ? sampling->sum.watts / sampling->count : 0;
}

static void sum_up(struct coast_sampling *sampling, const struct coast_gpu_device *device,
                   uint32_t limit_khz)
{
    struct coast_nvml_activity activity = {0};
    bool gpm = sampling->marked && !coast_nvml_mark(&device->gpu, &sampling->marks[1]) &&
               !coast_nvml_activity(sampling->marks[0], sampling->marks[1], &activity);

    sampling->found.phases[sampling->phase] = (struct coast_gpu_phase){
        .limit_khz = limit_khz,
        .khz = sampling->khz_sum / sampling->count,
        .watts = mean_watts(sampling),
        .busy = sampling->sum.busy / sampling->count,
        .memory_busy = sampling->sum.memory_busy / sampling->count,
        .gpm = gpm,
        .engine_busy = activity.engine_busy,
        .pipes = activity.pipes,
        .dram = activity.dram,
    };
}

/* On a probe of the CPUs, a worker that woke late has measured part of the next phase. */
static void end_phase(struct coast_sampling *sampling, const struct coast_gpu_device *device,
                      uint32_t limit_khz, int64_t now)
{
    if (sampling->count < LEAST_SAMPLES || now - sampling->first_at < LEAST_SPAN_MILLIS ||
        now > phase_end(sampling) + sampling->phase_millis / 2)
        sampling->found.sound = false;
    if (sampling->found.sound)
        sum_up(sampling, device, limit_khz);
    sampling->count = 0;
    sampling->running = ++sampling->phase < COAST_PHASES;
}

static void take_sample(struct coast_sampling *sampling, const struct coast_gpu_device *device,
                        int64_t now)
{
    struct coast_nvml_sample sample;

    if (!device->status && coast_nvml_sample(&device->gpu, &sample))
        spoil(sampling, COAST_READING_NONE);
    else if (device->status || sample.busy < 0)
        spoil(sampling, COAST_READING_NO_COUNTERS);
    else
        add_sample(sampling, device, &sample, now);
}

bool coast_sampling_advance(struct coast_sampling *sampling, const struct coast_gpu_device *device,
                            uint32_t limit_khz, int64_t now)
{
    if (now < coast_sampling_due(sampling))
        return false;
    if (sampling->found.sound)
        take_sample(sampling, device, now);
    while (sampling->running && now >= phase_end(sampling))
        end_phase(sampling, device, limit_khz, now);
    return !sampling->running;
}

void coast_sampling_release(struct coast_sampling *sampling)
{
    for (int i = 0; i < 2; i++) {
        coast_nvml_mark_free(sampling->marks[i]);
        sampling->marks[i] = NULL;
    }
    sampling->found.sound = false;
}
