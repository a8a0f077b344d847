/* Takes what slowing has cost a job off the usage that Slurm holds against its groups. */
#ifndef COAST_SCHED_REFUNDS_H
#define COAST_SCHED_REFUNDS_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/base/locks.h"
#include "plugin/sched/read/scene.h"
#include "solver/budget/refund.h"

/* All zeros until refunds_recall. */
struct refunds {
    struct coast_refunds book;
    char *path;       /* xmalloc'd; of the file coast_refunds */
    bool possible;    /* Slurm charges groups, by the last scan */
    bool failing;     /* the file cannot be written */
    bool any_due;     /* something is due that is not booked */
    bool final_due;   /* the same, to a run that is over */
    bool any_unpaid;  /* something is booked that is not paid */
    time_t booked_at; /* when the file was last written, or tried */
};

/* Call it on taking charge, with the path of another file in StateSaveLocation. */
void refunds_recall(struct refunds *refunds, const char *neighbour);
void refunds_clear(struct refunds *refunds);

/* For each job that a scan finds, before its record is replaced; and for each running one again,
 * once its record is up to date. Both need the job write lock. conf may be NULL. */
void refunds_note_end(struct refunds *refunds, struct entry *entry, job_record_t *job, time_t now);
void refunds_note_running(struct refunds *refunds, const struct coast_conf *conf,
                          struct entry *entry, job_record_t *job, time_t now);

/* After a scan, with no lock held: books and pays what is due. */
void refunds_settle(struct refunds *refunds, struct scene *scene, struct locks *locks);

#endif
