/* Durations, on a clock that nobody sets. */
#ifndef COAST_SCHED_MONOTONIC_H
#define COAST_SCHED_MONOTONIC_H

#include <stdint.h>
#include <time.h>

#define MILLISECOND INT64_C(1000)
#define SECOND INT64_C(1000000)

/* In microseconds. */
static inline int64_t monotonic_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec / 1000;
}

/* The wall-clock time this many microseconds from now, as pthread's timed waits want it. */
static inline struct timespec realtime_after(int64_t wait)
{
    struct timespec at;
    clock_gettime(CLOCK_REALTIME, &at);
    int64_t micros = at.tv_nsec / 1000 + wait;
    return (struct timespec){at.tv_sec + micros / SECOND, micros % SECOND * 1000};
}

#endif
