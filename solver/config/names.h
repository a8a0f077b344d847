/* A table that numbers distinct strings from 0, in order of arrival. All zeros is an empty one. */
#ifndef COAST_NAMES_H
#define COAST_NAMES_H

#include <stdbool.h>
#include <stddef.h>

struct coast_names {
    char **names; /* each string stays where it is until the table is cleared */
    int count;
    int capacity;
    int *slots; /* hash index, twice the capacity */
};

/* Returns the name's number, or -1. */
int coast_names_find(const struct coast_names *table, const char *name);

/* Returns the name's number, adding a copy if it is new; -1 if memory ran out. */
int coast_names_add(struct coast_names *table, const char *name);

/* The same, but returns the table's copy, or NULL. */
const char *coast_names_keep(struct coast_names *table, const char *name);

void coast_names_clear(struct coast_names *table);

/* Makes room for one more element after the count that an array holds. array is the address of its
 * pointer, which starts as NULL and only this function resizes. Returns false without memory. */
bool coast_grow(void *array, size_t count, size_t element_size);

#endif
