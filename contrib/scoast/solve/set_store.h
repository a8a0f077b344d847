/* Collects eligibility sets member by member, and keeps each distinct one once. */
#ifndef SCOAST_SET_STORE_H
#define SCOAST_SET_STORE_H

#include <stdbool.h>
#include <stdint.h>

/* All zeros is an empty store. starts and members are as coast_assign_problem takes them. */
struct set_store {
    int *starts, *members;
    int count, member_count;

    int member_room;
    int *slots; /* hash index: one more than a set's number */
    int slot_count;
    uint32_t *hashes; /* per set */
    uint32_t open_hash;
    int open_size; /* members of the set being collected, which follow the others */
    int *marks;    /* per processor: one more than closed, if the open set has it */
    int closed;    /* sets collected so far, equal ones included */
};

/* Adds a processor, below COAST_ASSIGN_MAX_PROCESSORS, to the open set. Returns 1; 0 if the set
 * has it already; -1 if memory ran out. */
int set_store_add(struct set_store *store, int processor);

/* Closes the open set. Returns its number, or that of an equal one; -1 if memory ran out. */
int set_store_close(struct set_store *store);

void set_store_clear(struct set_store *store);

#endif
