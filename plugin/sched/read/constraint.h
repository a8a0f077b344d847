/* The parts of a --constraint that no single set can express: brackets and counts. */
#ifndef COAST_SCHED_CONSTRAINT_H
#define COAST_SCHED_CONSTRAINT_H

#include "plugin/compat.h"

enum {
    MAX_CONSTRAINT_TERMS = 64
};

struct constraint_term {
    bitstr_t *nodes;
    int count; /* of nodes needed from it; 0: it is one of the choices in [a|b] */
};

struct constraint {
    struct constraint_term terms[MAX_CONSTRAINT_TERMS];
    int term_count;
};

/* Narrows eligible to the nodes whose active features satisfy the job's --constraint, or its
 * --prefer, and lists the terms. Returns false if there are too many. Clear constraint either way.
 */
bool constraint_evaluate(job_record_t *job, bool prefer, bitstr_t *eligible,
                         struct constraint *constraint);

void constraint_clear(struct constraint *constraint);

#endif
