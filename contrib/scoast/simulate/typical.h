/* The programs that stand in for a site's own, where nothing is known of those. */
#ifndef SCOAST_SIM_TYPICAL_H
#define SCOAST_SIM_TYPICAL_H

#include "contrib/scoast/calibrate/programs.h"

/* They have run times alone: their watts are NAN. */
const struct programs *sim_typical_programs(void);
const struct programs *sim_typical_gpu_programs(void);

#endif
