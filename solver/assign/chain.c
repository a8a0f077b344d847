#include "solver/assign/chain.h"

#include <math.h>

enum {
    OPTIONS = 4, /* compared for one link */
    OVERLOAD_WEIGHT = 100,
};

static int classes_as_guest(const struct assign_search *search, int item)
{
    const struct assign_model *model = search->task->model;
    int set = search->items[item].set;
    return assign_length(&model->sets, set) <= ASSIGN_CHAINED_SET
               ? assign_length(&model->edges, set)
               : 0;
}

int assign_chain_start(struct assign_chain *chain)
{
    const struct assign_search *search = chain->search;
    struct assign_run *run = search->task->run;
    const struct assign_model *model = search->task->model;
    size_t count = 0;
    for (int i = 0; i < search->item_count; i++)
        count += classes_as_guest(search, i);
    int *starts = assign_take(run, search->item_count + 1, sizeof *starts);
    int *classes = assign_take(run, count, sizeof *classes);
    if (run->failed)
        return -1;
    for (int i = 0, at = 0; i < search->item_count; i++) {
        const int *own = model->edges.items + model->edges.starts[search->items[i].set];
        for (int left = classes_as_guest(search, i); left > 0; left--)
            classes[at++] = *own++;
        starts[i + 1] = at;
    }
    return assign_transpose(run, (struct assign_lists){starts, classes}, search->item_count,
                            model->class_count, &chain->guests);
}

bool assign_propose_at_random(struct assign_search *search, int item,
                              struct assign_exchange *exchange)
{
    const struct assign_lists *sets = &search->task->model->sets;
    const struct assign_item *sent = &search->items[item];
    const int *members = sets->items + sets->starts[sent->set];
    int last = assign_length(sets, sent->set) - 1;
    search->steps += 2;
    if (sent->pinned)
        return false;
    int to = members[assign_draw(search->task, last)];
    assign_propose(search, item, to == sent->host ? members[last] : to, true, exchange);
    return isfinite(exchange->change);
}

/* The work that the chain has added to a processor that it touched. */
static double gain_of(const struct assign_chain *chain, int host)
{
    const struct assign_exchange *link = chain->links;
    while (link->from != host && link->to != host)
        link++;
    return chain->search->hosts[host].work - link->before[link->to == host].work;
}

static void push_from(struct assign_search *search, int host, struct assign_exchange *best)
{
    struct assign_exchange option;
    int count = search->hosts[host].count, item = search->hosts[host].first;
    for (int i = 0; i < count && i < OPTIONS; i++, item = search->items[item].next)
        if (assign_propose_at_random(search, item, &option) && option.change < best->change)
            *best = option;
}

static void pull_to(struct assign_chain *chain, int host, struct assign_exchange *best)
{
    struct assign_search *search = chain->search;
    struct assign_exchange option;
    int class = search->task->model->class_of[host];
    const int *guests = chain->guests.items + chain->guests.starts[class];
    int count = assign_length(&chain->guests, class), at = assign_draw(search->task, count);
    for (int looks = 0, tried = 0; looks < count && looks < 4 * OPTIONS && tried < OPTIONS;
         looks++) {
        at = at + 1 < count ? at + 1 : 0;
        search->steps++;
        if (search->items[guests[at]].host == host || search->items[guests[at]].pinned)
            continue;
        assign_propose(search, guests[at], host, true, &option);
        *best = option.change < best->change ? option : *best;
        tried++;
    }
}

/* Proposes the next link, at the processor whose work the chain has changed most; a gain that
 * overloads counts for far more. */
static bool lengthen(struct assign_chain *chain, int length)
{
    int host = chain->links->to;
    double most = 0;
    for (int i = 0; i < 2 * length; i++) {
        int end = i % 2 ? chain->links[i / 2].from : chain->links[i / 2].to;
        double gain = gain_of(chain, end);
        if (gain > 0 &&
            chain->search->hosts[end].work > assign_curve_of(chain->search->task->model, end)->room)
            gain *= OVERLOAD_WEIGHT;
        host = fabs(gain) > fabs(most) ? end : host;
        most = fabs(gain) > fabs(most) ? gain : most;
    }
    chain->search->steps += 2 * (int64_t)length;
    struct assign_exchange *link = &chain->links[length];
    link->change = INFINITY;
    if (most < 0)
        pull_to(chain, host, link);
    else
        push_from(chain->search, host, link);
    return isfinite(link->change);
}

bool assign_chain_follow(struct assign_chain *chain, double allowed)
{
    struct assign_search *search = chain->search;
    double change = 0;
    int length = 0;
    do {
        const struct assign_exchange *link = &chain->links[length++];
        assign_apply(search, link);
        search->items[link->jobs[0]].pinned = true;
        change += link->change;
    } while (change > allowed && length < ASSIGN_MOST_LINKS && lengthen(chain, length));
    while (length--) {
        search->items[chain->links[length].jobs[0]].pinned = false;
        if (change > allowed)
            assign_undo(search, &chain->links[length]);
    }
    return change <= allowed;
}
