/* coast.conf's lists of users, accounts, QOS and nodes whose jobs run at full speed. */
#ifndef COAST_EXEMPT_H
#define COAST_EXEMPT_H

#include "solver/clock/why.h"
#include "solver/config/names.h"
#include "solver/config/syntax.h"

#include <stdint.h>

enum coast_exempt_list {
    COAST_EXEMPT_USERS, /* names or numbers */
    COAST_EXEMPT_ACCOUNTS,
    COAST_EXEMPT_QOS,
    COAST_EXEMPT_NODES,
    COAST_EXEMPT_LISTS,
};

/* All zeros exempts nothing. Accounts and QOS are kept in lower case, as Slurm keeps them. */
struct coast_exemptions {
    struct coast_names lists[COAST_EXEMPT_LISTS];
};

/* A job, as far as it is known. Any text may be NULL. */
struct coast_identity {
    const char *user;
    const uint32_t *uid;
    const char *qos;
    const char *const *accounts; /* its own, and those above it */
    const char *const *nodes;
    int account_count, node_count;
};

/* Whether the job is exempt. If so, cause, which may be NULL, becomes "ExemptUsers=alice" or the
 * like. */
bool coast_is_exempt(const struct coast_exemptions *exemptions, const struct coast_identity *job,
                     struct coast_cause *cause);

/* The same for one name. */
bool coast_exempts(const struct coast_exemptions *exemptions, enum coast_exempt_list list,
                   const char *name, struct coast_cause *cause);

/* The list's key in coast.conf. */
const char *coast_exempt_key(enum coast_exempt_list list);

/* Adds a line of coast.conf. Returns 1, 0 if it is about something else, or -1. */
int coast_exemptions_read(struct coast_exemptions *exemptions,
                          const struct coast_statement *statement, struct coast_error *error);

void coast_exemptions_clear(struct coast_exemptions *exemptions);

#endif
