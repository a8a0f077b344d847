/* Finds coast's line in plugstack.conf. */
#ifndef SCOAST_PLUGSTACK_H
#define SCOAST_PLUGSTACK_H

#include "solver/hardware/node_options.h"

#include <limits.h>
#include <stdbool.h>

struct plugstack_entry {
    char plugin[PATH_MAX]; /* as written: absolute, or to be looked for in PluginDir */
    char file[PATH_MAX];   /* the one that holds the line */
    bool required;
    struct coast_node_options options;
    char bad_word[64]; /* the first option that is wrong, or "" */
    const char *fault; /* what is wrong with it */
};

/* Follows include lines as Slurm does. A file that cannot be read counts as empty. */
bool plugstack_find(const char *path, struct plugstack_entry *entry);

#endif
