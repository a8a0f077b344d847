/* The times that Slurm holds against a running job, and what they leave for slowing it.
 *
 * Credit moves a job's limit, and with it every time that counts from the limit's end. A time that
 * credit cannot move either bounds the credit, or keeps the job at full speed. */
#ifndef COAST_TIMERS_H
#define COAST_TIMERS_H

#include "solver/clock/clock.h"

/* Moments are Unix times, and COAST_NEVER where there is none. */
struct coast_timers {
    int64_t end;       /* of its limit, as that stands */
    int64_t overtime;  /* seconds that it may run past that: OverTimeLimit, or COAST_NEVER */
    int64_t warning;   /* seconds before its end from which Slurm may send --signal; 0: none */
    int64_t deadline;  /* its --deadline or its reservation's end, which its limit keeps within */
    int64_t killed_at; /* whatever its limit: its reservation's end plus ResvOverRun */
    int64_t exempt_until; /* PreemptExemptTime spares it until then; 0: it is not spared */
    int64_t step_end;     /* the first end of a step's own limit */
    bool told_to_end;     /* it has had its --signal, or is in its GraceTime */
    bool end_fixed;       /* a person set its EndTime */
    bool own_timer;       /* its script reads its end */
    bool wait_time;       /* WaitTime holds for one of its steps */
};

/* Sets the run's end_by, tail and end_fixed, and its bar unless it has a firm one. Returns when the
 * timers will next say otherwise by themselves, or COAST_NEVER. */
int64_t coast_timers_apply(const struct coast_timers *timers, int64_t now, struct coast_run *run);

/* The latest end of a limit that lets the job have its overtime by then. */
int64_t coast_end_before(int64_t moment, int64_t overtime);

#endif
