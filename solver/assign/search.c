#include "solver/assign/search.h"

#include <math.h>

enum {
    MOST_ELIGIBLE_WORDS = 1 << 22,
    MOST_LOOKS = 8, /* at one processor's jobs, for some that may move */
};

static void attach(struct assign_search *search, int job, int processor)
{
    struct assign_item *items = search->items, *item = &items[job];
    struct assign_host *host = &search->hosts[processor];
    item->host = processor;
    if (host->count++ == 0) {
        host->first = item->next = item->previous = job;
        return;
    }
    item->next = host->first;
    item->previous = items[host->first].previous;
    items[item->previous].next = items[item->next].previous = job;
}

static void detach(struct assign_search *search, int job)
{
    struct assign_item *items = search->items, *item = &items[job];
    struct assign_host *host = &search->hosts[item->host];
    host->count--;
    host->first = host->first == job ? item->next : host->first;
    items[item->previous].next = item->next;
    items[item->next].previous = item->previous;
}

static void mark_eligible(struct assign_search *search)
{
    const struct assign_model *model = search->task->model;
    for (int s = 0; s < model->set_count; s++) {
        uint64_t *row = search->eligible + s * search->row_words;
        for (int e = model->edges.starts[s]; e < model->edges.starts[s + 1]; e++)
            row[model->edges.items[e] / 64] |= UINT64_C(1) << (model->edges.items[e] % 64);
    }
}

int assign_search_start(struct assign_task *task, struct assign_search *search)
{
    const struct assign_model *model = task->model;
    *search = (struct assign_search){.task = task, .steps_per_cost = 1};
    search->items = assign_take(task->run, model->job_count, sizeof *search->items);
    search->hosts = assign_take(task->run, model->processor_count, sizeof *search->hosts);
    search->row_words = (size_t)model->class_count / 64 + 1;
    size_t words = search->row_words * model->set_count;
    if (words <= MOST_ELIGIBLE_WORDS && words <= 2 * (size_t)model->edges.starts[model->set_count])
        search->eligible = assign_take(task->run, words, sizeof *search->eligible);
    if (task->run->failed)
        return -1;
    if (search->eligible)
        mark_eligible(search);
    for (int j = 0; j < model->job_count; j++) {
        const struct assign_job *job = &model->sorted[j];
        search->items[j] = (struct assign_item){.work = job->work, .set = job->set};
        attach(search, j, task->best.where[job->slot]);
    }
    for (int p = 0; p < model->processor_count; p++) {
        const struct assign_curve *curve = assign_curve_of(model, p);
        search->hosts[p].work = task->best.work[p];
        search->idle += assign_energy(curve, 0);
        if (curve->point_count || (curve->alpha != 2 && curve->alpha != 3))
            search->steps_per_cost = 2;
    }
    return 0;
}

double assign_search_cost(struct assign_search *search, int processor, double work)
{
    const struct assign_curve *curve = assign_curve_of(search->task->model, processor);
    double energy = assign_energy(curve, work);
    search->steps += search->steps_per_cost;
    return work > curve->room ? energy + search->penalty * (work - curve->room) : energy;
}

static bool is_overloaded(const struct assign_search *search, int processor)
{
    return search->hosts[processor].work > assign_curve_of(search->task->model, processor)->room;
}

void assign_search_penalise(struct assign_search *search, double times)
{
    const struct assign_model *model = search->task->model;
    double dearest = 0;
    for (int p = 0; p < model->processor_count; p++)
        dearest =
            fmax(dearest, fabs(assign_price(assign_curve_of(model, p), search->hosts[p].work)));
    search->penalty = times * (dearest > 0 ? dearest : 1);
    search->cost = 0;
    search->overloaded = 0;
    for (int p = 0; p < model->processor_count; p++) {
        search->hosts[p].cost = assign_search_cost(search, p, search->hosts[p].work);
        search->cost += search->hosts[p].cost;
        search->overloaded += is_overloaded(search, p);
    }
}

static bool may_run(struct assign_search *search, int set, int class)
{
    const struct assign_lists *edges = &search->task->model->edges;
    if (search->eligible)
        return search->eligible[set * search->row_words + (unsigned)class / 64] >> (class & 63) & 1;
    bool found = false;
    for (int e = edges->starts[set]; e < edges->starts[set + 1]; e++)
        found |= edges->items[e] == class;
    search->steps += assign_length(edges, set) / 4;
    return found;
}

/* Adds jobs of one processor that may run on the other to the exchange, until it has most. The
 * ring turns past them, so that the next look sees others. Returns the new count. */
static int gather(struct assign_search *search, int from, int to, struct assign_exchange *exchange,
                  int count, int most)
{
    struct assign_host *host = &search->hosts[from];
    int class = search->task->model->class_of[to], job = host->first;
    int looks = host->count < MOST_LOOKS ? host->count : MOST_LOOKS;
    for (; looks > 0 && count < most; looks--, job = search->items[job].next) {
        exchange->jobs[count] = job;
        count += (job != exchange->jobs[0]) & may_run(search, search->items[job].set, class);
        search->steps++;
    }
    host->first = job;
    return count;
}

/* Equal processors cost least when their work is most nearly equal. */
static unsigned most_even(const double *sums, unsigned count, double ideal)
{
    unsigned best = 0;
    double least = fabs(sums[0] - ideal);
    for (unsigned i = 1; i < count; i++) {
        double miss = fabs(sums[i] - ideal);
        best = miss < least ? i : best;
        least = miss < least ? miss : least;
    }
    return best;
}

/* The pair's cost is convex in the work traded, so each sum tried rules out all beyond it, or all
 * beyond the best so far, and few need trying. */
static unsigned cheapest(struct assign_search *search, const struct assign_exchange *exchange,
                         const double *sums, unsigned count)
{
    unsigned best = 0;
    double least = INFINITY, low = -INFINITY, high = INFINITY;
    for (unsigned i = 0; i < count; i++) {
        if (sums[i] <= low || sums[i] >= high || (i > 0 && sums[i] == sums[best]))
            continue;
        double cost =
            assign_search_cost(search, exchange->from,
                               search->hosts[exchange->from].work - sums[i]) +
            assign_search_cost(search, exchange->to, search->hosts[exchange->to].work + sums[i]);
        double beaten = sums[cost < least ? best : i];
        best = cost < least ? i : best;
        least = cost < least ? cost : least;
        low = beaten < sums[best] ? beaten : low;
        high = beaten > sums[best] ? beaten : high;
    }
    return best;
}

/* Tries every subset of the exchange's jobs; if forced, those with the first. */
static void choose(struct assign_search *search, struct assign_exchange *exchange, int count,
                   bool forced)
{
    double sums[1 << ASSIGN_MOST_TRADED];
    unsigned subsets = 1;
    sums[0] = forced ? search->items[exchange->jobs[0]].work : 0;
    for (int i = forced; i < count; i++, subsets *= 2) {
        const struct assign_item *item = &search->items[exchange->jobs[i]];
        double work = item->host == exchange->from ? item->work : -item->work;
        for (unsigned s = 0; s < subsets; s++)
            sums[subsets + s] = sums[s] + work;
    }
    double ideal = (search->hosts[exchange->from].work - search->hosts[exchange->to].work) / 2;
    unsigned best = search->task->model->alike ? most_even(sums, subsets, ideal)
                                               : cheapest(search, exchange, sums, subsets);
    exchange->chosen = forced ? 2 * best + 1 : best;
    exchange->work = sums[best];
    search->steps += 4 + subsets / 4;
}

void assign_propose(struct assign_search *search, int job, int to, bool forced,
                    struct assign_exchange *exchange)
{
    int from = search->items[job].host;
    const struct assign_host *source = &search->hosts[from], *target = &search->hosts[to];
    exchange->from = from;
    exchange->to = to;
    exchange->jobs[0] = job;
    int count = gather(search, to, from, exchange, 1, ASSIGN_MOST_TRADED / 2 + 2);
    count = gather(search, from, to, exchange, count, ASSIGN_MOST_TRADED);

    /* Trading everything would change nothing between equal processors, and always look best. */
    if (search->task->model->alike && count > 1 && count == source->count + target->count) {
        int kept = 1 + assign_draw(search->task, count - 1);
        exchange->jobs[kept] = exchange->jobs[--count];
    }
    choose(search, exchange, count, forced);
    exchange->from_cost = assign_search_cost(search, from, source->work - exchange->work);
    exchange->to_cost = assign_search_cost(search, to, target->work + exchange->work);
    exchange->change = (exchange->from_cost - source->cost) + (exchange->to_cost - target->cost);
}

static void reload(struct assign_search *search, int processor, double added, double cost)
{
    struct assign_host *host = &search->hosts[processor];
    search->overloaded -= is_overloaded(search, processor);
    host->work = host->count ? host->work + added : 0;
    host->cost = cost;
    search->overloaded += is_overloaded(search, processor);
}

void assign_apply(struct assign_search *search, const struct assign_exchange *exchange)
{
    for (unsigned rest = exchange->chosen; rest; rest &= rest - 1) {
        int job = exchange->jobs[__builtin_ctz(rest)];
        int other = search->items[job].host == exchange->from ? exchange->to : exchange->from;
        detach(search, job);
        attach(search, job, other);
        search->steps += 2;
    }
    int overloaded = search->overloaded;
    reload(search, exchange->from, -exchange->work, exchange->from_cost);
    reload(search, exchange->to, exchange->work, exchange->to_cost);
    search->cost += exchange->change;
    if (overloaded == 0 || search->overloaded > 0)
        return;

    /* Penalties can be huge, and leave more than rounding behind in the sum. */
    search->cost = 0;
    for (int p = 0; p < search->task->model->processor_count; p++)
        search->cost += search->hosts[p].cost;
    search->steps += search->task->model->processor_count / 8;
}

void assign_search_save(struct assign_search *search)
{
    const struct assign_model *model = search->task->model;
    for (int j = 0; j < model->job_count; j++)
        search->task->draft.where[model->sorted[j].slot] = search->items[j].host;
    search->steps += model->job_count / 8;
}

bool assign_search_content(const struct assign_search *search, double goal)
{
    const struct assign_task *task = search->task;
    double gap = search->cost - task->bound;
    return !search->overloaded &&
           (isinf(task->tolerance) || gap <= goal * fabs(task->bound - search->idle) ||
            gap <= 0.999 * task->tolerance * fabs(task->bound));
}

bool assign_search_spent(struct assign_search *search, int64_t steps)
{
    int64_t fresh = search->steps - search->steps_polled;
    search->steps_polled = search->steps;
    return assign_interrupted(search->task->run, fresh) || search->steps >= steps;
}
