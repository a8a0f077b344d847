/* A line or bar chart as an SVG file. Its texts must hold no markup. */
#ifndef SOLVER_PLOT_H
#define SOLVER_PLOT_H

#include <stdbool.h>

enum {
    PLOT_SERIES = 6,
    PLOT_POINTS = 8,
};

struct plot {
    const char *title, *x_title, *y_title;
    const char *const *names; /* of the series */
    char labels[PLOT_POINTS][24];
    double values[PLOT_POINTS][PLOT_SERIES];
    int points;
    bool bars;
};

/* Returns 0, or -1 with errno set. */
int plot_write(const struct plot *plot, const char *path);

#endif
