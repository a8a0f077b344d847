/* Slurm releases, numbered as Slurm does: major << 16 | minor << 8 | micro. 0 is none. */
#ifndef SCOAST_RELEASE_H
#define SCOAST_RELEASE_H

#include "solver/common/error.h"

#include <stdint.h>

enum {
    RELEASE_SERIES = 0xffff00, /* the part that a SPANK plugin must match */
};

struct release_text {
    char text[16];
};

/* Reads "24.11.5" or "24.11", and ignores a suffix such as "-0rc1". text may be NULL. */
uint32_t release_parse(const char *text);
struct release_text release_text(uint32_t release);

/* The release that a plugin was built for, from its symbol plugin_version. The file is read, never
 * loaded. Returns 0 with the cause in error if it is no Slurm plugin for this machine. */
uint32_t release_of_plugin(const char *path, struct coast_error *error);

#endif
