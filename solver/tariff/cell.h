/* The times that one cell or heading of a series can hold. Private to this directory. */
#ifndef COAST_TARIFF_CELL_H
#define COAST_TARIFF_CELL_H

#include "solver/calendar/moment.h"

enum shape {
    SHAPE_NONE,
    SHAPE_MOMENT, /* a date alone is its midnight */
    SHAPE_CLOCK,  /* a time of day, as seconds after midnight */
};

struct point {
    enum shape shape;
    struct coast_moment moment;
    bool bare_number; /* which is a time only in a column of times */
    bool ambiguous;   /* its order of day and month is unsettled, or contradicted */
};

/* A point in time, whose end has no shape, or an interval. */
struct cell {
    struct point start, end;
};

/* With range_first, "2026-01-31 08:00-09:00" is an interval and not a time with an offset. */
struct cell cell_parse(const char *text, bool range_first, enum coast_date_order *order);

/* A column of a table that has a row for each day, such as "Hour 3B Q2". */
struct day_part {
    int from, seconds;
    bool again; /* the hour that is repeated when clocks go back */
};

struct words;
bool cell_day_part(const struct words *heading, struct day_part *part);

#endif
