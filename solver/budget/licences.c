#include "solver/budget/licences.h"

#include <stdio.h>
#include <string.h>

#define BETWEEN ",;|"

struct name {
    char text[128];
};

/* Moves *list past its next licence. Returns false at its end. */
static bool next_name(const char **list, struct name *name)
{
    const char *at = *list ? *list + strspn(*list, BETWEEN) : "";
    /* A licence is the same with or without its server, and a longer name by its start. */
    snprintf(name->text, sizeof name->text, "%.*s", (int)strcspn(at, BETWEEN ":*=@("), at);
    *list = at + strcspn(at, BETWEEN);
    return *at;
}

bool coast_licences_add(struct coast_names *names, const char *list)
{
    for (struct name name; next_name(&list, &name);)
        if (coast_names_add(names, name.text) < 0)
            return false;
    return true;
}

const char *coast_licences_find(const struct coast_names *names, const char *list)
{
    for (struct name name; names->count && next_name(&list, &name);) {
        int found = coast_names_find(names, name.text);
        if (found >= 0)
            return names->names[found];
    }
    return NULL;
}
