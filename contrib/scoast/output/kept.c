#include "contrib/scoast/output/kept.h"

#include <math.h>
#include <stdlib.h>

void kept_add(struct kept *kept, enum coast_why why, double seconds, double nodes)
{
    if (!(seconds * nodes > 0))
        return;
    kept->node_seconds[why] += seconds * nodes;
    kept->jobs[why]++;
}

void kept_add_tally(struct kept *kept, const struct coast_tally *tally, double nodes)
{
    kept->slowed_node_seconds += tally->slow_seconds * nodes;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        kept_add(kept, why, tally->kept[why], nodes);
}

static double total_node_seconds(const struct kept *kept)
{
    double total = kept->slowed_node_seconds;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        total += kept->node_seconds[why];
    return total;
}

bool kept_is_empty(const struct kept *kept)
{
    return total_node_seconds(kept) <= kept->slowed_node_seconds;
}

struct cause {
    enum coast_why why;
    double node_seconds;
};

static int largest_first(const void *left, const void *right)
{
    const struct cause *a = left, *b = right;
    int order = (a->node_seconds < b->node_seconds) - (a->node_seconds > b->node_seconds);
    return order ? order : (int)a->why - (int)b->why;
}

static void add_time(struct table *table, const char *name, double node_seconds, double total)
{
    table_text(table, name);
    table_number(table, round(node_seconds / 3600 * 1e6) / 1e6);
    table_number(table, round(100 * node_seconds / total * 1e3) / 1e3);
}

struct table *kept_table(const struct kept *kept)
{
    struct cause causes[COAST_WHY_COUNT];
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        causes[why] = (struct cause){why, kept->node_seconds[why]};
    qsort(causes, COAST_WHY_COUNT, sizeof *causes, largest_first);

    double total = total_node_seconds(kept);
    const struct table_column columns[] = {
        {.key = "reason", .title = "AT_FULL_SPEED"},
        {.key = "node_hours",
         .title = "NODE_HOURS",
         .type = COLUMN_REAL,
         .digits = total < 3600 ? 4 : 2},
        {.key = "percent", .title = "SHARE", .type = COLUMN_PERCENT},
        {.key = "jobs", .title = "JOBS", .type = COLUMN_COUNT},
        {.key = "meaning", .title = "WHY"},
        {.key = "remedy", .title = "TO_CHANGE_IT"},
        {0},
    };
    struct table *table = table_create("What kept jobs from being slowed", columns);
    table_wrap(table, "meaning");
    table_wrap(table, "remedy");
    for (int i = 0; i < COAST_WHY_COUNT && causes[i].node_seconds > 0; i++) {
        enum coast_why why = causes[i].why;
        add_time(table, coast_why_name(why), causes[i].node_seconds, total);
        table_number(table, (double)kept->jobs[why]);
        table_text(table, coast_why_text(why));
        table_text(table, coast_why_remedy(why));
    }
    table_begin_totals(table);
    add_time(table, "(slowed)", kept->slowed_node_seconds, total);
    for (int i = 0; i < 3; i++)
        table_text(table, "");
    return table;
}
