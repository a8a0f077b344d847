/* The energy that the CPUs themselves count (RAPL), from the kernel's powercap files. There is a
 * counter for each socket, often one for its memory, and on some boards one for the whole platform,
 * called psys. Only root may read them. */
#ifndef COAST_HARDWARE_POWERCAP_H
#define COAST_HARDWARE_POWERCAP_H

#include <sched.h>
#include <stdbool.h>

struct coast_powercap;

/* Since the counters were opened. */
struct coast_joules {
    double at, doubt; /* when they were read, in coast_sys_seconds, give or take so many */
    double sockets;   /* with their memory */
    double platform;  /* 0 without psys, or unless the CPUs are the whole node */
};

/* Opens the counters of the sockets that cpus are on. Returns NULL if there are none, or if cpus
 * are only part of a socket. */
struct coast_powercap *coast_powercap_open(const char *sys, const cpu_set_t *cpus);

/* The counters wrap after some minutes, so call this at least once a minute. */
bool coast_powercap_read(struct coast_powercap *powercap, struct coast_joules *joules);

/* The mean watts between two readings, or 0 if those are too near in time to tell. They are the
 * platform's if psys works, and whole_node then says so. */
double coast_powercap_watts(const struct coast_joules *before, const struct coast_joules *after,
                            bool *whole_node);

/* Accepts NULL. */
void coast_powercap_close(struct coast_powercap *powercap);

#endif
