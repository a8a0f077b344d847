/* The controller's private headers, and all that differs in them between Slurm releases. */
#ifndef COAST_COMPAT_H
#define COAST_COMPAT_H

#include "coast_config.h"

/* Slurm's config.h defines these too. */
#undef PACKAGE
#undef PACKAGE_BUGREPORT
#undef PACKAGE_NAME
#undef PACKAGE_STRING
#undef PACKAGE_TARNAME
#undef PACKAGE_URL
#undef PACKAGE_VERSION
#undef VERSION
#include <config.h>

#include <src/slurmctld/slurmctld.h>

#include <src/common/assoc_mgr.h>
#include <src/common/plugin.h>
#include <src/common/xmalloc.h>
#include <src/common/xstring.h>
#include <src/slurmctld/acct_policy.h>
#include <src/slurmctld/job_scheduler.h>
#include <src/slurmctld/licenses.h>
#include <src/slurmctld/locks.h>
#include <src/slurmctld/node_scheduler.h>
#include <src/slurmctld/reservation.h>
#include <src/slurmctld/state_save.h>

#ifdef HAVE_SLURM_INTERFACES
#include <src/common/job_features.h>
#include <src/interfaces/accounting_storage.h>
#include <src/interfaces/gres.h>
#include <src/interfaces/preempt.h>
#else
#include <src/common/gres.h>
#include <src/common/slurm_accounting_storage.h>
#include <src/slurmctld/preempt.h>
#endif

#ifndef HAVE_SLURM_JOB_DETAILS_T
typedef struct job_details job_details_t;
#endif

#ifndef FEATURE_OP_MOR
#define FEATURE_OP_MOR FEATURE_OP_XOR
#endif

/* Job flags under which Slurm gives the fewest nodes of a range, not the most. */
#ifdef JOB_IMPLICIT_MAX_NODES
#define COMPAT_FEWEST_NODES (USE_MIN_NODES | JOB_IMPLICIT_MAX_NODES)
#else
#define COMPAT_FEWEST_NODES USE_MIN_NODES
#endif

/* Makes a message carry its nodes' addresses down the forwarding tree. */
#ifdef SLURM_PACK_ADDRS
#define COMPAT_PACK_ADDRESSES SLURM_PACK_ADDRS
#else
#define COMPAT_PACK_ADDRESSES 0
#endif

#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(25, 11, 0)
#define COMPAT_JOB_ID_OF(request) ((request)->step_id.job_id)
#else
#define COMPAT_JOB_ID_OF(request) ((request)->job_id)
#endif

#ifdef HAVE_SLURM_MODIFY_MESSAGE
#define COMPAT_MODIFY_PARAMETERS                                                                   \
    job_desc_msg_t *request, job_record_t *job, uint32_t uid __attribute__((unused)),              \
        char **message __attribute__((unused))
#else
#define COMPAT_MODIFY_PARAMETERS                                                                   \
    job_desc_msg_t *request, job_record_t *job, uint32_t uid __attribute__((unused))
#endif

/* Allocates nodes to the job as Slurm's own schedulers do. Returns a Slurm error code. */
int compat_select_nodes(job_record_t *job);

/* Whether the node, if it were empty, has the generic resources that the job asks for. */
bool compat_gres_fits(const job_record_t *job, const node_record_t *node);

/* The nodes of a hostlist, for the caller to free; NULL if it does not parse. */
bitstr_t *compat_named_nodes(char *hostlist);

/* The nodes that a piece of SuspendExcNodes names, for the caller to free. Like Slurm, reads node
 * sets from 23.02 on. Passes over unknown names in silence, as Slurm has complained of them. */
bitstr_t *compat_excluded_nodes(const char *names);

/* Of the names before a count in SuspendExcNodes: cuts off and returns those that the count does
 * not apply to, or returns NULL. */
char *compat_uncounted_part(char **names);

/* The state flags of SuspendExcStates. */
uint32_t compat_excluded_states(void);

/* Sends a pending job's eligible time and reason, if accounting has heard of the job. */
void compat_update_accounting(job_record_t *job);

/* Whether the job's reason is a limit of a QOS or an association. */
bool compat_waits_for_limit(job_record_t *job);

/* Whether the select plugin takes the least loaded nodes. */
bool compat_spreads_load(void);

/* Whether the partition gives its jobs only a part of each node, or whole blocks of nodes. */
bool compat_partition_is_exotic(const part_record_t *partition);

/* Whether the select plugin counts memory. */
bool compat_schedules_memory(void);

/* Whether other nodes can reach this one only if they are told its address. */
bool compat_needs_address(const node_record_t *node);

/* Whether the job's first node manages its steps, in place of the controller. */
bool compat_has_step_manager(const job_record_t *job);

/* Whether the job uses an option of a newer release that the planner does not model. */
bool compat_job_is_exotic(const job_record_t *job);

#endif
