/* Quick readers of values exactly as sacct prints them, which nearly all of a large dump's are.
 * Each leaves whatever else it meets to the general reader, and agrees with that. Private to the
 * sacct reader. */
#ifndef SCOAST_PLAIN_H
#define SCOAST_PLAIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Whether the size bytes at text are 1 to 15 digits. If so, it sets number. */
bool plain_number(const char *text, size_t size, double *number);

/* Whether text is a moment such as 2026-01-31T08:00:00, that exists in every year. */
bool plain_is_moment(const char *text);

enum {
    PLAIN_HOURS = 256
};

/* The local hours that were met last. All zeros is empty. */
struct plain_hours {
    struct plain_hour {
        uint32_t name; /* as 2026013108 */
        bool steady;   /* the clocks do not change within it */
        int64_t start;
    } hours[PLAIN_HOURS];
};

/* Whether text is such a moment, in a steady hour. If so, it sets its Unix time. */
bool plain_moment(struct plain_hours *known, const char *text, int64_t *when);

#endif
