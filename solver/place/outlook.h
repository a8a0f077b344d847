/* Expects that work will keep arriving as it lately has, and prices node time accordingly. */
#ifndef COAST_OUTLOOK_H
#define COAST_OUTLOOK_H

#include "solver/place/round.h"

struct coast_node_load {
    double work; /* seconds of it, fading */
    double rate; /* when last seen */
};

/* The recent load, kept between runs. All zeros is a cluster that has been idle. */
struct coast_load {
    struct coast_node_load *nodes;
    int node_count;
    int64_t seen_at;
    double span;        /* the seconds observed, fading like the rest */
    double widest;      /* the most nodes that jobs have waited for at once */
    double bursts;      /* the separate occasions on which jobs arrived */
    int64_t arrival_at; /* the latest of them */
};

/* What lies ahead for one set of nodes. */
struct coast_prospect {
    double load;       /* expected work over what the nodes can do at full speed */
    double unfinished; /* seconds that the running and waiting jobs would keep the nodes busy */
    double caution;    /* from 0 to 1: how likely a new job is to need nodes that others hold */
    bool open_ended;   /* jobs have kept coming */
    double price;      /* joules for one more second of work; INFINITY if work is backing up */
};

void coast_load_clear(struct coast_load *load);

/* Takes note of the round's running and new jobs, sets round->outlook and limits each task's
 * patience to what the load allows. Returns false without memory. */
bool coast_outlook_prepare(struct coast_round *round, struct coast_load *load);

const struct coast_prospect *coast_outlook_of(struct coast_round *round, int set);

/* What one more second of a node of this type would save other jobs, in watts. */
double coast_outlook_rent(const struct coast_round *round, const struct coast_type *type,
                          const struct coast_prospect *prospect);

/* What it risks to hold a node one more second for this task, as a part of the node's watts above
 * idle at full speed. */
double coast_outlook_risk(const struct coast_task *task, const struct coast_prospect *prospect);

#endif
