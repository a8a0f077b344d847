/* What is kept while slurm.conf is read. Private to its reader. */
#ifndef SCOAST_SLURMCONF_LOAD_H
#define SCOAST_SLURMCONF_LOAD_H

#include "contrib/scoast/input/form.h"
#include "contrib/scoast/input/slurmconf.h"
#include "solver/config/syntax.h"

enum line_kind {
    LINE_NODE,
    LINE_PARTITION,
    LINE_NODE_SET,
    LINE_DOWN_NODES,
    LINE_FRONTEND,
    LINE_KIND_COUNT,
};

/* The keys on such lines that matter here. KEY_NAME is the one that starts the line. */
enum line_key {
    KEY_NAME,
    KEY_CPUS,
    KEY_BOARDS,
    KEY_SOCKETS,
    KEY_SOCKETS_PER_BOARD,
    KEY_CORES_PER_SOCKET,
    KEY_THREADS_PER_CORE,
    KEY_CORE_SPEC_COUNT,
    KEY_CPU_SPEC_LIST,
    KEY_REAL_MEMORY,
    KEY_MEM_SPEC_LIMIT,
    KEY_WEIGHT,
    KEY_FEATURES,
    KEY_GRES,
    KEY_STATE,
    KEY_SUSPEND_TIME,
    KEY_NODES,
    KEY_DEFAULT,
    KEY_MAX_TIME,
    KEY_DEFAULT_TIME,
    KEY_PRIORITY,
    KEY_PRIORITY_TIER,
    KEY_DEF_MEM_PER_CPU,
    KEY_DEF_MEM_PER_NODE,
    KEY_OVERSUBSCRIBE,
    KEY_EXCLUSIVE,
    KEY_EXCLUSIVE_USER,
    KEY_EXCLUSIVE_TOPO,
    KEY_LLN,
    KEY_MAX_CPUS_PER_NODE,
    KEY_MAX_CPUS_PER_SOCKET,
    KEY_COUNT,
};

/* One definition with DEFAULT's values filled in. A key that is not given has no value. */
struct line {
    struct scoast_setting of[KEY_COUNT];
    uint64_t *nodes; /* of a NodeSet, once known */
};

struct slurmconf_load {
    struct scoast_slurmconf *conf;
    struct coast_error *error;
    struct line defaults[LINE_KIND_COUNT];
    struct line *lines[LINE_KIND_COUNT]; /* those that must wait until all nodes are known */
    int line_count[LINE_KIND_COUNT];
    struct coast_names node_sets; /* numbered as their lines */
    const struct scoast_setting *default_memory_per_cpu, *default_memory_per_node;
    bool shown[LINE_KIND_COUNT]; /* scontrol gave these, so slurm.conf's are passed over */
    bool memory_stated, whole_nodes;
    int64_t effort; /* names expanded and words of sets made, which has a limit */
};

/* Makes one cluster of the files, and leaves them open. Returns NULL on failure. */
struct scoast_slurmconf *slurmconf_read_files(const struct scoast_peek *files, int count,
                                              struct coast_error *error);

/* Fails with the setting's place and text before the cause. Returns -1. */
int setting_fail(const struct scoast_setting *setting, const char *cause,
                 struct coast_error *error);

/* Reads a count with an optional K, or UNLIMITED, INFINITE or NONE as COAST_NEVER. A setting that
 * is NULL or has no value leaves number alone. Returns 0 or -1. */
int setting_number(const struct scoast_setting *setting, int64_t *number,
                   struct coast_error *error);

/* Adds a NodeName line's nodes. Their sleep_after is 0 unless the line sets it. Returns 0 or -1. */
int slurmconf_add_nodes(struct slurmconf_load *load, const struct line *line);

/* Works out features, partitions and power saving once all lines are read. Returns 0 or -1. */
int slurmconf_resolve(struct slurmconf_load *load);

#endif
