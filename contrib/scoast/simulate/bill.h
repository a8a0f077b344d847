/* A replay's energy in money and CO2, at the price and the carbon of the time it was drawn. */
#ifndef SCOAST_SIM_BILL_H
#define SCOAST_SIM_BILL_H

#include "contrib/scoast/output/document.h"
#include "contrib/scoast/simulate/machine.h"

static const double SIM_JOULES_PER_KWH = 3.6e6;

/* What an energy comes to; NAN where the workload has no such tariff. */
struct sim_bill {
    double cost, co2_kg;
};

/* The bill of a finished replay that used these joules until end. With no machine it is not known
 * when they were used, so only a flat tariff gives one. */
struct sim_bill sim_bill(const struct sim_workload *workload, const struct sim_machine *machine,
                         double joules, int64_t end);

/* These two tell of the workload's price and carbon, from its first arrival to end. */
void sim_warn_of_gaps(const struct sim_workload *workload, int64_t end);
void sim_add_tariffs(struct document *document, const struct sim_workload *workload, int64_t end);

#endif
