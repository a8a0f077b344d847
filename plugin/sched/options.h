/* The sbatch options that the SPANK part registers, as they reach the controller. */
#ifndef COAST_SCHED_OPTIONS_H
#define COAST_SCHED_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

struct job_options {
    bool off;           /* --coast=off */
    double sensitivity; /* --coast-sensitivity; negative if missing or not from 0 to 1 */
};

/* env is a job's SPANK environment, which its user controls. */
struct job_options job_options_read(char *const *env, uint32_t count);

#endif
