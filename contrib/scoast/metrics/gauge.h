/* Gauges in Prometheus's text format. Each name gets "coast_" in front. */
#ifndef SCOAST_GAUGE_H
#define SCOAST_GAUGE_H

#include <stdbool.h>
#include <stdio.h>

/* All samples of one gauge are printed together. It gets its heading with the first. */
struct gauge {
    const char *name, *help;
    bool headed;
};

/* labels is NULL, or names and values in turn and then NULL; any text will do for a value. A value
 * that is not finite is unknown, and has no sample. */
void gauge_print(struct gauge *gauge, const char *const *labels, double value, FILE *out);

/* A gauge with one sample and no labels. */
void gauge_print_one(const char *name, const char *help, double value, FILE *out);

#endif
