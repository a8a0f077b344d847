/* A coast.conf for a cluster that has none, and programs to go with its models. */
#ifndef SCOAST_ASSUME_H
#define SCOAST_ASSUME_H

#include "contrib/scoast/assume/types.h"
#include "contrib/scoast/calibrate/programs.h"

enum {
    ASSUMED_TOLERANCE_PERCENT = 5
};

/* Nodes that get one model. */
struct assumed_group {
    const struct builtin_node *type;
    const struct builtin_gpu *gpu; /* or NULL */
    int cores;
    bool type_told, gpu_told; /* by the features or the GRES of every one */
    double scale;             /* of the type's watts, for these cores */
    int nodes;
    char *hostlist;
};

/* All zeros is an empty one. */
struct assumed {
    struct assumed_group *groups;
    int count;
    char *text;                             /* of the coast.conf */
    struct programs programs, gpu_programs; /* for each model, one of each program_kind in order */
};

/* Returns the conf, for the caller to destroy, or NULL. assumed_clear is due either way. */
struct coast_conf *assume_conf(struct assumed *assumed, const struct scoast_slurmconf *slurm,
                               struct coast_error *error);

/* Adds a Price or Carbon line to the text, for the value of an option. Returns false without
 * memory. */
bool assumed_add_tariff(struct assumed *assumed, enum coast_tariff_kind kind, const char *value,
                        bool is_file);

/* Writes the text to a file that must be new. Returns 0 or -1. */
int assumed_save(const struct assumed *assumed, const char *path, struct coast_error *error);

void assumed_clear(struct assumed *assumed);

struct assumed_text {
    char text[400];
};

/* What a group is taken as, and why: "8 nodes of 40 cores as xeon-6248 (2 Xeon Gold 6248), by ...".
 */
struct assumed_text assumed_describe(const struct assumed_group *group);

#endif
