/* Simulated annealing. A step sends a random job to a random processor of its set, and trades
 * whichever other jobs best make up for it; where sets are small, it may go on as a chain.
 *
 * Energies have no natural scale, so the schedule sets the share of worsening steps to accept, and
 * the temperature follows by feedback. Coolings are short, and blend into the best plan as they go.
 */
#include "solver/assign/chain.h"

#include <math.h>

enum {
    STAGES = 16,
    FIRST_BLENDED_STAGE = 4,
    STEPS_PER_JOB = 5000, /* in one cooling */
};

/* A cooling starts by accepting about first of each job's choices, and ends at last; but of few
 * choices, it accepts no more than these shares. */
struct schedule {
    double first, last;
};
#define MOST_FIRST_SHARE 0.75
#define MOST_LAST_SHARE 0.025
#define FEEDBACK 0.05

struct annealer {
    struct assign_search search;
    struct assign_chain chain;
    int chains_per_thousand;
    struct schedule schedule;
    double goal;
    double temperature;
    double acceptance;
    double warming, cooling; /* after a worsening step is refused, and accepted */
    int suspect;             /* where the hunt for an overloaded processor goes on */
};

/* While there is overload, half the steps start from it; or most, where chains can carry it off. */
static int draw_item(struct annealer *annealer)
{
    struct assign_search *search = &annealer->search;
    const struct assign_model *model = search->task->model;
    if (!search->overloaded ||
        assign_draw(search->task, annealer->chains_per_thousand ? 8 : 2) == 0)
        return assign_draw(search->task, search->item_count);
    int p = annealer->suspect, looks = 0;
    if (search->overloaded > 1 && assign_draw(search->task, 8) == 0)
        p = (p + 1) % model->processor_count;
    for (; search->hosts[p].work <= assign_curve_of(model, p)->room; looks++)
        p = p + 1 < model->processor_count ? p + 1 : 0;
    search->steps += looks / 4;
    annealer->suspect = p;
    struct assign_host *host = &search->hosts[p];
    if (host->count == 0)
        return assign_draw(search->task, search->item_count);
    return host->first = search->items[host->first].next;
}

static void step(struct annealer *annealer)
{
    struct assign_search *search = &annealer->search;
    struct assign_exchange *first = annealer->chain.links;
    if (!assign_propose_at_random(search, draw_item(annealer), first))
        return;
    if (first->change <= assign_noise(first)) {
        assign_apply(search, first);
        return;
    }
    if (!isnormal(annealer->temperature))
        annealer->temperature = first->change * annealer->acceptance;
    double chance = (assign_draw(search->task, 1 << 30) + 1) * 0x1p-30;
    double allowed = -annealer->temperature * log(chance);
    bool accepted = first->change <= allowed;
    if (accepted)
        assign_apply(search, first);
    else if (assign_draw(search->task, search->overloaded ? 1 : 1000) <
             annealer->chains_per_thousand)
        accepted = assign_chain_follow(&annealer->chain, allowed);
    annealer->temperature *= accepted ? annealer->cooling : annealer->warming;
}

static int keep_best(struct assign_search *search)
{
    assign_search_save(search);
    search->steps += search->task->model->job_count + 2 * search->task->model->processor_count;
    return assign_blend(search->task);
}

/* One cooling, which ends when the search has spent last_step. Returns 1 to go on, 0 or -1.
 * With too few steps to cool from the usual heat, it starts colder. */
static int cool(struct annealer *annealer, int64_t last_step)
{
    struct assign_search *search = &annealer->search;
    int64_t first_step = search->steps, length = last_step - first_step;
    double haste = fmin(4.0 * (double)length / STEPS_PER_JOB / search->item_count, 1);
    double first = haste * fmin(annealer->schedule.first / search->choices, MOST_FIRST_SHARE);
    double last = haste * fmin(annealer->schedule.last / search->choices, MOST_LAST_SHARE);
    double penalty = 1;
    for (int stage = 0; stage < STAGES; stage++) {
        annealer->acceptance = first * pow(last / first, stage / (STAGES - 1.0));
        annealer->warming = exp(FEEDBACK * annealer->acceptance);
        annealer->cooling = exp(FEEDBACK * (annealer->acceptance - 1));
        if (stage == 0 || search->overloaded)
            assign_search_penalise(search, penalty *= stage < STAGES / 2 ? 1 : 4);
        bool done = false, stepped = false;
        while (!done && !assign_search_spent(search, first_step + length * (stage + 1) / STAGES)) {
            step(annealer);
            stepped = true;
            done = assign_search_content(search, annealer->goal);
        }
        if ((done || (stepped && stage >= FIRST_BLENDED_STAGE)) && keep_best(search) < 0)
            return -1;
        if (done || assign_settled(search->task) || assign_interrupted(search->task->run, 0))
            return 0;
    }
    return 1;
}

/* Coolings from the best plan, each from where the last one ended. Returns 1 to go on, 0 or -1. */
static int anneal(struct assign_task *task, struct schedule schedule, int64_t steps, double goal)
{
    struct assign_block *mark = task->run->newest;
    struct annealer annealer = {
        .schedule = schedule, .goal = goal, .chain.search = &annealer.search};
    if (assign_search_start(task, &annealer.search) < 0 || assign_chain_start(&annealer.chain) < 0)
        return -1;
    int status = annealer.search.item_count > 0;
    double choices = annealer.search.choices;
    if (status && choices <= ASSIGN_CHAINED_SET)
        annealer.chains_per_thousand = (int)(8000 / (choices * choices));
    int64_t coolings = 1 + steps / STEPS_PER_JOB / (task->model->job_count + 1);
    for (int64_t i = 1; i <= coolings && status > 0; i++)
        status = cool(&annealer, steps / coolings * i);
    assign_release(task->run, mark);
    return status;
}

/* Great heat finds the right arrangement of large jobs; mild heat then fits the rest to it. */
int assign_anneal(struct assign_task *task, int64_t steps, double goal)
{
    const struct schedule hot = {6, 0.15}, mild = {2, 0.15};
    int status = anneal(task, hot, steps / 2, goal);
    if (status > 0)
        status = anneal(task, mild, steps / 2, goal);
    return status < 0 ? -1 : 0;
}
