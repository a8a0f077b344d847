/* The agent's files: coast.conf, and the history of run times in StateSaveLocation. */
#ifndef COAST_SCHED_SETTINGS_H
#define COAST_SCHED_SETTINGS_H

#include "plugin/sched/cycle.h"

struct settings {
    struct coast_conf *conf; /* the last good one, or NULL */
    char *conf_path, *history_path, *cluster;
    struct coast_error complaint; /* the last one logged */
};

/* Copies the paths out of slurm.conf, whose lock the caller holds or does not need yet. */
void settings_locate(struct settings *settings);

/* Reads coast.conf. If it is bad, logs why and keeps the last good one. again says that nobody
 * asked for this reading, so a complaint already logged is not repeated. */
void settings_load(struct settings *settings, struct intake *intake, bool again);

void settings_load_history(const struct settings *settings, struct coast_history *history);
void settings_save_history(const struct settings *settings, const struct coast_history *history);

void settings_clear(struct settings *settings, struct intake *intake);

#endif
