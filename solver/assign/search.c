#include "solver/assign/search.h"

#include <math.h>
#include <string.h>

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

static void list_items(struct assign_search *search)
{
    const struct assign_model *model = search->task->model;
    for (int j = 0; j < model->job_count; j++) {
        const struct assign_job *job = &model->jobs[j];
        int host = search->task->best.where[job->slot],
            size = assign_length(&model->sets, job->set);
        search->hosts[host].anchored |= size == 1;
        if (size == 1)
            continue;
        search->items[search->item_count] =
            (struct assign_item){.work = job->work, .set = job->set, .slot = job->slot};
        attach(search, search->item_count++, host);
        search->choices += size;
    }
    search->choices /= search->item_count ? search->item_count : 1;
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
    list_items(search);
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

static bool is_listed(struct assign_search *search, int set, int class)
{
    const struct assign_lists *edges = &search->task->model->edges;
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
    const struct assign_item *items = search->items;
    struct assign_host *host = &search->hosts[from];
    int class = search->task->model->class_of[to], job = host->first, lead = exchange->jobs[0];
    const uint64_t *column = search->eligible ? search->eligible + class / 64 : NULL;
    int looks = 0, most_looks = host->count < MOST_LOOKS ? host->count : MOST_LOOKS;
    for (; looks < most_looks && count < most; looks++, job = items[job].next) {
        int set = items[job].set;
        bool eligible = column ? column[set * search->row_words] >> (class & 63) & 1
                               : is_listed(search, set, class);
        exchange->jobs[count] = job;
        count += eligible & (job != lead) & !items[job].pinned;
    }
    search->steps += looks;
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

/* Tries every subset of the exchange's jobs; if forced, those with the first. Returns the net
 * work that the best one sends. */
static double choose(struct assign_search *search, struct assign_exchange *exchange, int count,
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
    search->steps += 4 + subsets / 4;
    return sums[best];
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
    if (search->task->model->alike && count > 1 && count == source->count + target->count &&
        !source->anchored && !target->anchored) {
        int kept = 1 + assign_draw(search->task, count - 1);
        exchange->jobs[kept] = exchange->jobs[--count];
    }
    double sent = choose(search, exchange, count, forced);
    struct assign_load *after = exchange->after;
    exchange->before[0] = (struct assign_load){source->work, source->cost};
    exchange->before[1] = (struct assign_load){target->work, target->cost};
    after[0].cost = assign_search_cost(search, from, after[0].work = source->work - sent);
    after[1].cost = assign_search_cost(search, to, after[1].work = target->work + sent);
    exchange->change = (after[0].cost - source->cost) + (after[1].cost - target->cost);
}

static void reload(struct assign_search *search, int processor, struct assign_load load)
{
    struct assign_host *host = &search->hosts[processor];
    search->overloaded -= is_overloaded(search, processor);
    search->cost += load.cost - host->cost;
    host->work = host->count || host->anchored ? load.work : 0;
    host->cost = load.cost;
    search->overloaded += is_overloaded(search, processor);
}

static void trade(struct assign_search *search, const struct assign_exchange *exchange,
                  const struct assign_load loads[2])
{
    for (unsigned rest = exchange->chosen; rest; rest &= rest - 1) {
        int job = exchange->jobs[__builtin_ctz(rest)];
        int other = search->items[job].host == exchange->from ? exchange->to : exchange->from;
        detach(search, job);
        attach(search, job, other);
        search->steps += 2;
    }
    int overloaded = search->overloaded;
    reload(search, exchange->from, loads[0]);
    reload(search, exchange->to, loads[1]);
    if (overloaded == 0 || search->overloaded > 0)
        return;

    /* Penalties can be huge, and leave more than rounding behind in the sum. */
    search->cost = 0;
    for (int p = 0; p < search->task->model->processor_count; p++)
        search->cost += search->hosts[p].cost;
    search->steps += search->task->model->processor_count / 8;
}

void assign_apply(struct assign_search *search, const struct assign_exchange *exchange)
{
    trade(search, exchange, exchange->after);
}

void assign_undo(struct assign_search *search, const struct assign_exchange *exchange)
{
    trade(search, exchange, exchange->before);
}

void assign_search_save(struct assign_search *search)
{
    const struct assign_model *model = search->task->model;
    int *where = search->task->draft.where;
    if (search->item_count < model->job_count)
        memcpy(where, search->task->best.where, model->slot_count * sizeof *where);
    for (int i = 0; i < search->item_count; i++)
        where[search->items[i].slot] = search->items[i].host;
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
