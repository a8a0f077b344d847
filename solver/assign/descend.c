/* Descent: each processor in turn trades with the cheapest that one of its jobs may run on. */
#include "solver/assign/search.h"

#include <math.h>

enum {
    MOST_CANDIDATES = 12, /* processors compared for one job */
    ROUND = 8,            /* tries per processor between looks at the progress */
};

/* Overload outweighs any energy. */
#define STRICT_PENALTY 1e6

/* A round that gains less than both these shares, of the gap and of the energy, is the last. */
#define SLOW_GAIN_OF_GAP 0.01
#define SLOW_GAIN_OF_ENERGY 1e-5

/* What the job would add to a processor; among equals, the work there ranks them the same. */
static double burden(struct assign_search *search, int job, int processor)
{
    const struct assign_host *host = &search->hosts[processor];
    if (search->task->model->alike)
        return host->work;
    double probe = search->items[job].work / 8;
    return assign_search_cost(search, processor, host->work + probe) - host->cost;
}

/* The cheapest of a few of the job's other processors, how few being left to chance; or -1. */
static int choose_partner(struct assign_search *search, int job)
{
    const struct assign_lists *sets = &search->task->model->sets;
    const struct assign_item *item = &search->items[job];
    const int *members = sets->items + sets->starts[item->set];
    int size = assign_length(sets, item->set), best = -1;
    int looks = 2 + assign_draw(search->task, MOST_CANDIDATES - 1);
    int at = assign_draw(search->task, size);
    double least = INFINITY;
    for (int i = 0; i < looks && i < size; i++) {
        at = size > MOST_CANDIDATES ? assign_draw(search->task, size) : at + 1 < size ? at + 1 : 0;
        double here = members[at] == item->host ? INFINITY : burden(search, job, members[at]);
        best = here < least ? members[at] : best;
        least = here < least ? here : least;
        search->steps++;
    }
    return best;
}

static bool improve(struct assign_search *search, int processor)
{
    struct assign_host *host = &search->hosts[processor];
    search->steps++;
    if (host->count == 0)
        return false;
    int job = host->first;
    host->first = search->items[job].next;
    int partner = choose_partner(search, job);
    if (partner < 0)
        return false;
    struct assign_exchange exchange;
    assign_propose(search, job, partner, false, &exchange);
    if (!(exchange.change < -assign_noise(&exchange)))
        return false;
    assign_apply(search, &exchange);
    return true;
}

/* Returns false when it is time to stop. An overloaded processor tries each of its jobs. */
static bool sweep(struct assign_search *search, int64_t steps, double goal)
{
    const struct assign_model *model = search->task->model;
    for (int p = 0; p < model->processor_count; p++) {
        const struct assign_host *host = &search->hosts[p];
        double room = assign_curve_of(model, p)->room;
        for (int misses = 0; misses < (host->work > room ? host->count : 1);) {
            misses += !improve(search, p);
            if (assign_search_spent(search, steps) || assign_search_content(search, goal))
                return false;
        }
    }
    return true;
}

int assign_descend(struct assign_task *task, int64_t steps, double goal)
{
    struct assign_block *mark = task->run->newest;
    struct assign_search search;
    if (assign_search_start(task, &search) < 0)
        return -1;
    assign_search_penalise(&search, STRICT_PENALTY);
    for (bool going = true; going;) {
        double before = search.cost;
        for (int i = 0; going && i < ROUND; i++)
            going = sweep(&search, steps, goal);
        double slow = fmin(SLOW_GAIN_OF_GAP * (search.cost - task->bound),
                           SLOW_GAIN_OF_ENERGY * fabs(search.cost - search.idle));
        going = going && before - search.cost > fmax(slow, 0);
    }
    assign_search_save(&search);
    assign_offer(task);
    assign_release(task->run, mark);
    return 0;
}
