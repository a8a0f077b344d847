/* Learns how long jobs really run, as time limits are far above that. Its size is fixed (about
 * 400 kB): the kinds seen longest ago are forgotten. Used by one thread at a time. */
#ifndef COAST_RUNTIMES_H
#define COAST_RUNTIMES_H

#include "solver/common/error.h"

#include <stdint.h>

struct coast_history;

/* Returns NULL if memory ran out. */
struct coast_history *coast_history_create(void);

/* Accepts NULL. */
void coast_history_destroy(struct coast_history *history);

/* The key that like jobs share; never 0. user is a name or a number as text, and either string may
 * be NULL. Digits in the name are ignored, so run17 is like run18. limit is in seconds. */
uint64_t coast_history_kind(const char *user, const char *name, int64_t limit, uint32_t cpus);

/* Notes a finished job. work is its run time divided by coast_power_pace, and limit the submitted
 * one. Leave out jobs that were cancelled before they ran, or lost to a node's failure. */
void coast_history_observe(struct coast_history *history, uint64_t kind, int64_t limit,
                           double work);

/* The likely work, from 1 to limit: by like jobs, else by the user's jobs, else the limit. */
double coast_history_predict(const struct coast_history *history, uint64_t kind, int64_t limit);

/* For coast_usage.expected_end: when a running job will likely end, after now and by limit_end
 * where that is possible. seconds is the run time that was expected when it started. */
int64_t coast_history_expected_end(int64_t now, int64_t start, double seconds, int64_t limit_end);

/* Replaces the file in one step, through path.new. Returns 0 or -1. */
int coast_history_save(const struct coast_history *history, const char *path,
                       struct coast_error *error);

/* Returns 0, also if there is no such file, or -1 with history unchanged. */
int coast_history_load(struct coast_history *history, const char *path, struct coast_error *error);

#endif
