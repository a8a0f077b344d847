/* A slowed job may be hurried: sent back to full speed while it runs. The controller only notes
 * that in the job's record, and the job's nodes look there from time to time. */
#ifndef COAST_HURRIED_H
#define COAST_HURRIED_H

#include <stdint.h>

enum {
    /* A job is hurried only if that takes so much off its worst case. The nodes of a job whose
     * limit was stretched by less never look. */
    COAST_HURRY_LEAST_SECONDS = 300,

    COAST_HURRY_LOOK_SECONDS = 300, /* the default least time between two looks */
};

/* When a node that looks now looks again. Old jobs look less often, to spare the controller. */
static inline int64_t coast_hurry_next_look(int64_t start, int64_t now, int64_t least_seconds)
{
    int64_t tenth = (now - start) / 10;
    return now + (tenth > least_seconds ? tenth : least_seconds);
}

/* How long a job takes that would take seconds if it stayed slowed, but goes gain times as fast
 * after slow_seconds. With 1 / gain it gives the reverse. */
static inline double coast_hurried_seconds(double seconds, double slow_seconds, double gain)
{
    return seconds > slow_seconds ? slow_seconds + (seconds - slow_seconds) / gain : seconds;
}

#endif
