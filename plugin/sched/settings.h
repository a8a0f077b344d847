/* The agent's files: coast.conf, and what it has learned, in StateSaveLocation. */
#ifndef COAST_SCHED_SETTINGS_H
#define COAST_SCHED_SETTINGS_H

#include "plugin/sched/hold/intake.h"
#include "solver/decide/learn.h"
#include "solver/place/place.h"
#include "solver/tariff/watch.h"

struct settings {
    struct coast_conf *conf; /* the last good one, or NULL */
    char *conf_path, *history_path, *profiles_path, *planner_path, *journal_path, *cap_path;
    char *cluster;
    struct coast_error complaint; /* the last one logged */
    struct coast_tariff_watch tariffs;
    time_t tariffs_seen;
};

/* Copies the paths out of slurm.conf, whose lock the caller holds or does not need yet. */
void settings_locate(struct settings *settings);

const char *settings_mode_name(enum coast_mode mode);

/* Reads coast.conf. If it is bad, logs why and keeps the last good one. again says that nobody
 * asked for this reading, so a complaint already logged is not repeated. */
void settings_load(struct settings *settings, struct intake *intake, bool again);

/* Adds the manual cap to conf, from its file. A failure is left for desk_open to log. */
void settings_recall_cap(struct settings *settings);

/* How dear energy is now, for the clock view. Every few seconds it looks for a new file of Price or
 * Carbon and reads that, so no lock may be held. */
double settings_dearness(struct settings *settings);

/* A failure is logged, and costs only what had been learned. planner may be NULL. The second
 * saves only what has changed. */
void settings_recall(const struct settings *settings, struct coast_learning *learning,
                     struct coast_planner *planner);
void settings_remember(const struct settings *settings, struct coast_learning *learning,
                       struct coast_planner *planner);

void settings_clear(struct settings *settings, struct intake *intake);

#endif
