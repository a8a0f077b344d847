/* What a program tells the emulator that it is doing, and how that goes at each clock. "work" and
 * the emulator share this, so that a job's time, its counters and its watts agree. */
#ifndef SANDBOX_ACTIVITY_H
#define SANDBOX_ACTIVITY_H

#include <stdbool.h>
#include <stddef.h>

enum {
    CURVE_POINTS = 64,
    ACTIVITY_BYTES = 4000,
};

/* A measured program, by ascending clock. The last point is its own top clock. */
struct curve {
    int count;
    struct curve_point {
        double khz, seconds, watts;
    } points[CURVE_POINTS];
};

struct activity {
    unsigned cpus; /* a bit for each */
    bool idle;
    double sensitivity; /* unless it has a curve */
    double spin;        /* the share of its time in which it spins, waiting */
    double kernel;      /* the share of its time in the kernel */
    double top_khz;     /* the chip's power limit holds it to this clock; 0: to none */
    struct curve curve;
};

/* The clock that it has on a CPU that could run at khz. */
double activity_khz(const struct activity *activity, double khz);

/* Its run time at khz over that at full_khz. Both are clocks that the CPU could run at. */
double activity_slowdown(const struct activity *activity, double khz, double full_khz);

/* What a node that it fills draws at khz; 0 if it has no curve. */
double activity_watts(const struct activity *activity, double khz);

/* The text is "CPUS IDLE SENSITIVITY SPIN", and may go on with "KERNEL TOP" and then "KHZ SECONDS
 * WATTS" for each point. Parsing returns false if it is not. */
void activity_print(const struct activity *activity, char text[ACTIVITY_BYTES]);
bool activity_parse(struct activity *activity, const char *text);

#endif
