/* Rows of values over time, in a fixed number of bins however much is added. The bins widen as the
 * time that they cover grows, and each holds the exact mean over its time. */
#ifndef SCOAST_BINS_H
#define SCOAST_BINS_H

#include <stdbool.h>

/* Set rows and columns, and leave the rest at zero. */
struct bins {
    int rows, columns;
    double origin, width; /* where the first bin begins, and the seconds of each */
    double first, last;   /* the time that has been covered */
    double *changes;      /* of each row's mean, from one bin to the next; NULL while empty */
};

/* Adds value to a row from start to end. Returns false if memory ran out. */
bool bins_add(struct bins *bins, int row, double start, double end, double value);

/* The bins that hold anything are those from *from up to *to. */
void bins_used(const struct bins *bins, int *from, int *to);

/* Fills means, which has room for every column. */
void bins_read(const struct bins *bins, int row, double *means);

void bins_clear(struct bins *bins);

#endif
