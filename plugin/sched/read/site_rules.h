/* The settings of slurm.conf that Slurm's own schedulers obey, and that allocating a job on chosen
 * nodes would pass by. */
#ifndef COAST_SCHED_SITE_RULES_H
#define COAST_SCHED_SITE_RULES_H

#include "solver/decide/placer.h"

struct site_rules {
    struct coast_site_facts placement; /* all but capped, which is coast.conf's to say */
    bool separates_labels;             /* MCS labels decide which jobs may share a node */
    bool reduce_completing_frag;
    bool assoc_limit_stop;
    int bf_window;           /* minutes; 0: Slurm's default */
    int max_rpc_cnt;         /* 0: no limit */
    int sched_max_job_start; /* likewise */
};

/* Needs the job write lock, and holds until that is let go. */
const struct site_rules *site_rules(void);

#endif
