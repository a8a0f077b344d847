#include "contrib/scoast/calibrate/verdict.h"

#include "contrib/scoast/output/units.h"

#include <math.h>

static const struct {
    double timing;      /* error of a timed slowdown */
    double too_fast;    /* a clock that is so many times its limit does not obey */
    double same_clock;  /* clocks within this ratio count as one */
    double probe_under; /* a probe that reads a slowdown too low lets a job pass its Tolerance */
    double probe_over;  /* one that reads it too high only saves less */
    double contrast;    /* between two clocks, above which a probe must give a reading */
    double traffic;     /* the memory load's misses for each cycle, over the compute load's */
    double rise;        /* of the watts from idle to busy, and from the lowest clock to the top */
    double meters;      /* between what two meters say a limit saves, as a share of the saving */
    double meter_noise; /* the same, as a share of the node's watts */
} limits = {
    .timing = 1.02,
    .too_fast = 1.15,
    .same_clock = 1.03,
    .probe_under = 0.03,
    .probe_over = 0.05,
    .contrast = 1.15,
    .traffic = 10,
    .rise = 1.02,
    .meters = 0.3,
    .meter_noise = 0.02,
};

/* The run that does worst by some measure. */
struct extreme {
    const struct run *run; /* NULL: the measure is NAN for all */
    struct comparison comparison;
    double value;
};

typedef double measure(const struct trial *, const struct run *, const struct comparison *);

static struct extreme find_extreme(const struct trial *trial, measure *value_of)
{
    struct extreme most = {.value = -INFINITY};
    for (const struct run *run = trial->runs; run < trial->runs + trial->count; run++) {
        struct comparison comparison = trial_compare(trial, run);
        double value = run == trial_top(trial, run->load) ? NAN : value_of(trial, run, &comparison);
        if (value > most.value)
            most = (struct extreme){run, comparison, value};
    }
    return most;
}

/* What the run's load sustains with no limit, over the run's limit. */
static double contrast(const struct trial *trial, const struct run *run)
{
    const struct readout *top = &trial_top(trial, run->load)->readout;
    return (readout_khz(top) > 0 ? readout_khz(top) : top->cap_khz) / run->readout.cap_khz;
}

/* Arithmetic goes at the pace of the clock, so its time tells the true one. */
static double clock_over_limit(const struct trial *trial, const struct run *run,
                               const struct comparison *seen)
{
    return run->load == LOAD_MEMORY ? NAN : contrast(trial, run) / seen->timed;
}

static void check_clock(const struct trial *trial, struct findings *findings)
{
    struct extreme most = find_extreme(trial, clock_over_limit);
    if (most.run && most.value > limits.too_fast) {
        findings_add(findings, "clock", STATUS_PROBLEM,
                     "it does not obey: under a limit of %s the %s load went at the pace of %s",
                     units_khz(most.run->readout.cap_khz).text, load_name(most.run->load),
                     units_khz(most.value * most.run->readout.cap_khz).text);
        findings_mend(findings, NULL, "in the BIOS, give the OS control of P-states");
    } else {
        findings_add(findings, "clock", STATUS_OK, "arithmetic slows down as the limit is lowered");
    }
}

static void check_peak(const struct trial *trial, struct findings *findings)
{
    double stated = trial->stated_peak_khz, serial = trial_serial_khz(trial);
    if (stated > 0 && serial <= limits.same_clock * stated) {
        findings_add(findings, "peak", STATUS_OK,
                     "the node states %s, and one core alone reached %s", units_khz(stated).text,
                     units_khz(serial).text);
        return;
    }
    findings_add(findings, "peak", STATUS_WARNING,
                 "the node states %s, and one core alone reached %s; the model takes %s",
                 stated > 0 ? units_khz(stated).text : "none", units_khz(serial).text,
                 units_khz(trial_peak_khz(trial)).text);
    findings_mend(
        findings, NULL,
        "if the CPU's data sheet gives a higher turbo clock, make that the TurboFrequency%s",
        stated > 0 ? ""
                   : ". Also add it as peak= to spank_coast.so's line in plugstack.conf, or no job "
                     "is slowed there");
}

static double share_of_credit(const struct trial *trial, const struct run *run,
                              const struct comparison *seen)
{
    (void)trial;
    (void)run;
    return seen->slowest / seen->worst;
}

static void check_worst_case(const struct trial *trial, struct findings *findings)
{
    struct extreme most = find_extreme(trial, share_of_credit);
    if (!most.run) {
        findings_add(findings, "worst_case", STATUS_SKIPPED, "no load ran under a limit");
        return;
    }
    bool holds = most.value <= limits.timing;
    findings_add(findings, "worst_case", holds ? STATUS_OK : STATUS_PROBLEM,
                 "%s: under %s the %s load took %.2f times as long, and time limits allow for %.2f",
                 holds ? "it holds; the closest" : "a slowed job could time out",
                 units_khz(most.run->limit_khz).text, load_name(most.run->load),
                 most.comparison.slowest, most.comparison.worst);
    if (!holds)
        findings_mend(findings, NULL,
                      "see that nothing else ran on the node. Then sweep again with --peak=%.0f, "
                      "which makes time limits long enough",
                      5e4 * ceil(most.comparison.slowest * most.run->limit_khz / 5e4));
}

static double read_too_low(const struct trial *trial, const struct run *run,
                           const struct comparison *seen)
{
    (void)trial;
    (void)run;
    return 1 - seen->probed / seen->timed;
}

static double read_too_high(const struct trial *trial, const struct run *run,
                            const struct comparison *seen)
{
    return -read_too_low(trial, run, seen);
}

static double contrast_if_unread(const struct trial *trial, const struct run *run,
                                 const struct comparison *seen)
{
    return isnan(seen->probed) ? contrast(trial, run) : NAN;
}

static void report_reading(struct extreme most, enum status status, const char *upshot,
                           struct findings *findings)
{
    findings_add(findings, "probes", status,
                 "%s: under %s the %s load took %.3f times as long, and a probe read %.3f", upshot,
                 units_khz(most.run->limit_khz).text, load_name(most.run->load),
                 most.comparison.timed, most.comparison.probed);
}

static void check_readings(const struct trial *trial, struct findings *findings)
{
    struct extreme low = find_extreme(trial, read_too_low),
                   high = find_extreme(trial, read_too_high);
    struct extreme unread = find_extreme(trial, contrast_if_unread);
    if (low.run && low.value > limits.probe_under) {
        report_reading(low, STATUS_PROBLEM, "jobs would be slowed past their Tolerance", findings);
        findings_mend(findings, NULL,
                      "stop other users of the counters and sweep again, or add "
                      "counters=off to spank_coast.so's line in plugstack.conf");
    } else if (high.run && high.value > limits.probe_over) {
        report_reading(high, STATUS_WARNING, "coast will save less than it could", findings);
    } else if (low.run && high.run) {
        report_reading(low.value > high.value ? low : high, STATUS_OK,
                       "they agree with the timing; the furthest off", findings);
    }
    if (unread.run && (unread.value > limits.contrast || !low.run)) {
        findings_add(findings, "probes", low.run ? STATUS_WARNING : STATUS_SKIPPED,
                     "there was no reading of the %s load under %s; jobs that cannot be read are "
                     "slowed little",
                     load_name(unread.run->load), units_khz(unread.run->limit_khz).text);
        findings_mend(findings, NULL,
                      "stop other users of the counters, such as perf or LIKWID, and sweep again");
    }
}

static double misses_per_cycle(const struct trial *trial, enum load_kind load)
{
    const struct coast_phase *phase = trial_top(trial, load)->readout.phases;
    return phase->misses / phase->cycles;
}

static void check_traffic(const struct trial *trial, struct findings *findings)
{
    double memory = misses_per_cycle(trial, LOAD_MEMORY),
           compute = misses_per_cycle(trial, LOAD_COMPUTE);
    bool counts = memory > limits.traffic * compute;
    const char *upshot =
        "; programs that spin while they wait, as MPI does, will be slowed less than they could be";
    if (!trial->knows_memory_event) {
        findings_add(findings, "traffic", STATUS_WARNING, "this CPU's memory event is not known%s",
                     upshot);
        return;
    }
    findings_add(findings, "traffic", counts ? STATUS_OK : STATUS_WARNING,
                 "in 1,000 cycles the memory load showed %.2f fetches from memory, and the compute "
                 "load %.2f%s",
                 1000 * memory, 1000 * compute, counts ? "" : upshot);
}

static void check_probes(const struct trial *trial, struct findings *findings)
{
    enum readout_counters counters = trial_top(trial, LOAD_COMPUTE)->readout.counters;
    if (counters == READOUT_NOT_ROOT) {
        findings_add(findings, "probes", STATUS_SKIPPED, "only root can read the counters");
    } else if (counters == READOUT_NO_COUNTERS) {
        findings_add(findings, "probes", STATUS_WARNING,
                     "the node has no hardware counters that open, so coast cannot measure jobs "
                     "there, and will save little");
    } else {
        check_readings(trial, findings);
        check_traffic(trial, findings);
    }
}

/* Above 1, the meters disagree. */
static double meters_apart(const struct trial *trial, const struct run *run,
                           const struct comparison *seen)
{
    (void)trial;
    double allowed = limits.meters * fabs(seen->saved_watts) + limits.meter_noise * run->watts;
    return run->load == LOAD_SERIAL ? NAN : fabs(seen->probed_watts - seen->saved_watts) / allowed;
}

static void check_probed_watts(const struct trial *trial, struct findings *findings)
{
    struct extreme most = find_extreme(trial, meters_apart);
    if (!most.run) {
        findings_add(findings, "meter", STATUS_OK,
                     "probes read no watts here, so jobs keep the model's");
        return;
    }
    findings_add(findings, "meter", most.value > 1 ? STATUS_PROBLEM : STATUS_OK,
                 "%s: under %s the %s load saved %.0f W by Slurm's meter, and %.0f W by a probe's",
                 most.value > 1 ? "the meters disagree" : "the meters agree; the furthest apart",
                 units_khz(most.run->limit_khz).text, load_name(most.run->load),
                 most.comparison.saved_watts, most.comparison.probed_watts);
    if (most.value > 1)
        findings_mend(findings, NULL,
                      "raise --seconds if Slurm's meter lags; otherwise hold both against the "
                      "power supply's reading");
}

static void check_meter(const struct trial *trial, struct findings *findings)
{
    const struct run *low = trial->runs, *top = trial_top(trial, LOAD_COMPUTE);
    bool follows =
        low->watts > limits.rise * trial->idle_watts && top->watts > limits.rise * low->watts;
    findings_add(findings, "meter", follows ? STATUS_OK : STATUS_PROBLEM,
                 "Slurm's meter %s the load: %.0f W idle, %.0f W under %s and %.0f W under %s",
                 follows ? "follows" : "does not follow", trial->idle_watts, low->watts,
                 units_khz(low->limit_khz).text, top->watts, units_khz(top->limit_khz).text);
    if (follows)
        check_probed_watts(trial, findings);
    else
        findings_mend(
            findings, NULL,
            "if the clock obeys, raise --seconds for a slow meter, or check acct_gather.conf");
}

static void check_restored(const struct trial *trial, struct findings *findings)
{
    findings_add(findings, "restored", trial->restored ? STATUS_OK : STATUS_PROBLEM,
                 "governor and limits are %sas they were", trial->restored ? "" : "not ");
    if (!trial->restored)
        findings_mend(findings, NULL,
                      "reset them with cpupower frequency-set, and see 'scoast doctor --probe'");
}

void verdict_judge(const struct trial *trial, struct findings *findings)
{
    if (*trial->failure.text) {
        findings_add(findings, "sweep", STATUS_PROBLEM, "%s", trial->failure.text);
        return;
    }
    if (trial_top(trial, LOAD_COMMAND)) {
        findings_add(findings, "loads", STATUS_SKIPPED,
                     "only the built-in loads test a node; sweep without --command");
    } else {
        check_clock(trial, findings);
        check_peak(trial, findings);
        check_worst_case(trial, findings);
        check_probes(trial, findings);
        check_meter(trial, findings);
    }
    check_restored(trial, findings);
}

enum trust verdict_trust(const struct findings *findings)
{
    return findings->totals[STATUS_PROBLEM]   ? TRUST_NO
           : findings->totals[STATUS_SKIPPED] ? TRUST_UNTESTED
                                              : TRUST_YES;
}
