/* Keeps coast.conf's Price and Carbon loaded while their files are replaced. All zeros is a watch
 * that has loaded nothing. */
#ifndef COAST_TARIFF_WATCH_H
#define COAST_TARIFF_WATCH_H

#include "solver/tariff/load.h"

struct coast_tariff_watch {
    struct coast_tariff tariffs[COAST_TARIFF_KINDS];
    struct coast_tariff_seen {
        char *value;
        int64_t stamp[5]; /* of the file: all that tells a new one */
        bool ran_out;
    } seen[COAST_TARIFF_KINDS];
};

typedef void coast_tariff_logger(bool problem, const char *text);

/* Reads each series whose setting or file has changed; otherwise it costs a stat. A file that
 * cannot be read leaves its last good series in place. Each event is logged once, and so is a
 * series' running out. conf may be NULL. */
void coast_tariff_watch_look(struct coast_tariff_watch *watch, const struct coast_conf *conf,
                             int64_t now, coast_tariff_logger *log);

void coast_tariff_watch_clear(struct coast_tariff_watch *watch);

#endif
