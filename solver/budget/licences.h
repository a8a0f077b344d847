/* Licences as a job or a reservation lists them, such as "abaqus:2,matlab@db*4|octave". */
#ifndef COAST_LICENCES_H
#define COAST_LICENCES_H

#include "solver/config/names.h"

/* Adds the list's names, without their counts. list may be NULL. Returns false without memory. */
bool coast_licences_add(struct coast_names *names, const char *list);

/* The first of the list's names that is among these, or NULL. */
const char *coast_licences_find(const struct coast_names *names, const char *list);

#endif
