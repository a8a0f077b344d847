/* Sums the selected runs by job, user, account, partition, node type, node, day or QOS. */
#ifndef SCOAST_GROUPS_H
#define SCOAST_GROUPS_H

#include "contrib/scoast/report/site.h"
#include "contrib/scoast/report/sums.h"

enum grouping {
    BY_JOB,
    BY_USER,
    BY_ACCOUNT,
    BY_PARTITION,
    BY_NODE_TYPE,
    BY_NODE,
    BY_DAY,
    BY_QOS,
    GROUPING_COUNT
};

/* What runs are judged and summed by. */
struct sources {
    struct selection selection;
    struct joblog joblog;
    struct site site;
    struct coast_tariff tariffs[COAST_TARIFF_KINDS];
};

struct ranked_run {
    int index;
    float energy;
};

/* Set by, and leave the rest at zero. The rows come by name, or for BY_JOB in order of job id. */
struct groups {
    enum grouping by;
    int count;
    struct sums *rows;
    struct coast_names keys;
    struct ranked_run *runs; /* for BY_JOB, in place of rows: each is worked out when it is read */
};

/* All that the selection takes of a judged and weighed run. */
struct portion groups_portion(const struct sources *sources, const struct run *run);

/* A job on several nodes counts once in each of their groups, with the energy measured there and
 * an equal part of the rest. A job on several days counts once in each, by its time there. Returns
 * false if memory ran out. */
bool groups_add(struct groups *groups, const struct sources *sources, const struct run *run);

/* After the last run. */
void groups_sort(struct groups *groups, const struct sources *sources);

/* Makes few of at most so many jobs, those that used the most energy, in that order. Returns false
 * if memory ran out. */
bool groups_pick_largest(struct groups *few, const struct groups *jobs, int most);

/* For BY_JOB it also sets run, whose steps last until another is loaded. */
struct sums groups_row(const struct groups *groups, const struct sources *sources, int row,
                       struct run *run);

void groups_clear(struct groups *groups);

#endif
