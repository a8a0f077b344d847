#include "contrib/scoast/report/run.h"

#include <string.h>
#include <strings.h>

static bool begins_with(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0;
}

bool run_state_is_unfinished(const char *state)
{
    static const char *const sound[] = {"COMPLET", "RUNNING", "SUSPENDED", "RESIZING"};
    for (size_t i = 0; state && i < sizeof sound / sizeof *sound; i++)
        if (begins_with(state, sound[i]))
            return false;
    return state && *state;
}

bool run_state_is(const struct run *run, const char *word)
{
    return begins_with(run->state, word);
}

double run_moment(const struct run *run, double seconds)
{
    double wall = run_wall_seconds(run), own = wall - run_paused_seconds(run);
    return (double)run->start + (seconds < own ? seconds * wall / own : wall);
}
