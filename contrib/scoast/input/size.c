#include "contrib/scoast/input/size.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_NODES = 100000,
    MAX_CPUS = 4096,
    /* Machines with more processors than this had several in each node. */
    MOST_SINGLE_CPUS = 2048,
    /* Nodes are made large enough that there are no more, as a replay's time grows with them. */
    QUICK_NODES = 4096,
    /* A header that gives as many nodes as processors is believed up to here. */
    MOST_STATED_SINGLE_CPUS = 16384,
};

static int64_t divide_up(int64_t amount, int64_t part)
{
    return amount > 0 ? (amount - 1) / part + 1 : 1;
}

/* The part of all work that is in jobs which would fill their nodes. */
static double whole_node_share(const struct scoast_trace *trace, int64_t cpus)
{
    double whole = 0, all = 1;
    for (int i = 0; i < trace->count; i++) {
        const struct scoast_trace_job *job = &trace->jobs[i];
        double work = (double)job->cpus * (double)job->run;
        whole += job->cpus % cpus ? 0 : work;
        all += work;
    }
    return whole / all;
}

/* Of the sizes that real nodes have, one that divides the machine, and that most work fits. */
static int64_t likely_cpus(const struct scoast_trace *trace, int64_t processors)
{
    static const int sizes[] = {128, 96, 64, 56, 48, 40, 36, 32, 28, 24, 20, 16, 12, 8};
    int64_t best = divide_up(divide_up(processors, QUICK_NODES), sizes[0]) * sizes[0];
    double best_score = -1;
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        double score = (processors % sizes[i] == 0) + whole_node_share(trace, sizes[i]);
        if (processors <= (int64_t)QUICK_NODES * sizes[i] && score > best_score + 0.05) {
            best = sizes[i];
            best_score = score;
        }
    }
    return best;
}

struct widest {
    int64_t cpus, nodes, cpus_per_node;
};

static struct widest find_widest(const struct scoast_trace *trace)
{
    struct widest widest = {0};
    for (int i = 0; i < trace->count; i++) {
        const struct scoast_trace_job *job = &trace->jobs[i];
        int64_t each = job->nodes ? divide_up(job->cpus, job->nodes) : 0;
        widest.cpus = job->cpus > widest.cpus ? job->cpus : widest.cpus;
        widest.nodes = job->nodes > widest.nodes ? job->nodes : widest.nodes;
        widest.cpus_per_node = each > widest.cpus_per_node ? each : widest.cpus_per_node;
    }
    return widest;
}

/* Returns whether it had to guess. */
static bool choose_cpus(const struct scoast_trace *trace, const struct widest *widest,
                        int64_t processors, struct scoast_size *size)
{
    size->cpus = 1;
    if (trace->max_nodes && (processors > trace->max_nodes || !trace->max_procs ||
                             processors <= MOST_STATED_SINGLE_CPUS))
        size->cpus = divide_up(processors, trace->max_nodes);
    else if (widest->cpus_per_node)
        size->cpus = widest->cpus_per_node;
    else if (size->nodes && size->nodes < widest->cpus && trace->max_procs)
        size->cpus = divide_up(processors, size->nodes);
    else if (!size->nodes && processors > MOST_SINGLE_CPUS)
        return (size->cpus = likely_cpus(trace, processors)) > 1;
    return false;
}

int scoast_trace_size(const struct scoast_trace *trace, struct scoast_size *size,
                      struct coast_error *error)
{
    struct widest widest = find_widest(trace);
    int64_t stated = trace->max_procs ? trace->max_procs : trace->max_nodes;
    int64_t processors = stated ? stated : widest.cpus;
    bool unsized = !stated && !size->nodes;
    bool guessed = !size->cpus && choose_cpus(trace, &widest, processors, size);
    if (!size->nodes)
        size->nodes = divide_up(processors, size->cpus);
    if (unsized && size->nodes < widest.nodes)
        size->nodes = widest.nodes;
    if (size->nodes > MAX_NODES || size->cpus > MAX_CPUS)
        return coast_fail(error,
                          "the trace asks for %" PRId64 " nodes of %" PRId64 " CPUs, and the most "
                          "is %d of %d; give --nodes and --cpus-per-node",
                          size->nodes, size->cpus, MAX_NODES, MAX_CPUS);
    *size->note = '\0';
    if (unsized || guessed)
        snprintf(size->note, sizeof size->note,
                 "%s %" PRId64 " processors; taken as %" PRId64 " node%s of %" PRId64
                 " CPU%s. Give --nodes and --cpus-per-node for the real machine",
                 unsized ? "the trace does not say how large its machine was, so the cluster is "
                           "sized for its widest job, of"
                         : "the trace's header gives no node size, only",
                 processors, size->nodes, size->nodes == 1 ? "" : "s", size->cpus,
                 size->cpus == 1 ? "" : "s");
    return 0;
}
