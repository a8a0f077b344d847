/* Plain facts about one of Slurm's job records. */
#ifndef COAST_SCHED_JOB_H
#define COAST_SCHED_JOB_H

#include "plugin/sched/read/scene.h"
#include "solver/decide/learn.h"

enum {
    MAX_JOB_PARTITIONS = 8
};

/* The partitions that a job may run in, best tier first. */
struct partitions {
    part_record_t *at[MAX_JOB_PARTITIONS];
    int count; /* 0 if there are too many */
};

struct partitions job_partitions(const job_record_t *job);

/* The job's time limit in minutes, or INFINITE. */
uint32_t job_minutes(const job_record_t *job);

/* The same in seconds; a year if it has none. */
int64_t job_seconds(const job_record_t *job);

/* Since when Slurm could have started the job. */
static inline time_t job_eligible(const job_record_t *job)
{
    return job->details->begin_time ? job->details->begin_time : job->details->submit_time;
}

/* The same for the solver: COAST_NEVER if it has none. */
int64_t job_limit(const job_record_t *job);

/* The seconds that the job may run past its limit, by OverTimeLimit; or COAST_NEVER. */
int64_t job_overtime(const job_record_t *job);

/* The job's own --deadline, or 0. */
time_t job_own_deadline(const job_record_t *job);

/* When the job must have ended for Slurm not to cancel it, or COAST_NEVER. */
int64_t job_hard_deadline(const job_record_t *job);

/* The deadline for the record of a job with this limit at full speed, which could first have
 * started at eligible; 0 if there is none. policy may be NULL. */
int64_t job_promise(const job_record_t *job, const struct coast_policy *policy, time_t eligible,
                    int64_t limit);

/* Whether the job gets its nodes whole in this partition. */
bool job_is_exclusive(const job_record_t *job, const part_record_t *partition);

/* The most nodes that the job's tasks or GPUs could be spread over. */
uint32_t job_most_nodes(const job_record_t *job);

/* How many of the record's tasks could start now, and in how many waves all would run. */
uint32_t job_tasks(const job_record_t *job, uint32_t *waves);

/* Whether the user gave --cpu-freq, or exported SLURM_CPU_FREQ_REQ. */
bool job_has_own_clock(const job_record_t *job);

/* As the planner tells users apart, for whom 0 is nobody. */
static inline uint64_t job_user_key(const job_record_t *job)
{
    return (uint64_t)job->user_id + 1;
}

struct standing job_standing(const job_record_t *job);

/* What tells which jobs are like this one, given its submitted limit. */
struct coast_likeness job_likeness(const job_record_t *job, uint32_t minutes);

#endif
