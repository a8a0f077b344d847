/* Ejection chains. Where sets are small, a large job can move only if its new processor passes
 * work on and its old one draws work in, and so on from there. */
#ifndef ASSIGN_CHAIN_H
#define ASSIGN_CHAIN_H

#include "solver/assign/search.h"

enum {
    ASSIGN_MOST_LINKS = 10,
    ASSIGN_CHAINED_SET = 16, /* jobs with more choices than this need no chains */
};

struct assign_chain {
    struct assign_search *search;
    struct assign_lists guests; /* the items with small sets that may run on each class */
    struct assign_exchange links[ASSIGN_MOST_LINKS];
};

/* Lists the guests, which assign_chain_follow needs. Returns 0, or -1 if memory ran out. */
int assign_chain_start(struct assign_chain *chain);

/* Proposes to send the item to another processor of its set, at random. False if it cannot go. */
bool assign_propose_at_random(struct assign_search *search, int item,
                              struct assign_exchange *exchange);

/* links[0] is a proposal. Applies it and further links until together they raise the cost by no
 * more than allowed, and returns true; or takes them all back. */
bool assign_chain_follow(struct assign_chain *chain, double allowed);

#endif
