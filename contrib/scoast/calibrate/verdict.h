/* Judges by a sweep's trial whether coast can be trusted on a type of node. */
#ifndef SCOAST_VERDICT_H
#define SCOAST_VERDICT_H

#include "contrib/scoast/calibrate/trial.h"
#include "contrib/scoast/host/findings.h"

enum trust {
    TRUST_YES,
    TRUST_NO,
    TRUST_UNTESTED, /* nothing speaks against it, but not every check could be made */
};

/* Adds a finding or more for each check. A trial that was cut short is a problem. */
void verdict_judge(const struct trial *trial, struct findings *findings);

enum trust verdict_trust(const struct findings *findings);

#endif
