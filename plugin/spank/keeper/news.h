/* Decides what the controller is told of a job's clock on this node, and by which nodes. */
#ifndef COAST_SPANK_NEWS_H
#define COAST_SPANK_NEWS_H

#include "plugin/spank/keeper/probe.h"
#include "plugin/spank/keeper/witness.h"

/* The latest order of a job with GPUs, and when the keeper first saw it. */
struct coast_gpu_news {
    int64_t issued_millis, heard_at;
};

/* How far the check of the hardware's clock has come for one order. Starts as all zeros. */
struct coast_news {
    int64_t issued_millis;
    int64_t look_at;
    unsigned looks, strikes;
    struct coast_witness *witness; /* while a look lasts */
    struct coast_gpu_news gpus;
};

/* After the clocks were settled: reports whether the lease holds, if that is news. While a probe
 * runs or is about to, the counters are left to it. Returns when to look again, or INT64_MAX. */
int64_t coast_news_look(struct coast_news *news, const struct coast_post *post,
                        struct coast_tenant *tenant, const struct coast_order *order, bool probing);

/* Ends a look that is under way. */
void coast_news_drop(struct coast_news *news);

/* Whether this node measures in the order's probe: the one with the batch script does, and about
 * three others, which each probe draws anew. */
bool coast_news_samples(const struct coast_post *post, const struct coast_tenant *tenant,
                        const struct coast_order *order);

void coast_news_tell_finding(const struct coast_post *post, struct coast_tenant *tenant,
                             const struct coast_order *order, const struct coast_finding *finding);

#endif
