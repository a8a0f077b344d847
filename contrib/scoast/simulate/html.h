/* A comparison as the page of --html. */
#ifndef SCOAST_SIM_HTML_H
#define SCOAST_SIM_HTML_H

#include "contrib/scoast/simulate/compare.h"

/* trace names the input on the page. Returns 0 or -1. */
int sim_write_html(const struct sim_comparison *comparison, const char *trace, bool explain,
                   const char *path, struct coast_error *error);

#endif
