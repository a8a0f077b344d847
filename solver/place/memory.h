/* What a planner keeps from one run to the next. All zeros is a planner that has seen nothing. */
#ifndef COAST_MEMORY_H
#define COAST_MEMORY_H

#include "solver/place/outlook.h"
#include "solver/place/recall.h"

struct coast_memory {
    struct coast_load load;
    struct coast_recall recall;
};

void coast_memory_clear(struct coast_memory *memory);

/* As coast_planner_save and coast_planner_load. */
int coast_memory_save(const struct coast_memory *memory, const char *path,
                      struct coast_error *error);
int coast_memory_load(struct coast_memory *memory, const char *path, struct coast_error *error);

#endif
