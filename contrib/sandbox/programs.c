#include "contrib/sandbox/programs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool take_number(char **line, double *number)
{
    char *cell = strsep(line, ",");
    char *end;

    if (!cell)
        return false;
    *number = strtod(cell, &end);
    return *number > 0 && !end[strspn(end, " \r\n")];
}

/* Returns NULL, or what is wrong with the line. */
static const char *take_line(char *line, const char *program, struct curve *curve)
{
    struct curve_point point;

    strsep(&line, ",");
    if (!line || strcmp(strsep(&line, ","), program) != 0)
        return NULL;
    if (!take_number(&line, &point.khz) || !take_number(&line, &point.seconds) ||
        !take_number(&line, &point.watts))
        return "mhz, seconds and watts must be numbers above 0";
    point.khz *= 1000;
    if (curve->count && point.khz <= curve->points[curve->count - 1].khz)
        return "a program's clocks must ascend";
    if (curve->count == CURVE_POINTS)
        return "the program has too many rows";
    curve->points[curve->count++] = point;
    return NULL;
}

static bool read_table(const char *path, const char *program, struct curve *curve)
{
    FILE *file = fopen(path, "r");
    const char *fault = NULL;
    char line[512];
    int number = 0;

    if (!file) {
        perror(path);
        return false;
    }
    for (curve->count = 0; !fault && fgets(line, sizeof(line), file); number++)
        fault = take_line(line, program, curve);
    fclose(file);
    if (fault)
        fprintf(stderr, "%s:%d: %s\n", path, number, fault);
    else if (!curve->count)
        fprintf(stderr, "%s: there is no program %s\n", path, program);
    return !fault && curve->count;
}

bool programs_read(const char *what, struct curve *curve)
{
    const char *colon = strrchr(what, ':');
    char *path = colon ? strndup(what, (size_t)(colon - what)) : NULL;
    bool good = path && read_table(path, colon + 1, curve);

    free(path);
    return good;
}
