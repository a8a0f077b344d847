/* The built-in types of node and of GPU, and which of them a cluster's node is most like. */
#ifndef SCOAST_ASSUME_TYPES_H
#define SCOAST_ASSUME_TYPES_H

#include "contrib/scoast/input/slurmconf.h"

/* Every type has one program of each kind. */
enum program_kind {
    PROGRAM_COMPUTE, /* bound by the clock */
    PROGRAM_DENSE,   /* dense arithmetic, which draws the most for its clock */
    PROGRAM_MEMORY,  /* bound by memory */
    PROGRAM_KINDS,
};

/* A curve that was fitted to one program's measured run times and watts. */
struct fitted_program {
    int top_mhz;        /* that it sustains with no limit */
    double sensitivity; /* above the knee */
    double knee;        /* the part of its top below which it is bound by the clock */
    double top_watts, static_watts, alpha;
};

double fitted_slowdown(const struct fitted_program *program, int mhz);
double fitted_watts(const struct fitted_program *program, int mhz);

/* A node, or a GPU, that was measured. */
struct measured {
    const char *credit;
    int lowest_mhz, step_mhz;
    int nominal_mhz;   /* the last step before turbo; 0: the steps go on to the top */
    double idle_watts; /* 0: not measured */
    struct fitted_program programs[PROGRAM_KINDS];
};

struct builtin_node {
    const char *name, *description;
    const char *vendor, *generation; /* words by which a node's features tell them */
    int cores;
    struct measured measured;
};

struct builtin_gpu {
    const char *name;
    const char *models; /* words by which a GRES type or a feature tells it */
    double watts;       /* the most that the board draws */
    int top_mhz;
    bool one_clock; /* coast cannot lower it */
};

/* The GPU that was measured, whose curves stand in for those of all types. */
extern const struct measured measured_gpu;
extern const double measured_gpu_watts;

int node_cores(const struct scoast_node *node);

/* Each sets whether the node's own words told anything. */
const struct builtin_node *nearest_node(const struct scoast_node *node, bool *told);

/* NULL if the node has no GPUs. */
const struct builtin_gpu *nearest_gpu(const struct scoast_node *node, bool *told);

#endif
