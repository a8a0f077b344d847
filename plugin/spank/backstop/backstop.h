/* The backstop ends what a job's keeper fails to end, as when its slurmstepd is stopped or was
 * killed, and writes a lost ledger anew. It only ever lifts limits, and knows nothing of Slurm. */
#ifndef COAST_SPANK_BACKSTOP_H
#define COAST_SPANK_BACKSTOP_H

#include "plugin/spank/clock/ledger.h"

enum {
    COAST_BACKSTOP_MILLIS = 1000 /* between two looks */
};

struct coast_backstop {
    struct coast_ledger *ledger;
    const char *root; /* as in clock/sysfs.h */
    bool waiting;     /* at the last look, a keeper had yet to follow an order for a higher clock */
};

/* Looks once, and changes nothing unless something is wrong. */
void coast_backstop_look(struct coast_backstop *backstop);

/* After a look: whether a CPU has a limit of ours, or an order may yet give it one. */
bool coast_backstop_is_needed(const struct coast_backstop *backstop);

#endif
