/* coast.conf's PowerCap lines. Private to this directory. */
#ifndef COAST_CONFIG_CAPS_H
#define COAST_CONFIG_CAPS_H

#include "solver/config/conf.h"
#include "solver/config/syntax.h"

/* Takes a statement that begins with PowerCap. It replaces an earlier one for the same nodes and
 * times. Returns 0 or -1. */
int coast_caps_read(struct coast_conf *conf, const struct coast_statement *statement,
                    struct coast_error *error);

#endif
