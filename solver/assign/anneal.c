/* Simulated annealing. A step sends a random job to a random processor of its set, and trades
 * whichever other jobs best make up for it.
 *
 * Energies have no natural scale, so the schedule sets the share of worsening steps to accept, and
 * the temperature follows by feedback. */
#include "solver/assign/search.h"

#include <math.h>

#define FIRST_ACCEPTANCE 0.15
#define LAST_ACCEPTANCE 0.005
#define FEEDBACK 0.05
#define STEPS_PER_JOB 10000

enum {
    STAGES = 32
};

struct annealer {
    struct assign_search search;
    double temperature;
    double acceptance;
    double warming, cooling; /* after a worsening step is refused, and accepted */
    double record;           /* the least cost of a plan that fitted */
    bool unsaved;            /* the plan as it stands holds the record, and is not in the draft */
    bool saved;
    int suspect; /* where the hunt for an overloaded processor goes on */
};

/* While there is overload, half the steps start from it. */
static int draw_job(struct annealer *annealer)
{
    struct assign_search *search = &annealer->search;
    const struct assign_model *model = search->task->model;
    if (!search->overloaded || assign_draw(search->task, 2))
        return assign_draw(search->task, model->job_count);
    int p = annealer->suspect, looks = 0;
    if (search->overloaded > 1 && assign_draw(search->task, 8) == 0)
        p = (p + 1) % model->processor_count;
    for (; search->hosts[p].work <= assign_curve_of(model, p)->room; looks++)
        p = p + 1 < model->processor_count ? p + 1 : 0;
    search->steps += looks / 4;
    annealer->suspect = p;
    return search->hosts[p].first = search->items[search->hosts[p].first].next;
}

static bool accepts(struct annealer *annealer, double change)
{
    if (!(annealer->temperature > 0) || isinf(annealer->temperature))
        annealer->temperature = change * annealer->acceptance;
    double height = change / annealer->temperature;
    bool accepted =
        height < 12 && assign_draw(annealer->search.task, 1 << 30) < 0x1p30 * exp(-height);
    annealer->temperature *= accepted ? annealer->cooling : annealer->warming;
    return accepted;
}

static void step(struct annealer *annealer)
{
    struct assign_search *search = &annealer->search;
    const struct assign_lists *sets = &search->task->model->sets;
    int job = draw_job(annealer), set = search->items[job].set, size = assign_length(sets, set);
    search->steps++;
    if (size == 1)
        return;
    const int *members = sets->items + sets->starts[set];
    int to = members[assign_draw(search->task, size - 1)];
    struct assign_exchange exchange;
    assign_propose(search, job, to == search->items[job].host ? members[size - 1] : to, true,
                   &exchange);
    double noise = 1e-14 * (fabs(exchange.from_cost) + fabs(exchange.to_cost));
    if (!isfinite(exchange.change) ||
        (exchange.change > noise && !accepts(annealer, exchange.change)))
        return;
    /* With equal processors a better cost cannot bring overload; with others it may. */
    if (annealer->unsaved && (exchange.change >= 0 || !search->task->model->alike)) {
        assign_search_save(search);
        annealer->saved = true;
    }
    assign_apply(search, &exchange);
    annealer->unsaved = !search->overloaded && search->cost < annealer->record;
    annealer->record = annealer->unsaved ? search->cost : annealer->record;
}

/* One cooling, which ends when the search has spent last_step. Returns false to stop for good. */
static bool cool(struct annealer *annealer, int64_t last_step, double goal)
{
    struct assign_search *search = &annealer->search;
    int64_t first_step = search->steps, length = last_step - first_step;
    double penalty = 1, first = FIRST_ACCEPTANCE, last = LAST_ACCEPTANCE;
    double rate = FEEDBACK;
    for (int stage = 0; stage < STAGES; stage++) {
        annealer->acceptance = first * pow(last / first, stage / (STAGES - 1.0));
        annealer->warming = exp(rate * annealer->acceptance);
        annealer->cooling = exp(rate * (annealer->acceptance - 1));
        if (stage == 0 || search->overloaded)
            assign_search_penalise(search, penalty *= stage < STAGES / 2 ? 1 : 2);
        while (!assign_search_spent(search, first_step + length * (stage + 1) / STAGES)) {
            step(annealer);
            if (annealer->unsaved && assign_search_content(search, goal))
                return false;
        }
    }
    return !assign_interrupted(search->task->run, 0);
}

int assign_anneal(struct assign_task *task, int64_t steps, double goal)
{
    struct assign_block *mark = task->run->newest;
    struct annealer annealer = {.record = assign_fits(task) ? task->best.energy : INFINITY};
    if (assign_search_start(task, &annealer.search) < 0)
        return -1;
    int64_t coolings = 1 + steps / (int64_t)(STEPS_PER_JOB * task->model->job_count);
    for (int64_t i = 1; i <= coolings && cool(&annealer, steps / coolings * i, goal); i++)
        continue;
    if (annealer.saved)
        assign_offer(task);
    assign_search_save(&annealer.search);
    assign_offer(task);
    assign_release(task->run, mark);
    return 0;
}
