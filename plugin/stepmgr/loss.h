/* The most time that a job's orders can have cost it, as one of its nodes can work it out. */
#ifndef COAST_STEPMGR_LOSS_H
#define COAST_STEPMGR_LOSS_H

#include <stdint.h>

/* A stretch of time at one clock. Times are in milliseconds. */
struct coast_spell {
    int64_t from, until;
    double rate; /* seconds lost in each second, by a job that stretches fully with the clock */
};

struct coast_loss {
    int64_t at;              /* when seconds was last brought up to date */
    double seconds;          /* lost in all */
    struct coast_spell kept; /* a replaced lease, which another node may still follow */
};

/* khz 0 is full speed. */
struct coast_spell coast_spell_make(int64_t from, int64_t until, uint32_t khz, uint32_t top_khz);

/* Adds the time since the last call. lease and probe are those of the job's latest order. */
void coast_loss_advance(struct coast_loss *loss, struct coast_spell lease, struct coast_spell probe,
                        int64_t now);

/* The whole minutes that make up for so many lost seconds, and for those that will be lost before
 * the next look. */
uint32_t coast_loss_minutes(double seconds);

#endif
