/* coast.conf, read and checked. A loaded one never changes, so threads may share it. */
#ifndef COAST_CONF_H
#define COAST_CONF_H

#include "solver/common/text.h"
#include "solver/config/exempt.h"
#include "solver/config/names.h"
#include "solver/model/policy.h"
#include "solver/model/power.h"
#include "solver/tariff/tariff.h"

enum {
    COAST_MAX_MODELS = 1 << 16,
    COAST_MAX_PARTITIONS = 1 << 12,
    COAST_MAX_CAPS = 1 << 10,
    COAST_CLOCK_INTERVAL = 300, /* the default, in seconds */
};

enum coast_mode {
    COAST_MODE_ON,
    COAST_MODE_OBSERVE,
    COAST_MODE_OFF,
};

enum coast_beside {
    COAST_BESIDE_NONE,
    COAST_BESIDE_BACKFILL,
};

struct coast_partition {
    const char *name;
    struct coast_policy policy;
};

/* A PowerCap line. cap.nodes is NULL; coast_conf_caps fills it in. */
struct coast_cap_line {
    struct coast_cap cap;
    char *nodes; /* a hostlist; NULL: all that have a model */
};

struct coast_conf {
    enum coast_mode mode;
    enum coast_beside beside;
    int64_t clock_interval;
    bool no_record_copy; /* RecordCopy=None */
    bool observe_probes; /* ObserveProbes=Yes */
    bool skip_budgets;   /* Budgets=Skip */
    /* Price and Carbon: a number, or a series' path, which is not opened here. NULL: not set. */
    char *tariffs[COAST_TARIFF_KINDS];
    char *tariff_files[COAST_TARIFF_KINDS]; /* that set each */
    struct coast_exemptions exemptions;
    struct coast_cap_line *caps;
    int cap_count;
    struct coast_partition *partitions;
    struct coast_power *models; /* each distinct one once */
    int partition_count, model_count;
    struct coast_names partition_names; /* numbered as partitions */
    struct coast_names node_names;
    int *node_models; /* for each of node_names */
};

/* Each returns NULL on failure, with file, line and cause in error. coast_conf_load reads regular
 * files only. coast_conf_read leaves text open. cluster is for %c in an Include, and may be NULL.
 */
struct coast_conf *coast_conf_load(const char *path, const char *cluster,
                                   struct coast_error *error);
struct coast_conf *coast_conf_read(struct coast_text *text, const char *cluster,
                                   struct coast_error *error);

/* Accepts NULL. */
void coast_conf_destroy(struct coast_conf *conf);

/* The path of the coast.conf beside this slurm.conf, for the caller to free; NULL without memory.
 */
char *coast_conf_path(const char *slurm_conf);

/* NULL if the partition is not managed. */
const struct coast_partition *coast_conf_partition(const struct coast_conf *conf, const char *name);

/* The node's index into models, or -1. */
int coast_conf_model(const struct coast_conf *conf, const char *node);

/* The conf's caps, in order, over a cluster whose nodes have these names, of which any may be NULL.
 * Returns one block for the caller to free; NULL without memory. */
struct coast_cap *coast_conf_caps(const struct coast_conf *conf, const char *const *names,
                                  int count);

#endif
