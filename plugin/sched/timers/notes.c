#include "plugin/sched/timers/notes.h"

#include "plugin/compat.h"

#include <stdlib.h>
#include <string.h>

static bool is_named(const char *entry, const char *name)
{
    return entry && strncmp(entry, name, strlen(name)) == 0;
}

double notes_get(char *const *list, uint32_t count, const char *name, double otherwise)
{
    for (uint32_t i = 0; list && i < count; i++)
        if (is_named(list[i], name))
            return strtod(list[i] + strlen(name), NULL);
    return otherwise;
}

uint32_t notes_set(char ***list, uint32_t count, const char *name, double value)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; *list && i < count; i++) {
        char *entry = (*list)[i];
        (*list)[i] = NULL;
        if (is_named(entry, name))
            xfree(entry);
        else
            (*list)[kept++] = entry;
    }
    if (value > 0) {
        xrecalloc(*list, kept + 2, sizeof(char *));
        (*list)[kept++] = xstrdup_printf("%s%.15g", name, value);
    }
    return kept;
}
