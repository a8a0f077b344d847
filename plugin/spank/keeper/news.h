/* Decides what the controller is told of a job's clock on this node, and by which nodes. */
#ifndef COAST_SPANK_NEWS_H
#define COAST_SPANK_NEWS_H

#include "plugin/spank/keeper/post.h"

/* How far the check of the hardware's clock has come for one order. Starts as all zeros. */
struct coast_news {
    int64_t issued_millis;
    int64_t look_at;
    unsigned looks, strikes;
};

/* After the clocks were settled: reports whether the lease holds, if that is news. Returns when to
 * look again, or INT64_MAX. */
int64_t coast_news_look(struct coast_news *news, const struct coast_post *post,
                        struct coast_tenant *tenant, const struct coast_order *order);

/* Whether this node measures in the order's probe: the one with the batch script does, and about
 * three others, which each probe draws anew. */
bool coast_news_samples(const struct coast_post *post, const struct coast_tenant *tenant,
                        const struct coast_order *order);

void coast_news_tell_reading(const struct coast_post *post, const struct coast_order *order,
                             const struct coast_reading *reading);

#endif
