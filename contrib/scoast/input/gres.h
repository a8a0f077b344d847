/* Generic resources, as nodes offer them and as jobs ask for them. */
#ifndef SCOAST_GRES_H
#define SCOAST_GRES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct scoast_gres {
    char name[128];    /* "gpu" or "gpu:v100" */
    size_t plain_size; /* of the name without its type */
    uint64_t count;
    bool consumed; /* false for no_consume */
};

/* Reads the next item of a node's Gres= value. Returns false at the end. */
bool scoast_gres_next(const char **cursor, struct scoast_gres *gres);

/* The same for a job's totals, with each name in lower case and without "gres/". */
bool scoast_gres_next_wanted(const char **cursor, struct scoast_gres *gres);

/* How many of "gpu" or "gpu:v100" a node's Gres= value gives it. */
uint64_t scoast_gres_count(const char *gres, const char *name);

enum {
    SCOAST_GRES_BYTES = 1024
};

/* These append to a job's totals, "gres/gpu=4,gres/gpu:v100=4", what fits of a list. */

/* A TRES list, whose other items are left out. */
void scoast_gres_add_tres(char totals[SCOAST_GRES_BYTES], const char *list);

/* A request such as "gpu:v100:2", "gres:gpu" or "gres/gpu=2", that holds so many times. */
void scoast_gres_add_request(char totals[SCOAST_GRES_BYTES], const char *list, uint32_t times);

#endif
