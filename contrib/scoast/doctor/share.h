/* Adds up node time by what keeps coast from slowing it, under the settings now in force. */
#ifndef SCOAST_SHARE_H
#define SCOAST_SHARE_H

#include "contrib/scoast/doctor/checks.h"

enum {
    SHARE_SECONDS = 24 * 60 * 60 /* how far back jobs count */
};

/* Divides the fields of a job's line: id, name, partition, user, uid, account, QOS, number of
 * nodes, time run, time limit, nodes, AdminComment, SystemComment, and last the command that
 * submitted it or squeue's BatchFlag. */
#define SHARE_DELIMITER "\x1f"

/* What one reason bars, in all and by its causes. */
struct barred {
    double time;
    struct coast_names causes;
    double *cause_times; /* numbered as causes */
};

/* All zeros is an empty one. */
struct share {
    double time, barred_time; /* node seconds; or nodes, after share_add_settings */
    int jobs;
    struct barred barred[COAST_WHY_COUNT];
    bool failed; /* memory ran out */
};

/* Each job is judged by the settings, and for what those cannot tell by its record. It cuts up
 * lines, which may be NULL. */
void share_add_jobs(struct share *share, const struct site *site, char *lines);

/* In place of jobs: as if every node were used equally by every user of every account. */
void share_add_settings(struct share *share, const struct site *site);

/* Whether a cause names a limit that only Budgets=Skip makes a bar. */
bool share_is_budget(const char *cause);

/* Adds the findings, and uses up the share, whose time must be above 0. */
void share_report(struct share *share, const struct site *site, struct findings *findings);

void share_clear(struct share *share);

#endif
