/* What job_submit_coast.so calls in sched_coast.so, which holds all the state. */
#ifndef COAST_BRIDGE_H
#define COAST_BRIDGE_H

#include "plugin/compat.h"

#define COAST_BRIDGE_SYMBOL "coast_bridge"

enum {
    COAST_BRIDGE_VERSION = 2
};

struct coast_bridge {
    int version;
    uint32_t slurm_version;
    /* Run the planner although Slurm did not load sched/coast. */
    void (*start_beside)(void);
    void (*stop_beside)(void);
    void (*submitted)(job_desc_msg_t *request);
    /* Returns what job_modify is to return. */
    int (*modified)(job_desc_msg_t *request, job_record_t *job, uint32_t uid);
};

#endif
