/* With enable_stepmgr, a job's steps are made and timed by its step manager: the slurmstepd of the
 * extern step on its first node. That has a copy of the job as it was at its start, which the
 * controller never updates. So a thread there gives back the time that slowing can have cost: to
 * each step's own limit (srun --time), and to the end time after which no step may start. */
#ifndef COAST_STEPMGR_WATCH_H
#define COAST_STEPMGR_WATCH_H

/* For slurmstepd. Both do nothing unless it is the step manager of a batch job. */
void coast_stepmgr_watch(void);
void coast_stepmgr_stop(void);

#endif
