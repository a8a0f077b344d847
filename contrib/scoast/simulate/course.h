/* How a started job gets through its work, as its nodes follow the last order that they had. */
#ifndef SCOAST_SIM_COURSE_H
#define SCOAST_SIM_COURSE_H

#include "contrib/scoast/simulate/machine.h"

#include <math.h>

/* What a job does under ceilings on its clocks. */
struct sim_rate {
    double pace;              /* seconds that a second of work takes, truly */
    double slowdown;          /* the most that any of its nodes is slowed, likewise */
    double worst_slowdown;    /* the same, as limits are credited, and no less than the truth */
    double watts;             /* above its nodes' idle power */
    bool slowed[COAST_KNOBS]; /* on some node that clock is below its top */
};

/* No ceiling, so the levels that a job started with. */
static const struct coast_knobs SIM_FULL_SPEED = {0};

/* A job with both clocks lowered takes the product of the two slowdowns, but no longer than if it
 * were wholly bound by the clock that fell further. */
struct sim_rate sim_part_rate(const struct sim_job *job, const struct sim_part *part,
                              struct coast_knobs clocks);
struct sim_rate sim_job_rate(const struct sim_machine *machine, int job, struct coast_knobs clocks);

/* The part that all others wait for. */
const struct sim_part *sim_slowest_part(const struct sim_machine *machine, int job,
                                        struct coast_knobs clocks);

/* The ceilings of a running job's lease at this time. */
struct coast_knobs sim_leased_clocks(const struct sim_outcome *outcome, int64_t time);

/* The level of a node that a job started on at this level, under a ceiling. */
static inline int sim_level_under(const struct coast_power *power, int level, uint32_t khz)
{
    int ceiling = coast_power_level(power, khz);
    return ceiling < level ? ceiling : level;
}

/* A run lasts whole seconds. One that fills its last exactly takes no other by a rounding error. */
static inline double sim_whole_seconds(double seconds)
{
    return fmax(ceil(seconds - 1e-6), 1);
}

/* Sets the end of a job that has just been given its parts, its start and its limit. */
void sim_course_begin(struct sim_machine *machine, int job);

/* From now on, the job's nodes hold these clocks until a time and then return to full speed. probe
 * may be NULL. One that an earlier order began is broken off. Returns 0, or -1 without memory. */
int sim_course_order(struct sim_machine *machine, int job, struct coast_knobs clocks, int64_t until,
                     const struct coast_probe *probe);

/* Works out again when a running job ends, and whether its limit kills it. */
void sim_course_retime(struct sim_machine *machine, int job);

/* Logs what the job has done up to now. Returns 0, or -1 without memory. */
int sim_course_advance(struct sim_machine *machine, int job);

/* The mean over a finished job's run of its ceiling, or of its top frequency while it had none. */
double sim_mean_khz(const struct sim_machine *machine, int job, enum coast_knob knob);

/* The work that a finished job had done by this time. */
double sim_work_by(const struct sim_machine *machine, int job, int64_t time);

#endif
