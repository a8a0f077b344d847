/* scoast simulate on a site with no coast.conf: a range of what coast would save there. */
#ifndef SCOAST_FORECAST_H
#define SCOAST_FORECAST_H

#include "contrib/scoast/forecast/outlook.h"

struct forecast {
    const struct sim_site *site;
    struct sim_workload *workload;
    struct table_style style;
    bool exact;

    /* Set by forecast_run. */
    bool assumed[COAST_TARIFF_KINDS];
    struct outlook outlook;
};

/* tariffs are the workload's; one that is not given gets a round figure. Returns 0 or -1. */
int forecast_run(struct forecast *forecast, struct coast_tariff tariffs[COAST_TARIFF_KINDS],
                 struct coast_error *error);

/* The rest is private to this directory. */

enum forecast_figure {
    FIGURE_KWH,
    FIGURE_PERCENT,
    FIGURE_COST,
    FIGURE_CO2,
    FIGURE_NODE_HOURS,
    FIGURE_TURNAROUND,
    FIGURES,
};

struct forecast_range {
    double low, high;
};

/* Over the scenarios. */
struct forecast_range forecast_range(const struct outlook *outlook, enum forecast_figure figure);

/* Whether it saves more than coast does with the same programs. */
bool forecast_is_larger(const struct forecast *forecast, enum rival rival);

/* For the caller to destroy. */
struct table *forecast_scenario_table(const struct forecast *forecast);

/* What the figures rest on, one sentence or two at a time. */
void forecast_notes(const struct forecast *forecast, void (*say)(void *context, const char *note),
                    void *context);

int forecast_print_text(const struct forecast *forecast, struct coast_error *error);
int forecast_print_json(const struct forecast *forecast, struct coast_error *error);

#endif
