/* The settings of slurm.conf that Slurm's own schedulers obey, and that allocating a job on chosen
 * nodes would pass by. */
#ifndef COAST_SCHED_SITE_RULES_H
#define COAST_SCHED_SITE_RULES_H

#include <stdbool.h>

struct site_rules {
    bool keeps_locality;   /* a topology plugin keeps the nodes of a job close together */
    bool packs_blocks;     /* and also cares where a job of one node goes */
    bool spreads_load;     /* CR_LLN */
    bool separates_labels; /* MCS labels decide which jobs may share a node */
    bool reduce_completing_frag;
    bool assoc_limit_stop;
    int bf_window;           /* minutes; 0: Slurm's default */
    int max_rpc_cnt;         /* 0: no limit */
    int sched_max_job_start; /* likewise */
};

/* Needs the job write lock, and holds until that is let go. */
const struct site_rules *site_rules(void);

#endif
