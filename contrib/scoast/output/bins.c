#include "contrib/scoast/output/bins.h"

#include <math.h>
#include <stdlib.h>

enum {
    SPARE_COLUMNS = 4 /* for the partial bins at both ends, and the change after the last */
};

static double *row_of(const struct bins *bins, int row)
{
    return bins->changes + (size_t)row * (size_t)bins->columns;
}

/* A step within a bin moves that bin's mean in part, and the next one's by the rest. */
static void add_step(const struct bins *bins, int row, double time, double value)
{
    double place = fmin(fmax((time - bins->origin) / bins->width, 0), bins->columns - 1);
    int column = (int)place;
    double late = place - column;
    row_of(bins, row)[column] += (1 - late) * value;
    if (late > 0)
        row_of(bins, row)[column + 1] += late * value;
}

/* Widths are powers of two and origins their multiples, so old bins lie wholly within new ones. The
 * room that is left over goes to both ends, so that this is seldom needed. */
static bool cover(struct bins *bins, double first, double last)
{
    struct bins wider = *bins;
    wider.width = fmax(bins->width, 1);
    while ((last - first) / wider.width > bins->columns - SPARE_COLUMNS)
        wider.width *= 2;
    double room = floor((bins->columns - SPARE_COLUMNS - (last - first) / wider.width) / 2);
    wider.origin = (floor(first / wider.width) - room) * wider.width;
    wider.changes = calloc((size_t)bins->rows * (size_t)bins->columns, sizeof *wider.changes);
    if (!wider.changes)
        return false;
    for (int row = 0; bins->changes && row < bins->rows; row++)
        for (int column = 0; column < bins->columns; column++)
            add_step(&wider, row, bins->origin + column * bins->width, row_of(bins, row)[column]);
    free(bins->changes);
    bins->changes = wider.changes;
    bins->origin = wider.origin;
    bins->width = wider.width;
    return true;
}

bool bins_add(struct bins *bins, int row, double start, double end, double value)
{
    double first = bins->changes ? fmin(bins->first, start) : start;
    double last = bins->changes ? fmax(bins->last, end) : end;
    bool fits = bins->changes && first >= bins->origin &&
                last <= bins->origin + (bins->columns - 1) * bins->width;
    if (!fits && !cover(bins, first, last))
        return false;
    bins->first = first;
    bins->last = last;
    add_step(bins, row, start, value);
    add_step(bins, row, end, -value);
    return true;
}

void bins_used(const struct bins *bins, int *from, int *to)
{
    *from = bins->changes ? (int)floor((bins->first - bins->origin) / bins->width) : 0;
    *to = bins->changes ? (int)ceil((bins->last - bins->origin) / bins->width) : 0;
}

void bins_read(const struct bins *bins, int row, double *means)
{
    double mean = 0;
    for (int column = 0; column < bins->columns; column++) {
        mean += bins->changes ? row_of(bins, row)[column] : 0;
        means[column] = mean;
    }
}

void bins_clear(struct bins *bins)
{
    free(bins->changes);
    bins->changes = NULL;
}
