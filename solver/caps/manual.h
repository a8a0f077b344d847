/* The manual cap: the one that an admin sets with scoast cap. It covers all modelled nodes, from
 * when it was set. A cap of 0 watts stands for none. */
#ifndef COAST_CAPS_MANUAL_H
#define COAST_CAPS_MANUAL_H

#include "solver/config/conf.h"

/* Keep it across a restart. Both return 0 or -1. Where there is no file, or a damaged one, the cap
 * that is loaded is none. */
int coast_manual_cap_save(const struct coast_cap *cap, const char *path, struct coast_error *error);
int coast_manual_cap_load(struct coast_cap *cap, const char *path, struct coast_error *error);

/* Makes it the last of conf's caps, in place of any earlier manual one. No other thread may be
 * reading those. Returns false if memory ran out. */
bool coast_conf_set_manual_cap(struct coast_conf *conf, const struct coast_cap *cap);

/* NULL if conf has none, or is NULL. */
static inline const struct coast_cap *coast_conf_manual_cap(const struct coast_conf *conf)
{
    const struct coast_cap *last =
        conf && conf->cap_count ? &conf->caps[conf->cap_count - 1].cap : NULL;
    return last && last->manual ? last : NULL;
}

/* Whether a hard cap is being enforced. conf may be NULL. */
static inline bool coast_conf_is_hard(const struct coast_conf *conf)
{
    const struct coast_cap *cap = coast_conf_manual_cap(conf);
    return cap && cap->hard && conf->mode == COAST_MODE_ON;
}

#endif
