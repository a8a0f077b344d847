#include "contrib/scoast/simulate/stock.h"

#include "contrib/scoast/simulate/backfill.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The value of name=N in a comma-separated list if it is within the range, else the fallback. */
static int64_t parameter(const char *list, const char *name, int64_t least, int64_t fallback)
{
    size_t length = strlen(name);
    for (const char *at = list; at; at = strchr(at, ',')) {
        at += strspn(at, ", ");
        if (strncasecmp(at, name, length) != 0 || at[length] != '=')
            continue;
        int64_t value = strtoll(at + length + 1, NULL, 10);
        return value >= least && value <= INT32_MAX ? value : fallback;
    }
    return fallback;
}

static struct sim_parameters read_parameters(const struct scoast_slurmconf *slurm)
{
    const char *list = scoast_slurmconf_get(slurm, "SchedulerParameters");
    int64_t interval = parameter(list, "bf_interval", -1, 30);
    return (struct sim_parameters){
        .default_queue_depth = parameter(list, "default_queue_depth", 1, 100),
        .bf_interval = interval ? interval : 30,
        .bf_window = parameter(list, "bf_window", 1, 1440) * 60,
        .bf_max_job_test = parameter(list, "bf_max_job_test", 1, 500),
        .bf_max_job_user = parameter(list, "bf_max_job_user", 0, 0),
    };
}

static int by_site_weight(const void *left, const void *right, void *context)
{
    const struct sim_workload *workload = context;
    const struct scoast_node *nodes = workload->cluster->slurm->nodes;
    int a = *(const int *)left, b = *(const int *)right;
    if (nodes[a].weight != nodes[b].weight)
        return nodes[a].weight < nodes[b].weight ? -1 : 1;
    return a - b;
}

/* What one CPU second of work adds to the cluster's energy on this node, at full speed. */
static double joules_per_work(const struct sim_workload *workload, int index)
{
    const struct sim_node *node = &workload->nodes[index];
    int top = coast_power_top(node->power);
    uint32_t cpus = sim_spec(workload, index)->capacity.cpus;
    return (sim_full_watts(workload, index) - node->resting_watts) *
           coast_power_pace(node->power, workload->reference, top, 1) / (cpus ? cpus : 1);
}

static int by_efficiency_first(const void *left, const void *right, void *context)
{
    double a = joules_per_work(context, *(const int *)left);
    double b = joules_per_work(context, *(const int *)right);
    if (a != b)
        return a < b ? -1 : 1;
    return by_site_weight(left, right, context);
}

int sim_stock_init(struct sim_stock *stock, struct sim_machine *machine, struct sim_clock clock,
                   bool by_efficiency)
{
    const struct sim_workload *workload = machine->workload;
    size_t nodes = (size_t)workload->node_count, jobs = (size_t)workload->job_count;
    *stock = (struct sim_stock){
        .machine = machine,
        .parameters = read_parameters(workload->cluster->slurm),
        .clock = clock,
        .order = calloc(nodes, sizeof *stock->order),
        .open = calloc(nodes, sizeof *stock->open),
        .levels = calloc(nodes, sizeof *stock->levels),
        .queue = calloc(jobs, sizeof *stock->queue),
        .queued_in = calloc(jobs, sizeof *stock->queued_in),
        .limits = calloc(jobs, sizeof *stock->limits),
        .backfill_at = COAST_NEVER,
    };
    if (!stock->order || !stock->open || !stock->levels || !stock->queue || !stock->limits ||
        !stock->queued_in || sim_selector_init(&stock->selector, workload) < 0)
        return -1;
    for (int node = 0; node < workload->node_count; node++)
        stock->order[node] = node;
    qsort_r(stock->order, nodes, sizeof *stock->order,
            by_efficiency ? by_efficiency_first : by_site_weight, (void *)workload);
    stock->backfill = sim_backfill_create(machine, stock->order);
    return stock->backfill ? 0 : -1;
}

void sim_stock_clear(struct sim_stock *stock)
{
    sim_selector_clear(&stock->selector);
    sim_backfill_destroy(stock->backfill);
    sim_cap_rule_destroy(stock->cap_rule);
    free(stock->order);
    free(stock->open);
    free(stock->levels);
    free(stock->queue);
    free(stock->queued_in);
    free(stock->limits);
    free(stock->reservations);
    free(stock->reserved_nodes);
    *stock = (struct sim_stock){0};
}

static double backlog_of(const struct sim_stock *stock, int index)
{
    const struct sim_job *job = &stock->machine->workload->jobs[index];
    return job->competes ? (double)job->request.total_cpus * (double)job->request.limit : 0;
}

void sim_stock_submit(struct sim_stock *stock, int job)
{
    const struct sim_workload *workload = stock->machine->workload;
    if (stock->cap_rule && workload->jobs[job].managed &&
        sim_cap_rule_never_fits(stock->cap_rule, &stock->selector, stock->order, job)) {
        sim_machine_rule_out(stock->machine, job);
        return;
    }
    stock->limits[job] = sim_clock_limit(&stock->clock, workload, &workload->jobs[job]);
    stock->queued_in[job] = stock->backfill_passes;
    stock->backlog_cpu_seconds += backlog_of(stock, job);
    stock->tail = stock->head + sim_queue_insert(workload, stock->queue + stock->head,
                                                 stock->tail - stock->head, job);
}

void sim_stock_list_open(struct sim_stock *stock)
{
    const struct sim_machine *machine = stock->machine;
    int nodes = machine->workload->node_count, asleep = 0;
    int *sleepers = stock->levels;
    stock->open_count = 0;
    for (int i = 0; i < nodes; i++) {
        int node = stock->order[i];
        if (!coast_set_has(machine->open, node))
            continue;
        if (sim_machine_asleep(machine, node))
            sleepers[asleep++] = node;
        else
            stock->open[stock->open_count++] = node;
    }
    memcpy(stock->open + stock->open_count, sleepers, (size_t)asleep * sizeof *sleepers);
    stock->open_count += asleep;
    if (stock->cap_rule && stock->open_count)
        sim_cap_rule_begin_pass(stock->cap_rule);
}

int sim_stock_fit(struct sim_stock *stock, int job, const int64_t *free_until)
{
    const struct sim_machine *machine = stock->machine;
    const struct coast_job *request = &machine->workload->jobs[job].request;
    if (stock->open_count < request->min_nodes)
        return 0;
    const uint64_t *eligible = sim_set(machine->workload, request->set);
    bool plain = !request->quota_count && !request->choice_count;
    int64_t end = machine->now + stock->limits[job];
    uint64_t total = 0;
    int offers = 0;
    for (int i = 0; i < stock->open_count; i++) {
        int node = stock->open[i];
        if (!coast_set_has(eligible, node) || (free_until && free_until[node] < end))
            continue;
        uint32_t room = sim_room(&machine->workload->jobs[job], sim_spec(machine->workload, node),
                                 &machine->hosts[node].spare);
        if (room == 0 || (request->max_nodes == 1 && room < request->total_cpus))
            continue;
        stock->selector.offers[offers++] = (struct coast_placement){.node = node, .cpus = room};
        total += room;
        if (plain && total >= request->total_cpus && offers >= request->min_nodes &&
            offers <= request->max_nodes)
            break;
    }
    return total < request->total_cpus ? 0 : sim_select(&stock->selector, request, offers);
}

int64_t sim_stock_power_at(struct sim_stock *stock, int job, int pick_count)
{
    return stock->cap_rule
               ? sim_cap_rule_ask(stock->cap_rule, job, stock->selector.picks, pick_count)
               : stock->machine->now;
}

int sim_stock_launch(struct sim_stock *stock, int place, int pick_count)
{
    const struct sim_workload *workload = stock->machine->workload;
    int job = stock->queue[place];
    const struct coast_placement *picks = stock->selector.picks;
    sim_clock_levels(&stock->clock, workload, &workload->jobs[job], picks, stock->levels,
                     pick_count);
    stock->queue[place] = -1;
    stock->backlog_cpu_seconds -= backlog_of(stock, job);
    int64_t limit = sim_clock_limit_on(&stock->clock, workload, &workload->jobs[job], picks,
                                       stock->levels, pick_count);
    if (sim_machine_start(stock->machine, job, picks, stock->levels, pick_count, limit) < 0)
        return -1;
    return sim_clock_set_gpus(&stock->clock, stock->machine, job, picks, pick_count);
}

void sim_stock_close_gaps(struct sim_stock *stock, int place)
{
    int head = place;
    while (place-- > stock->head)
        if (stock->queue[place] >= 0)
            stock->queue[--head] = stock->queue[place];
    stock->head = head;
    if (stock->head == stock->tail)
        stock->backlog_cpu_seconds = 0;
}

static void close_partition(struct sim_stock *stock, int partition)
{
    const uint64_t *nodes = stock->machine->workload->cluster->slurm->partitions[partition].nodes;
    int kept = 0;
    for (int i = 0; i < stock->open_count; i++)
        if (!coast_set_has(nodes, stock->open[i]))
            stock->open[kept++] = stock->open[i];
    stock->open_count = kept;
}

static int run_main(struct sim_stock *stock)
{
    const struct sim_job *jobs = stock->machine->workload->jobs;
    int started = 0, place = stock->head, closed = -1;
    sim_stock_list_open(stock);
    for (int64_t depth = stock->parameters.default_queue_depth;
         depth > 0 && place < stock->tail && stock->open_count; place++) {
        int job = stock->queue[place];
        int count = jobs[job].partition == closed ? 0 : sim_stock_fit(stock, job, NULL);
        if (count && sim_stock_power_at(stock, job, count) == stock->machine->now) {
            if (sim_stock_launch(stock, place, count) < 0)
                return -1;
            started++;
            continue;
        }
        depth--;
        if (jobs[job].partition != closed)
            close_partition(stock, closed = jobs[job].partition);
    }
    if (started)
        sim_stock_close_gaps(stock, place);
    return started;
}

void sim_stock_wake_backfill(struct sim_stock *stock)
{
    int64_t now = stock->machine->now, interval = stock->parameters.bf_interval;
    if (stock->head < stock->tail && interval > 0 && stock->backfill_at == COAST_NEVER)
        stock->backfill_at =
            now + interval - (now - sim_begin(stock->machine->workload)) % interval;
}

int sim_stock_schedule(struct sim_stock *stock, bool changed)
{
    int started = changed && stock->head < stock->tail ? run_main(stock) : 0;
    if (started < 0)
        return -1;
    if (stock->head == stock->tail) {
        stock->backfill_at = COAST_NEVER;
        stock->reservation_count = 0;
        return started;
    }
    if (changed)
        sim_stock_wake_backfill(stock);
    if (stock->backfill_at > stock->machine->now)
        return started;
    stock->backfill_at = COAST_NEVER;
    int backfilled = sim_backfill_run(stock);
    return backfilled < 0 ? -1 : started + backfilled;
}
