#include "solver/config/names.h"

#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The slot that holds the name, or the empty one where it belongs. A slot holds a number plus 1. */
static int *slot_of(const struct coast_names *table, const char *name)
{
    uint64_t hash = UINT64_C(14695981039346656037); /* FNV-1a */
    for (const char *at = name; *at; at++)
        hash = (hash ^ (unsigned char)*at) * UINT64_C(1099511628211);
    size_t mask = (size_t)table->capacity * 2 - 1;
    for (size_t i = (hash ^ hash >> 32) & mask;; i = (i + 1) & mask)
        if (!table->slots[i] || strcmp(table->names[table->slots[i] - 1], name) == 0)
            return &table->slots[i];
}

static bool enlarge(struct coast_names *table)
{
    if (table->capacity > INT_MAX / 4)
        return false;
    int capacity = table->capacity ? table->capacity * 2 : 16;
    char **names = reallocarray(table->names, capacity, sizeof *names);
    if (!names)
        return false;
    table->names = names;
    int *slots = calloc((size_t)capacity * 2, sizeof *slots);
    if (!slots)
        return false;
    free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    for (int i = 0; i < table->count; i++)
        *slot_of(table, names[i]) = i + 1;
    return true;
}

int coast_names_find(const struct coast_names *table, const char *name)
{
    return table->count ? *slot_of(table, name) - 1 : -1;
}

int coast_names_add(struct coast_names *table, const char *name)
{
    if (table->count == table->capacity && !enlarge(table))
        return -1;
    int *slot = slot_of(table, name);
    if (!*slot) {
        table->names[table->count] = strdup(name);
        if (!table->names[table->count])
            return -1;
        *slot = ++table->count;
    }
    return *slot - 1;
}

const char *coast_names_keep(struct coast_names *table, const char *name)
{
    int number = coast_names_add(table, name);
    return number < 0 ? NULL : table->names[number];
}

void coast_names_clear(struct coast_names *table)
{
    for (int i = 0; i < table->count; i++)
        free(table->names[i]);
    free(table->names);
    free(table->slots);
    *table = (struct coast_names){0};
}

/* The capacity is implied: the least power of two, from 8, that holds count. */
bool coast_grow(void *array, size_t count, size_t element_size)
{
    if (count && (count < 8 || (count & (count - 1))))
        return true;
    void *elements;
    memcpy(&elements, array, sizeof elements);
    elements = reallocarray(elements, count ? count * 2 : 8, element_size);
    if (!elements)
        return false;
    memcpy(array, &elements, sizeof elements);
    return true;
}
