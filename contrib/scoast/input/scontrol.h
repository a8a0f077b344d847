/* Turns the output of scontrol show nodes, partitions and config into the statements of a
 * slurm.conf that says the same. Private to that reader. */
#ifndef SCOAST_SCONTROL_H
#define SCOAST_SCONTROL_H

#include "solver/config/names.h"
#include "solver/config/syntax.h"

enum scontrol_field {
    FIELD_NAME,
    FIELD_STATE,
    FIELD_SUSPEND_TIME,

    FIELD_CPUS,
    FIELD_USABLE_CPUS,
    FIELD_SOCKETS,
    FIELD_CORES,
    FIELD_THREADS,
    FIELD_SPEC_CORES,
    FIELD_SPEC_CPUS,
    FIELD_MEMORY,
    FIELD_SPEC_MEMORY,
    FIELD_WEIGHT,
    FIELD_FEATURES,
    FIELD_GRES,
    FIELD_VERSION,
    FIELD_PARTITIONS,

    FIELD_NODES,
    FIELD_DEFAULT,
    FIELD_MAX_TIME,
    FIELD_DEFAULT_TIME,
    FIELD_TIER,
    FIELD_OVERSUBSCRIBE,
    FIELD_EXCLUSIVE,
    FIELD_EXCLUSIVE_USER,
    FIELD_EXCLUSIVE_TOPO,
    FIELD_LLN,
    FIELD_MAX_CPUS_PER_NODE,
    FIELD_MAX_CPUS_PER_SOCKET,
    FIELD_MEMORY_PER_CPU,
    FIELD_MEMORY_PER_NODE,
    FIELD_COUNT,
};

/* A node or a partition, with its values as scontrol's text has them; "" if it has none. */
struct scontrol_record {
    const char *of[FIELD_COUNT];
    long line;
};

/* visit, context and error are the caller's to set, and the rest starts as zeros. */
struct scontrol {
    coast_statement_visitor *visit;
    void *context;
    struct coast_error *error;
    const char *file;
    int nodes, partitions, settings; /* given so far */
    struct coast_names named;        /* the partitions that nodes say they are in */
    struct scontrol_members {
        char *list;
        size_t size;
    } * members; /* for each of those */
};

/* Each returns 0 or -1. */
int scontrol_read_text(struct scontrol *scontrol, struct coast_text *text);
int scontrol_read_json(struct scontrol *scontrol, struct coast_text *text, long first_line);

int scontrol_add_node(struct scontrol *scontrol, const struct scontrol_record *node);
int scontrol_add_partition(struct scontrol *scontrol, const struct scontrol_record *partition);
int scontrol_add_setting(struct scontrol *scontrol, const char *key, const char *value, long line);

/* For want of the partitions' own records, gives those that the nodes named, with no limits. */
int scontrol_add_named_partitions(struct scontrol *scontrol);

void scontrol_clear(struct scontrol *scontrol);

#endif
