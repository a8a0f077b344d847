#include "solver/assign/curve.h"

#include <math.h>

static double slope(const struct coast_assign_point *from, const struct coast_assign_point *to)
{
    return (to->energy - from->energy) / (to->load - from->load);
}

int assign_hull(const struct coast_assign_point *points, int count, struct coast_assign_point *hull)
{
    int size = 0;
    for (int i = 0; i < count; i++) {
        struct coast_assign_point next = points[i];
        while (size > 1 && slope(&hull[size - 2], &hull[size - 1]) >= slope(&hull[size - 1], &next))
            size--;
        hull[size++] = next;
    }
    return size;
}

void assign_curve_limit(struct assign_curve *curve, double capacity)
{
    curve->capacity = capacity;
    curve->room = 0;
    if (capacity > curve->start)
        curve->room = (capacity * (1 + ASSIGN_ROUNDING) - curve->start) * curve->speed;
}

/* The first point of the segment that holds load; the last segment runs on for ever. */
static const struct coast_assign_point *segment(const struct assign_curve *curve, double load)
{
    int low = 0, high = curve->point_count - 2;
    while (low < high) {
        int middle = (low + high + 1) / 2;
        if (curve->points[middle].load <= load)
            low = middle;
        else
            high = middle - 1;
    }
    return &curve->points[low];
}

static double raise_to(double base, double exponent)
{
    if (exponent == 1)
        return base;
    return exponent == 2 ? base * base : pow(base, exponent);
}

double assign_energy(const struct assign_curve *curve, double work)
{
    double load = curve->start + work / curve->speed;
    if (curve->point_count) {
        const struct coast_assign_point *from = segment(curve, load);
        return from->energy + slope(from, from + 1) * (load - from->load);
    }
    if (load <= 0 || curve->factor == 0)
        return 0;
    double pace = load / curve->deadline;
    return curve->factor * load *
           raise_to(pace > curve->s_min ? pace : curve->s_min, curve->alpha - 1);
}

double assign_price(const struct assign_curve *curve, double work)
{
    double load = curve->start + work / curve->speed;
    if (curve->point_count) {
        const struct coast_assign_point *from = segment(curve, load);
        return slope(from, from + 1) / curve->speed;
    }
    if (curve->factor == 0)
        return 0;
    double pace = load / curve->deadline;
    if (pace < curve->s_min)
        return curve->factor * raise_to(curve->s_min, curve->alpha - 1) / curve->speed;
    return curve->factor * curve->alpha * raise_to(pace, curve->alpha - 1) / curve->speed;
}

static double table_load_at(const struct assign_curve *curve, double load_price)
{
    int low = 0, high = curve->point_count - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (slope(&curve->points[middle], &curve->points[middle + 1]) <= load_price)
            low = middle + 1;
        else
            high = middle;
    }
    return low == curve->point_count - 1 ? INFINITY : curve->points[low].load;
}

static double law_load_at(const struct assign_curve *curve, double load_price)
{
    if (curve->factor == 0)
        return load_price < 0 ? 0 : INFINITY;
    double relative = load_price / curve->factor;
    if (relative < (curve->s_min > 0 ? raise_to(curve->s_min, curve->alpha - 1) : 0))
        return 0;
    double pace = raise_to(relative / curve->alpha, 1 / (curve->alpha - 1));
    return curve->deadline * (pace > curve->s_min ? pace : curve->s_min);
}

double assign_work_at(const struct assign_curve *curve, double price)
{
    double load = curve->point_count ? table_load_at(curve, price * curve->speed)
                                     : law_load_at(curve, price * curve->speed);
    double work = (load - curve->start) * curve->speed;
    if (work >= curve->room)
        return curve->room;
    return work > 0 ? work : 0;
}

double assign_stretch(const struct assign_curve *curve, double work)
{
    if (work <= 0 || isinf(curve->capacity))
        return 0;
    return curve->capacity > 0 ? (curve->start + work / curve->speed) / curve->capacity : INFINITY;
}
