/* How the baselines hold a power cap, beside stock Slurm's schedulers.
 *
 * A managed job starts only if the caps would hold with every job at its lowest clock. The first
 * job that is held has watts set aside, as backfill does with nodes, so that wide jobs do not
 * starve. With a common clock, all jobs that may be slowed run at the highest frequency that holds
 * the caps, within their MaxSlowdown. Without one, the lowest clock is full speed.
 */
#ifndef SCOAST_SIM_CAP_RULE_H
#define SCOAST_SIM_CAP_RULE_H

#include "contrib/scoast/simulate/machine.h"
#include "contrib/scoast/simulate/select.h"

struct sim_cap_rule;

/* Returns NULL if memory ran out. */
struct sim_cap_rule *sim_cap_rule_create(struct sim_machine *machine, bool common_clock);

/* Accepts NULL. */
void sim_cap_rule_destroy(struct sim_cap_rule *rule);

/* Whether a job would pass a cap for ever, even alone, on the nodes it then gets in this order. */
bool sim_cap_rule_never_fits(struct sim_cap_rule *rule, struct sim_selector *selector,
                             const int *order, int job);

/* Call it before each pass over the queue. */
void sim_cap_rule_begin_pass(struct sim_cap_rule *rule);

/* When the watts for a job on these nodes are expected: now if it may start, and the caller must
 * then start it; COAST_NEVER if no job's end would bring them. */
int64_t sim_cap_rule_ask(struct sim_cap_rule *rule, int job, const struct coast_placement *picks,
                         int count);

/* Call it once nothing more starts in this second. Returns 0, or -1 without memory. */
int sim_cap_rule_set_clock(struct sim_cap_rule *rule);

/* When the caps or the nodes' draw next change, though no job comes or goes. */
int64_t sim_cap_rule_due(const struct sim_cap_rule *rule);

#endif
