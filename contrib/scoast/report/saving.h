/* Decides what may be claimed for each run.
 *
 * A saving is one modelled figure less another. Setting the meter against the baseline would credit
 * coast with every program that draws less than the one the model was made from. So whatever else
 * is known of a run can lower its saving, and nothing can raise it.
 */
#ifndef SCOAST_SAVING_H
#define SCOAST_SAVING_H

#include "contrib/scoast/report/site.h"

/* After share_nodes and site_find_types: loads a run, and sets all of it but its weight. */
void saving_judge(const struct joblog *joblog, const struct site *site, int index, struct run *run);

#endif
