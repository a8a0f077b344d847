/* A cap is one more price, on watts. Raising it from zero takes steps down from the jobs in the
 * order of the work that each watt costs, until the cap holds. */
#include "solver/clock/cap.h"

#include "solver/clock/cap_margin.h"
#include "solver/clock/evidence.h"
#include "solver/clock/probe.h"
#include "solver/clock/tuning.h"
#include "solver/common/heap.h"

#include <math.h>
#include <stdlib.h>

static const double TOLERANCE = 1e-6; /* of a cap: rounding */

/* How far down jobs may go. Each is tried only if the one before does not hold the cap. */
enum depth {
    SPARING_PROBES,
    TO_FLOORS, /* no lower than a job could stay to its end */
    PAST_BARS, /* also for the jobs that only a cap may slow */
    EMERGENCY, /* any lease will do */
};

/* One that was taken, so that it can be taken back. */
struct step {
    int run, from, to;
    enum coast_why why;
    double watts;
};

struct squeeze {
    const struct coast_clock_view *view;
    const struct coast_cap *cap;
    const struct ladders *ladders;
    struct choice *choices;
    bool margins;    /* are kept; see cap_margin.h */
    double *present; /* per run: what it adds to the cap's nodes under its lease */
    double *watts;   /* per run: the same on its chosen rung */
    int *next;       /* per run: its next rung down */
    int *spared;     /* per run: its last rung while probes are spared */
    struct coast_heap_entry *heap;
    struct step *steps; /* room for one to each rung */
    int step_count;
    double excess;
};

static double watts_at(const struct squeeze *squeeze, int index, int rung)
{
    const struct coast_run *run = &squeeze->view->runs[index];
    const struct rung *rungs = ladder_rungs(squeeze->ladders, &squeeze->choices[index].ladder);
    struct coast_knobs leased = coast_lease_clocks(&run->lease, squeeze->view->snapshot->now);
    double watts = coast_clocks_equal(rungs[rung].clocks, leased)
                       ? squeeze->present[index]
                       : cap_metered_watts(squeeze->view, squeeze->cap, run, rungs[rung].clocks);
    return watts +
           (squeeze->margins ? cap_margin(squeeze->view, run, squeeze->present[index], watts) : 0);
}

static int lowest_rung(const struct squeeze *squeeze, int index, enum depth depth)
{
    const struct choice *choice = &squeeze->choices[index];
    const struct rung *rungs = ladder_rungs(squeeze->ladders, &choice->ladder);
    double least = TUNING.least_lease * (double)squeeze->view->interval;
    if (depth < PAST_BARS && squeeze->view->runs[index].bar.yields)
        return 0;
    int lowest = depth == SPARING_PROBES ? squeeze->spared[index] : choice->floor;
    while (depth == EMERGENCY && lowest + 1 < choice->allowed &&
           lease_longest(&choice->room, &rungs[lowest + 1], choice->room.firm) >= least)
        lowest++;
    return lowest;
}

/* Finds the job's next step down. Returns the work that it costs for each watt; infinite if there
 * is none. Steps of one job tie at no loss, so a trace of sensitivity spreads them over the jobs.
 */
static double next_step(struct squeeze *squeeze, int index, enum depth depth)
{
    const struct choice *choice = &squeeze->choices[index];
    const struct rung *rungs = ladder_rungs(squeeze->ladders, &choice->ladder);
    const struct rung *here = &rungs[choice->rung];
    double at_limit = evidence_at_limit(&squeeze->view->runs[index], squeeze->view->snapshot->now);
    double least = INFINITY;
    for (int i = lowest_rung(squeeze, index, depth); i > choice->rung; i--) {
        double lost = 1 / evidence_holding(here, at_limit) -
                      1 / evidence_holding(&rungs[i], at_limit) +
                      1e-3 * (here->cycles - rungs[i].cycles);
        double freed = (1 - rungs[i].added / here->added) * squeeze->watts[index];
        freed = fmin(freed, squeeze->excess); /* a wide job's step may free more than is any use */
        if (freed > 0 && choice->ladder.nodes * lost / freed <= least) {
            least = choice->ladder.nodes * lost / freed;
            squeeze->next[index] = i;
        }
    }
    return least;
}

static void take_step(struct squeeze *squeeze, int index)
{
    struct choice *choice = &squeeze->choices[index];
    double freed = squeeze->watts[index] - watts_at(squeeze, index, squeeze->next[index]);
    squeeze->steps[squeeze->step_count++] =
        (struct step){index, choice->rung, squeeze->next[index], choice->why, freed};
    squeeze->excess -= freed;
    squeeze->watts[index] -= freed;
    choice->rung = squeeze->next[index];
    choice->why = COAST_WHY_POWER_CAP;
}

/* Steps only get dearer as the excess shrinks, so each is priced again when its turn comes. */
static void take_steps(struct squeeze *squeeze, enum depth depth)
{
    struct coast_heap_entry *heap = squeeze->heap;
    int count = squeeze->excess > 0 ? squeeze->view->run_count : 0;
    for (int i = 0; i < count; i++)
        heap[i] = (struct coast_heap_entry){next_step(squeeze, i, depth), i};
    coast_heap_make(heap, count);
    while (count && squeeze->excess > 0 && isfinite(heap[0].key)) {
        double price = next_step(squeeze, heap[0].item, depth);
        if (price <= heap[0].key) {
            take_step(squeeze, heap[0].item);
            price = next_step(squeeze, heap[0].item, depth);
        }
        heap[0].key = price;
        coast_heap_sink(heap, count, 0);
    }
}

/* The last step may have made earlier ones needless. */
static void give_back(struct squeeze *squeeze)
{
    while (squeeze->step_count > 0) {
        const struct step *step = &squeeze->steps[--squeeze->step_count];
        struct choice *choice = &squeeze->choices[step->run];
        if (choice->rung == step->to && squeeze->excess + step->watts <= 0) {
            squeeze->excess += step->watts;
            choice->rung = step->from;
            choice->why = step->why;
        }
    }
}

/* A probe under way is left alone, and a job that is due one comes up to make room for it. */
static void spare_probes(struct squeeze *squeeze)
{
    const struct coast_clock_view *view = squeeze->view;
    for (int i = 0; i < view->run_count; i++) {
        struct choice *choice = &squeeze->choices[i];
        const struct rung *rungs = ladder_rungs(squeeze->ladders, &choice->ladder);
        squeeze->spared[i] = probe_is_running(&view->runs[i], view)
                                 ? choice->rung
                                 : probe_rung_under_cap(choice, rungs, &view->runs[i], view);
        if (choice->rung > squeeze->spared[i])
            choice->rung = squeeze->spared[i];
    }
}

static void turn_to(struct squeeze *squeeze, const struct coast_cap *cap)
{
    const struct coast_clock_view *view = squeeze->view;
    squeeze->cap = cap;
    for (int i = 0; i < view->run_count; i++)
        squeeze->present[i] =
            cap_metered_watts(view, cap, &view->runs[i],
                              coast_lease_clocks(&view->runs[i].lease, view->snapshot->now));
}

static void add_up(struct squeeze *squeeze, bool margins)
{
    squeeze->margins = margins;
    squeeze->excess = cap_all_base_watts(squeeze->view, squeeze->cap) - squeeze->cap->watts;
    for (int i = 0; i < squeeze->view->run_count; i++)
        squeeze->excess += squeeze->watts[i] = watts_at(squeeze, i, squeeze->choices[i].rung);
}

/* Margins are worth a lower clock, but not a job's exemption or its credit. */
static void hold(struct squeeze *squeeze, int cap, bool margins,
                 struct coast_round_summary *summary)
{
    turn_to(squeeze, &squeeze->view->caps[cap]);
    add_up(squeeze, margins);
    for (enum depth depth = SPARING_PROBES; depth <= EMERGENCY; depth++) {
        if (depth == PAST_BARS && squeeze->excess > 0 && margins) {
            add_up(squeeze, false);
            squeeze->step_count = 0;
        }
        take_steps(squeeze, depth);
    }
    give_back(squeeze);
    if (squeeze->excess > TOLERANCE * squeeze->cap->watts && summary->broken_cap < 0) {
        summary->broken_cap = cap;
        summary->broken_draw = squeeze->cap->watts + squeeze->excess;
    }
}

/* Orders reach their nodes at different moments. So a job goes up only with watts that are free
 * already, and otherwise in the next round, when those that come down have heard. */
static void stagger(struct squeeze *squeeze, const struct coast_cap *cap,
                    struct coast_round_summary *summary)
{
    const struct coast_clock_view *view = squeeze->view;
    int64_t now = view->snapshot->now, soon = now + (int64_t)TUNING.probe_lead;
    double spare = cap->watts * (1 + TOLERANCE) - cap_all_base_watts(view, cap);
    turn_to(squeeze, cap);
    squeeze->margins = false;
    for (int i = 0; i < view->run_count; i++)
        spare -= squeeze->present[i];
    for (int i = 0; i < view->run_count; i++) {
        struct choice *choice = &squeeze->choices[i];
        double more = watts_at(squeeze, i, choice->rung) - squeeze->present[i];
        if (more > 0 && more <= spare) {
            spare -= more;
        } else if (more > 0 && view->runs[i].lease.until > soon &&
                   choice_keep(choice, ladder_rungs(squeeze->ladders, &choice->ladder),
                               &view->runs[i], now)) {
            choice->put_off = true;
            summary->again_at = soon < summary->again_at ? soon : summary->again_at;
        }
    }
}

/* Whether the cap binds now. Brings the next round forward to when that changes. */
static bool binds(const struct coast_cap *cap, int64_t now, struct coast_round_summary *summary)
{
    struct coast_span spell = coast_cap_spell(cap, now);
    int64_t begins = spell.from - (int64_t)TUNING.cap_lead;
    int64_t change = begins > now ? begins : spell.until;
    if (change < summary->again_at)
        summary->again_at = change;
    return begins <= now;
}

int cap_lower_clocks(const struct coast_clock_view *view, const struct ladders *ladders,
                     struct choice *choices, struct coast_round_summary *summary)
{
    if (view->cap_count == 0)
        return 0;
    size_t runs = (size_t)view->run_count + 1;
    struct squeeze squeeze = {
        .view = view,
        .ladders = ladders,
        .choices = choices,
        .present = calloc(runs, sizeof *squeeze.present),
        .watts = calloc(runs, sizeof *squeeze.watts),
        .next = calloc(runs, sizeof *squeeze.next),
        .spared = calloc(runs, sizeof *squeeze.spared),
        .heap = calloc(runs, sizeof *squeeze.heap),
        .steps = reallocarray(NULL, (size_t)ladders->count + 1, sizeof *squeeze.steps)};
    int count = squeeze.present && squeeze.watts && squeeze.next && squeeze.spared &&
                        squeeze.heap && squeeze.steps
                    ? 0
                    : -1;
    bool margins = cap_needs_margins(view);
    /* Caps on some nodes go first, as what they take also counts towards those on all. */
    for (int whole = 0; whole < 2 && count >= 0; whole++) {
        for (int i = 0; i < view->cap_count; i++) {
            if (whole == !view->caps[i].nodes &&
                binds(&view->caps[i], view->snapshot->now, summary)) {
                if (count++ == 0)
                    spare_probes(&squeeze);
                hold(&squeeze, i, margins, summary);
            }
        }
    }
    for (int i = 0; i < view->cap_count && count > 0 && summary->broken_cap < 0; i++)
        if (binds(&view->caps[i], view->snapshot->now, summary))
            stagger(&squeeze, &view->caps[i], summary);
    free(squeeze.present);
    free(squeeze.watts);
    free(squeeze.next);
    free(squeeze.spared);
    free(squeeze.heap);
    free(squeeze.steps);
    return count;
}
