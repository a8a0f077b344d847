/* Slurm's accounts and QOS, with their budgets of time, as sacctmgr shows them. */
#ifndef SCOAST_ACCOUNTS_H
#define SCOAST_ACCOUNTS_H

#include "solver/clock/why.h"
#include "solver/config/names.h"

enum {
    ACCOUNTS_MOST_DEPTH = 32
};

/* An account, a user in an account, or a QOS. Its texts are "" where it has none. */
struct holder {
    const char *name, *user;
    const char *above;  /* an account's parent, or a user's default QOS */
    const char *budget; /* the name of its first limit on a group's time */
};

struct holders {
    struct holder *list;
    struct coast_names keys; /* numbered as list: "NAME" or "NAME|USER" */
    char *text;
};

/* All zeros is an empty one. */
struct accounts {
    struct holders associations, qos;
};

/* Asks sacctmgr. Returns 0, or -1 with accounts empty. */
int accounts_load(struct accounts *accounts, const char *cluster);

/* Takes over sacctmgr's lines, of NAME|USER|PARENT|DEFAULT_QOS|GrpTRESMins|GrpWall|GrpTRESRunMins
 * and of NAME|GrpTRESMins|GrpWall|GrpTRESRunMins. Returns 0, or -1 with accounts empty. */
int accounts_read(struct accounts *accounts, char *associations, char *qos);

/* Puts the account and those above it in chain, and returns how many. */
int accounts_chain(const struct accounts *accounts, const char *account,
                   const char *chain[ACCOUNTS_MOST_DEPTH]);

/* Whether such a job draws on a budget; if so, cause names the limit and whose it is. */
bool accounts_budget(const struct accounts *accounts, const char *account, const char *user,
                     const char *qos, struct coast_cause *cause);

void accounts_clear(struct accounts *accounts);

#endif
