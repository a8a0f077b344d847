#include "contrib/scoast/simulate/truth.h"

#include <stdlib.h>
#include <string.h>

static void fill_plain(const struct coast_power *power, struct sim_point *points)
{
    for (int level = 0; level < power->levels; level++)
        points[level] = (struct sim_point){coast_power_slowdown(power, level, 1),
                                           power->watts[level], coast_power_clock(power, level)};
}

static void fill_program(const struct program *program, const struct sim_type *type,
                         const struct sim_match *match, struct sim_point *points)
{
    struct sim_point curve[COAST_MAX_LEVELS];
    sim_match_curve(match, program, type->like, curve);
    int levels = type->power->levels;
    memcpy(points, curve + type->like->levels - levels, (size_t)levels * sizeof *points);
}

static void clear_curve(struct sim_curve *curve)
{
    free(curve->points);
    free((void *)curve->programs);
}

/* name is NULL for the plain curve. A program that was not measured on every type's match is left
 * out. Returns 0, or -1 without memory. */
static int add_curve(struct sim_curves *curves, const struct programs *programs, const char *name,
                     const struct sim_type *types, int type_count)
{
    const struct sim_type *last = &types[type_count - 1];
    struct sim_curve curve = {
        .name = name,
        .points =
            calloc((size_t)last->first_point + (size_t)last->power->levels, sizeof *curve.points),
        .programs =
            (const struct program **)calloc((size_t)type_count, sizeof(const struct program *))};
    bool allocated = curve.points && curve.programs, whole = allocated;
    for (int i = 0; whole && i < type_count; i++) {
        struct sim_point *own = curve.points + types[i].first_point;
        if (!name || !types[i].like) {
            fill_plain(types[i].power, own);
            continue;
        }
        curve.programs[i] = sim_match_program(&curves->matches[i], programs, name);
        whole = curve.programs[i] != NULL;
        if (whole)
            fill_program(curve.programs[i], &types[i], &curves->matches[i], own);
    }
    if (whole)
        curves->list[curves->count++] = curve;
    else
        clear_curve(&curve);
    return allocated ? 0 : -1;
}

static bool is_first_of_its_name(const struct programs *programs, int index)
{
    for (int i = 0; i < index; i++)
        if (strcmp(programs->list[i].name, programs->list[index].name) == 0)
            return false;
    return true;
}

int sim_curves_init(struct sim_curves *curves, const struct programs *programs,
                    const struct sim_type *types, int type_count)
{
    *curves = (struct sim_curves){
        .list = calloc(programs ? (size_t)programs->count : 1, sizeof *curves->list),
        .matches = calloc((size_t)type_count, sizeof *curves->matches)};
    if (!curves->list || !curves->matches)
        return -1;
    if (!programs)
        return add_curve(curves, NULL, NULL, types, type_count);
    for (int i = 0; i < type_count; i++)
        if (types[i].like)
            curves->matches[i] = sim_match_find(programs, types[i].like, types[i].knob);
    for (int i = 0; i < programs->count; i++)
        if (is_first_of_its_name(programs, i) &&
            add_curve(curves, programs, programs->list[i].name, types, type_count) < 0)
            return -1;
    return 0;
}

void sim_curves_clear(struct sim_curves *curves)
{
    for (int i = 0; i < curves->count; i++)
        clear_curve(&curves->list[i]);
    free(curves->list);
    free(curves->matches);
    *curves = (struct sim_curves){0};
}
