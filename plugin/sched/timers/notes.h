/* Numbers that are kept in a list of NAME=VALUE entries: an environment, or a job's SPANK settings,
 * which Slurm saves with the job. Each name ends in "=". */
#ifndef COAST_SCHED_NOTES_H
#define COAST_SCHED_NOTES_H

#include <stdint.h>

/* The value under that name, or otherwise. */
double notes_get(char *const *list, uint32_t count, const char *name, double otherwise);

/* Replaces the entries of that name in an xmalloc'd list; a value of 0 only removes them. Returns
 * the list's new length. */
uint32_t notes_set(char ***list, uint32_t count, const char *name, double value);

#endif
