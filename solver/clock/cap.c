/* A cap is one more price, on watts. Raising it from zero takes steps down from the jobs in the
 * order of the work that each watt costs, until the cap holds. */
#include "solver/clock/cap.h"

#include "solver/assign/heap.h"
#include "solver/clock/cap_draw.h"
#include "solver/clock/tuning.h"

#include <math.h>
#include <stdlib.h>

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
    double *watts; /* per run: what it adds to the cap's nodes */
    int *next;     /* per run: its next rung down */
    struct assign_entry *heap;
    struct step *steps; /* room for one to each rung */
    int step_count;
    double excess;
};

static double watts_at(const struct squeeze *squeeze, int index, int rung)
{
    const struct coast_run *run = &squeeze->view->runs[index];
    const struct rung *rungs = ladder_rungs(squeeze->ladders, &squeeze->choices[index].ladder);
    return cap_metered_watts(squeeze->view, squeeze->cap, run, rungs[rung].khz);
}

/* At first a job goes no lower than it could stay to its end. In an emergency any lease will do. */
static int lowest_rung(const struct squeeze *squeeze, const struct choice *choice, bool emergency)
{
    const struct rung *rungs = ladder_rungs(squeeze->ladders, &choice->ladder);
    double least = TUNING.least_lease * (double)squeeze->view->interval;
    int lowest = choice->floor;
    while (emergency && lowest + 1 < choice->allowed &&
           lease_longest(&choice->room, &rungs[lowest + 1], choice->room.firm) >= least)
        lowest++;
    return lowest;
}

/* Finds the job's next step down. Returns the work that it costs for each watt; infinite if there
 * is none. Steps of one job tie at no loss, so a trace of sensitivity spreads them over the jobs.
 */
static double next_step(struct squeeze *squeeze, int index, bool emergency)
{
    const struct choice *choice = &squeeze->choices[index];
    const struct rung *rungs = ladder_rungs(squeeze->ladders, &choice->ladder);
    const struct rung *here = &rungs[choice->rung];
    double least = INFINITY;
    for (int i = lowest_rung(squeeze, choice, emergency); i > choice->rung; i--) {
        double lost =
            1 / here->slowdown - 1 / rungs[i].slowdown + 1e-3 * (here->cycles - rungs[i].cycles);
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
static void take_steps(struct squeeze *squeeze, bool emergency)
{
    struct assign_entry *heap = squeeze->heap;
    int count = squeeze->excess > 0 ? squeeze->view->run_count : 0;
    for (int i = 0; i < count; i++)
        heap[i] = (struct assign_entry){next_step(squeeze, i, emergency), i};
    assign_heap_make(heap, count);
    while (count && squeeze->excess > 0 && isfinite(heap[0].key)) {
        double price = next_step(squeeze, heap[0].item, emergency);
        if (price <= heap[0].key) {
            take_step(squeeze, heap[0].item);
            price = next_step(squeeze, heap[0].item, emergency);
        }
        heap[0].key = price;
        assign_heap_sink(heap, count, 0);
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

static void hold(struct squeeze *squeeze, int cap, struct coast_round_summary *summary)
{
    squeeze->cap = &squeeze->view->caps[cap];
    squeeze->excess = cap_all_base_watts(squeeze->view, squeeze->cap) - squeeze->cap->watts;
    for (int i = 0; i < squeeze->view->run_count; i++)
        squeeze->excess += squeeze->watts[i] = watts_at(squeeze, i, squeeze->choices[i].rung);
    take_steps(squeeze, false);
    take_steps(squeeze, true);
    give_back(squeeze);
    if (squeeze->excess > 1e-6 * squeeze->cap->watts && summary->broken_cap < 0) {
        summary->broken_cap = cap;
        summary->broken_draw = squeeze->cap->watts + squeeze->excess;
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
        .watts = calloc(runs, sizeof *squeeze.watts),
        .next = calloc(runs, sizeof *squeeze.next),
        .heap = calloc(runs, sizeof *squeeze.heap),
        .steps = reallocarray(NULL, (size_t)ladders->count + 1, sizeof *squeeze.steps)};
    int count = squeeze.watts && squeeze.next && squeeze.heap && squeeze.steps ? 0 : -1;
    /* Caps on some nodes go first, as what they take also counts towards those on all. */
    for (int whole = 0; whole < 2 && count >= 0; whole++) {
        for (int i = 0; i < view->cap_count; i++) {
            if (whole == !view->caps[i].nodes &&
                binds(&view->caps[i], view->snapshot->now, summary)) {
                hold(&squeeze, i, summary);
                count++;
            }
        }
    }
    free(squeeze.watts);
    free(squeeze.next);
    free(squeeze.heap);
    free(squeeze.steps);
    return count;
}
