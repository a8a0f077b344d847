/* The files in a node's own directory: its switches, and all of its /sys and /proc but cpufreq's
 * policies. A name may hold directories. */
#ifndef SANDBOX_FILES_H
#define SANDBOX_FILES_H

#include "contrib/sandbox/emulator/node.h"

/* The name of the index-th file that any node has, or NULL past the last. */
const char *files_name(size_t index);

/* Its permissions. */
int files_mode(const char *file);

/* Prints a file's contents. Returns false if this node has no such file. */
bool files_show(const struct node *node, const char *file, char *text, size_t size);

#endif
