#include "contrib/scoast/calibrate/trial.h"

#include <math.h>

static const double SAME_CLOCK = 1.01;
static const double DAEMONS_SHARE = 1.03; /* what one CPU may lose to the node's other work */
static const double PEAK_STEP_KHZ = 50000;

/* A table's seconds are those of so many pieces on one CPU. */
static const double TABLE_PIECES = 1e5;

const struct run *trial_top(const struct trial *trial, enum load_kind load)
{
    for (int i = trial->count - 1; i >= 0; i--)
        if (trial->runs[i].load == load)
            return &trial->runs[i];
    return NULL;
}

/* Where the node's files do not tell the peak, what the node shows of its clock may not either; the
 * gain in pace over the lowest limit does. */
double trial_serial_khz(const struct trial *trial)
{
    const struct run *top = trial_top(trial, LOAD_SERIAL), *low = trial->runs;
    if (!top)
        return 0;
    while (low->load != LOAD_SERIAL)
        low++;
    double low_khz =
        readout_khz(&low->readout) > 0 ? readout_khz(&low->readout) : low->readout.cap_khz;
    double timed = low_khz * top->readout.pace.mean / low->readout.pace.mean;
    return fmax(readout_khz(&top->readout), trial->stated_peak_khz ? 0 : timed);
}

double trial_peak_khz(const struct trial *trial)
{
    double measured = trial_serial_khz(trial);
    double known = fmax(trial->stated_peak_khz, trial->given_peak_khz);
    if (measured <= SAME_CLOCK * known)
        return known;
    return PEAK_STEP_KHZ * ceil(measured / PEAK_STEP_KHZ - 0.1);
}

/* The two runs stand for the two clocks of one probe. */
static struct coast_reading probe(const struct run *slow, const struct run *fast, double peak_khz)
{
    if (slow == fast || slow->readout.counters != READOUT_COUNTED ||
        fast->readout.counters != READOUT_COUNTED)
        return (struct coast_reading){.kind = COAST_READING_NO_COUNTERS};
    struct coast_phase phases[COAST_PHASES] = {fast->readout.phases[0], slow->readout.phases[0],
                                               slow->readout.phases[1], fast->readout.phases[1]};
    phases[0].limit_khz = phases[3].limit_khz =
        fast->unlimited ? 0 : (uint32_t)fast->readout.cap_khz;
    phases[1].limit_khz = phases[2].limit_khz = (uint32_t)slow->readout.cap_khz;
    return coast_counters_estimate(phases, peak_khz);
}

/* The higher of the model's peak and the one that a node assumes before its probes have seen
 * anything, over the limit. */
static double credit(const struct trial *trial, uint32_t limit_khz)
{
    double model_khz = trial_peak_khz(trial);
    double node_khz =
        (trial->stated_peak_khz ? trial->stated_peak_khz : model_khz) / (1 - trial->sag);
    return fmax(fmax(model_khz, node_khz) / limit_khz, 1);
}

struct comparison trial_compare(const struct trial *trial, const struct run *run)
{
    const struct run *top = trial_top(trial, run->load);
    struct coast_reading reading = probe(run, top, trial_peak_khz(trial));
    struct comparison result = {.timed = top->readout.pace.mean / run->readout.pace.mean,
                                .probed = NAN,
                                .worst = run->unlimited ? 1 : credit(trial, run->limit_khz),
                                .saved_watts = top->watts - run->watts,
                                .probed_watts = NAN};
    double slowest = top->readout.pace.slowest / run->readout.pace.slowest;
    bool lags = run->load != LOAD_MEMORY && slowest > DAEMONS_SHARE * result.timed;
    result.slowest = lags ? slowest : result.timed;
    /* Clocks too near to tell apart make no reading, and coast does not use such a limit. */
    if (reading.kind == COAST_READING_NO_EFFECT)
        result.probed = fmax((double)reading.fast.khz / reading.slow.khz, 1);
    if (reading.kind == COAST_READING_MEASURED)
        result.probed = reading.slowdown;
    if (reading.kind == COAST_READING_MEASURED && reading.fast.watts > 0 && reading.slow.watts > 0)
        result.probed_watts = reading.fast.watts - reading.slow.watts;
    return result;
}

/* So that the saved table gives the very same model. */
static double rounded(double value)
{
    return round(value * 100) / 100;
}

int trial_add_samples(const struct trial *trial, const char *type, struct samples *samples,
                      struct coast_error *error)
{
    struct sample row = {.cores = 1,
                         .watts = rounded(trial->idle_watts),
                         .seconds = NAN,
                         .reached_khz = NAN,
                         .peak_khz = trial_peak_khz(trial)};
    if (samples_add(samples, type, "idle", row, error) < 0)
        return -1;
    for (const struct run *run = trial->runs; run < trial->runs + trial->count; run++) {
        if (run->load == LOAD_SERIAL)
            continue;
        row.khz = run->limit_khz;
        row.watts = rounded(run->watts);
        row.seconds =
            rounded((run->load == LOAD_COMMAND ? 1 : TABLE_PIECES) / run->readout.pace.mean);
        row.reached_khz =
            readout_khz(&run->readout) > 0 ? 1e3 * round(readout_khz(&run->readout) / 1e3) : NAN;
        if (samples_add(samples, type, load_name(run->load), row, error) < 0)
            return -1;
    }
    samples->timed = true;
    return 0;
}
