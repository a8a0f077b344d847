/* Steps that began under release 0.1.0 keep its plugin, and its ledger, until they end. */
#ifndef COAST_SPANK_UPGRADE_H
#define COAST_SPANK_UPGRADE_H

#include "plugin/spank/clock/ledger.h"

/* Takes over what those steps have changed, so that it is undone even if they are killed. Returns
 * the CPUs that are to be left alone, as such a step still has them limited for its job. Removes
 * their ledger after the last of them. root is as in sysfs.h. */
cpu_set_t coast_upgrade_adopt(struct coast_ledger *ledger, const char *root);

#endif
