/* The pieces that dates and times are read with. Each moves the cursor past what it reads. */
#ifndef COAST_CALENDAR_SCAN_H
#define COAST_CALENDAR_SCAN_H

#include "solver/config/value.h"

#include <string.h>

enum {
    DAY = 86400
};

/* Reads a number of least to most digits that is at most limit. */
static inline bool scan_field(const char **cursor, int least, int most, int limit, int *value)
{
    int count = 0;
    for (*value = 0; count < most && coast_is_digit(**cursor); count++)
        *value = *value * 10 + *(*cursor)++ - '0';
    return count >= least && *value <= limit;
}

static inline bool scan_one_of(const char **cursor, const char *choices)
{
    bool found = **cursor && strchr(choices, **cursor);
    *cursor += found;
    return found;
}

#endif
