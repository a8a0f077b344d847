/* The ledger as it is stored. */
#ifndef COAST_SPANK_LEDGER_FILE_H
#define COAST_SPANK_LEDGER_FILE_H

#include "plugin/spank/clock/ledger.h"

/* Returns false, with errno set and the ledger as it was, on failure: ENOENT if there is no such
 * file, and EBADMSG if it is damaged. */
bool coast_ledger_read_file(struct coast_ledger *ledger, const char *path);

/* Replaces the file of that name in the ledger's home. Returns false, with errno set, if the old
 * one stays. */
bool coast_ledger_write_file(const struct coast_ledger *ledger, const char *name);

/* Makes room for so many of each, and one more. */
bool coast_ledger_reserve(struct coast_ledger *ledger, size_t tenant_count, size_t claim_count);

#endif
