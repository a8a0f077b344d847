/* The sbatch options that the SPANK part registers, as they reach the controller. */
#ifndef COAST_SCHED_OPTIONS_H
#define COAST_SCHED_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

/* The intake adds this entry, as the controller does not keep a job's environment in memory. */
#define OWN_CLOCK_ENTRY "SPANK_COAST_OWN_CLOCK=1"

/* And this one, with the value 1, if the job's script reads when the job will end. */
#define OWN_TIMER_NAME "SPANK_COAST_OWN_TIMER="

struct job_options {
    bool off;           /* --coast=off */
    bool own_clock;     /* the job's environment had SLURM_CPU_FREQ_REQ */
    bool own_timer;     /* its script reads its end, and its user did not say --coast=on */
    double sensitivity; /* --coast-sensitivity; negative if missing or not from 0 to 1 */
};

/* env is a job's SPANK environment, which its user controls. */
struct job_options job_options_read(char *const *env, uint32_t count);

#endif
