/* Each line of the file begins with its kind. Real numbers are kept in thousandths.
 *
 *   1 NODES SEEN_AT SPAN BURSTS ARRIVAL_AT WIDEST    the load
 *   2 NODE WORK RATE                          a node's part in it
 *   3 JOB START NODE...                       a forecast
 */
#include "solver/place/memory.h"

#include "solver/common/state_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum line_kind {
    LOAD_LINE = 1,
    NODE_LINE,
    FORECAST_LINE,
};

enum {
    MOST_NODES = 1 << 24
};

void coast_memory_clear(struct coast_memory *memory)
{
    coast_load_clear(&memory->load);
    coast_recall_clear(&memory->recall);
}

static long long thousandths(double value)
{
    return llround(value * 1000);
}

static void write_lines(FILE *file, const void *source)
{
    const struct coast_load *load = &((const struct coast_memory *)source)->load;
    const struct coast_recall *recall = &((const struct coast_memory *)source)->recall;
    fprintf(file, "%d %d %" PRId64 " %lld %lld %" PRId64 " %lld\n", LOAD_LINE, load->node_count,
            load->seen_at, thousandths(load->span), thousandths(load->bursts), load->arrival_at,
            thousandths(load->widest));
    for (int node = 0; node < load->node_count; node++)
        fprintf(file, "%d %d %lld %lld\n", NODE_LINE, node, thousandths(load->nodes[node].work),
                thousandths(load->nodes[node].rate));
    for (size_t i = 0; i < recall->size; i++) {
        const struct coast_forecast *forecast = &recall->table[i];
        if (!forecast->node_count)
            continue;
        fprintf(file, "%d %" PRIu64 " %" PRId64, FORECAST_LINE, forecast->id, forecast->start);
        for (int k = 0; k < forecast->node_count; k++)
            fprintf(file, " %d", forecast->nodes[k]);
        fputc('\n', file);
    }
}

static bool read_load(struct coast_load *load, const uint64_t *fields)
{
    if (load->nodes || fields[0] > MOST_NODES)
        return false;
    *load = (struct coast_load){
        .nodes = calloc(fields[0] + 1, sizeof *load->nodes),
        .node_count = (int)fields[0],
        .seen_at = (int64_t)fields[1],
        .span = (double)fields[2] / 1000,
        .bursts = (double)fields[3] / 1000,
        .arrival_at = (int64_t)fields[4],
        .widest = (double)fields[5] / 1000,
    };
    return load->nodes;
}

static int compare_nodes(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static bool read_forecast(struct coast_recall *recall, const uint64_t *fields, size_t count)
{
    struct coast_forecast *forecast =
        coast_recall_add(recall, fields[0], (int64_t)fields[1], (int)count - 2);
    if (!forecast)
        return false;
    for (size_t i = 2; i < count; i++)
        forecast->nodes[i - 2] = fields[i] < MOST_NODES ? (int)fields[i] : MOST_NODES;
    qsort(forecast->nodes, count - 2, sizeof *forecast->nodes, compare_nodes);
    for (int i = 1; i < forecast->node_count; i++)
        if (forecast->nodes[i] == forecast->nodes[i - 1])
            return false;
    return true;
}

static bool read_line(void *target, const uint64_t *numbers, size_t count)
{
    struct coast_memory *memory = target;
    for (size_t i = numbers[0] == FORECAST_LINE ? 2 : 1; i < count; i++)
        if (numbers[i] >= COAST_NEVER)
            return false;
    if (numbers[0] == LOAD_LINE)
        return count == 7 && read_load(&memory->load, numbers + 1);
    if (numbers[0] == FORECAST_LINE)
        return count > 3 && count < MOST_NODES &&
               read_forecast(&memory->recall, numbers + 1, count - 1);
    if (numbers[0] != NODE_LINE || count != 4 || numbers[1] >= (uint64_t)memory->load.node_count)
        return false;
    memory->load.nodes[numbers[1]] =
        (struct coast_node_load){(double)numbers[2] / 1000, (double)numbers[3] / 1000};
    return true;
}

static const struct coast_store_format FORMAT = {"coast-planner 1", write_lines, read_line};

int coast_memory_save(const struct coast_memory *memory, const char *path,
                      struct coast_error *error)
{
    return coast_store_save(&FORMAT, memory, path, error);
}

int coast_memory_load(struct coast_memory *memory, const char *path, struct coast_error *error)
{
    struct coast_memory loaded = {0};
    int result = coast_store_load(&FORMAT, &loaded, path, error);
    coast_memory_clear(result > 0 ? memory : &loaded);
    if (result > 0)
        *memory = loaded;
    return result < 0 ? -1 : 0;
}
