/* How the power caps stand, as the controller tells scoast. */
#ifndef COAST_CAPS_STATUS_H
#define COAST_CAPS_STATUS_H

#include "solver/common/error.h"
#include "solver/model/policy.h"

enum {
    COAST_STATUS_ROWS = 500 /* the most of each list but the caps; the counts tell of all */
};

/* What some nodes draw together. */
struct coast_cap_draw {
    double watts;       /* by their meters where those are up to date, and otherwise the model */
    double least_watts; /* with every job at the lowest clocks that it can be given */
    double idle_watts;  /* modelled: empty, and asleep where Slurm powers them down */
    double full_watts;  /* modelled: fully busy */
    int64_t nodes;
    int64_t metered; /* nodes whose reading is part of watts */
    int64_t lagging; /* nodes whose meter works, but was last read before their draw changed */
};

struct coast_cap_standing {
    struct coast_cap cap; /* its nodes are NULL */
    char nodes[256];      /* a hostlist, cut to fit; empty: all that have a model */
    bool in_force;
    struct coast_cap_draw draw;
};

struct coast_cap_job {
    char id[32];
    int64_t uid;
    double watts, least_watts; /* that it adds to idle nodes; 0 while it waits */
    bool slowed;               /* by a cap */
    char obstacle[32]; /* a coast_why's name: what keeps it above its lowest clocks, if any */
};

struct coast_bad_meter {
    char node[96];
    int64_t fault; /* a coast_meter_fault */
    int64_t since;
    double watts; /* its reading then */
};

enum coast_cap_refusal {
    COAST_CAP_TAKEN,
    COAST_CAP_UNREADABLE, /* the request is of another release */
    COAST_CAP_DENIED,
    COAST_CAP_NOT_READY,  /* the controller has only just started */
    COAST_CAP_NOT_ON,     /* see mode */
    COAST_CAP_BELOW_IDLE, /* see draw */
    COAST_CAP_NO_MODELS,
    COAST_CAP_REFUSALS,
};

struct coast_cap_status {
    /* Of the request that this answers. */
    int64_t refusal; /* a coast_cap_refusal */
    int64_t asked, answered;
    struct coast_error unsaved; /* why the change will not outlast a restart; or empty */
    struct coast_cap manual;    /* as it is at that moment; 0 watts: none */

    /* Of the last scan that was asked for. */
    int64_t at;
    char mode[16]; /* On, Observe or Off; empty: coast has no settings to work with */
    struct coast_error complaint; /* what is wrong with coast.conf; or empty */
    bool steady;                  /* no round is due, and the nodes have answered the last one */
    struct coast_cap_draw draw;   /* of all modelled nodes */
    int64_t running_count, slowed_count, held_count, bad_meter_count;

    struct coast_cap_standing *caps;
    /* Those with an obstacle first, and then by least_watts. Where a cap on some nodes is the one
     * that cannot be held, only the jobs and the watts on those. */
    struct coast_cap_job *running;
    struct coast_cap_job *held; /* waiting jobs, for a cap's sake */
    struct coast_bad_meter *bad_meters;
    int cap_rows, running_rows, held_rows, bad_meter_rows;
};

/* Returns JSON for the caller to free, or NULL if memory ran out. */
char *coast_cap_status_write(const struct coast_cap_status *status);

/* Returns 0, or -1 with an empty status. */
int coast_cap_status_read(const char *text, struct coast_cap_status *status,
                          struct coast_error *error);

void coast_cap_status_clear(struct coast_cap_status *status);

/* The cap that was set with scoast cap, or NULL. */
const struct coast_cap_standing *coast_cap_status_manual(const struct coast_cap_status *status);

/* Whether the cap is in force, and no clocks that its jobs can be given would hold it. */
static inline bool coast_cap_is_broken(const struct coast_cap_standing *standing)
{
    return standing->in_force && standing->draw.least_watts > standing->cap.watts * (1 + 1e-6);
}

#endif
