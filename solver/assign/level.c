/* Water filling: shares a total among classes so that the last unit costs the same on each. */
#include "solver/assign/flow.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* So few quanta may be only rounding error, which on a very dear processor would spoil the bound.
 */
enum {
    DUST = 1 << 13
};

/* A block's classes. Amounts are counted in steps until the targets are written. */
struct basin {
    struct assign_flow *flow;
    const int *classes;
    int count;
    int64_t total, step;
};

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t capped_product(int64_t steps, int size, int64_t cap)
{
    int64_t product;
    return __builtin_mul_overflow(steps, size, &product) ? cap : least(product, cap);
}

/* The steps that fit on one processor. Single quanta round up, so that "too full" is a proof. */
static int64_t room_in_steps(const struct basin *basin, const struct assign_curve *curve)
{
    const struct assign_model *model = basin->flow->model;
    if (curve->room >= 2 * model->total_work)
        return basin->total;
    int64_t quanta = assign_to_quanta(model, curve->room);
    return least(basin->step > 1 ? quanta / basin->step : quanta + (curve->room > 0), basin->total);
}

/* The steps that a class takes if none may cost more than price. */
static int64_t steps_at(const struct basin *basin, int class, double price)
{
    const struct assign_model *model = basin->flow->model;
    const struct assign_curve *curve = &model->curves[class];
    double work = assign_work_at(curve, price);
    int64_t steps;
    if (work >= curve->room || work >= 2 * model->total_work) {
        steps = room_in_steps(basin, curve);
    } else if (basin->step == 1) {
        steps = assign_to_quanta(model, work);
    } else {
        /* The step that work cuts through costs its average. */
        double width = assign_to_work(model, basin->step);
        steps = assign_to_quanta(model, work) / basin->step;
        double below = assign_energy(curve, (double)steps * width);
        steps += (assign_energy(curve, (double)(steps + 1) * width) - below) / width <= price;
    }
    return capped_product(steps, assign_length(&model->classes, class), basin->total);
}

/* Doubles in order, as integers in order: halving a range of them takes at most 64 rounds. */
static double price_of_rank(int64_t rank)
{
    uint64_t bits = rank < 0 ? (uint64_t)-rank | UINT64_C(1) << 63 : (uint64_t)rank;
    double price;
    memcpy(&price, &bits, sizeof price);
    return price;
}

/* Sets each target to what its class takes at price, and returns their sum, capped. A class whose
 * lows and highs have met is not asked again, which for tables soon means nearly all. */
static int64_t try_price(const struct basin *basin, double price)
{
    struct assign_flow *flow = basin->flow;
    int64_t sum = 0;
    for (int i = 0; i < basin->count; i++) {
        int c = basin->classes[i];
        int64_t steps = flow->lows[c];
        if (steps < flow->highs[c]) {
            int64_t wanted = least(steps_at(basin, c, price), flow->highs[c]);
            steps = wanted > steps ? wanted : steps;
        }
        flow->targets[c] = steps;
        sum = least(sum + steps, basin->total + 1);
    }
    return sum;
}

/* Narrows lows and highs to what the classes take just below and at the price that fills them. */
static double bracket_by_price(const struct basin *basin)
{
    struct assign_flow *flow = basin->flow;
    int64_t high = INT64_C(0x7ff0000000000000), low = -high;
    while (low + 1 < high) {
        int64_t middle = (low >> 1) + (high >> 1) + (low & high & 1);
        int64_t sum = try_price(basin, price_of_rank(middle));
        for (int i = 0; i < basin->count; i++) {
            int c = basin->classes[i];
            flow->lows[c] = sum <= basin->total ? flow->targets[c] : flow->lows[c];
            flow->highs[c] = sum >= basin->total ? flow->targets[c] : flow->highs[c];
        }
        low = sum <= basin->total ? middle : low;
        high = sum >= basin->total ? middle : high;
    }
    assign_halted(flow->run, 64 * (int64_t)basin->count);
    return price_of_rank(high);
}

static bool bracket_unlike(const struct basin *basin, double *price)
{
    struct assign_flow *flow = basin->flow;
    const struct assign_model *model = flow->model;
    int64_t room = 0;
    double cheapest = DBL_MAX, dearest = -DBL_MAX;
    for (int i = 0; i < basin->count; i++) {
        int c = basin->classes[i];
        flow->lows[c] = 0;
        flow->highs[c] = capped_product(room_in_steps(basin, &model->curves[c]),
                                        assign_length(&model->classes, c), basin->total);
        room = least(room + flow->highs[c], basin->total);
    }
    if (room < basin->total)
        return false;
    *price = bracket_by_price(basin);

    /* Where a wide range of prices would do, keep to those that the curves really have. */
    for (int i = 0; i < basin->count; i++) {
        int c = basin->classes[i];
        double work = assign_to_work(model, flow->highs[c] * basin->step);
        double own = assign_price(&model->curves[c], work / assign_length(&model->classes, c));
        cheapest = fmin(cheapest, own);
        dearest = fmax(dearest, own);
    }
    *price = basin->total ? fmin(*price, dearest) : cheapest;
    return true;
}

static bool bracket_alike(const struct basin *basin, double *price)
{
    struct assign_flow *flow = basin->flow;
    const struct assign_model *model = flow->model;
    int64_t processors = assign_length(&model->classes, basin->classes[0]);
    for (int i = 1; i < basin->count; i++)
        processors += assign_length(&model->classes, basin->classes[i]);
    int64_t each = basin->total / processors;
    for (int i = 0; i < basin->count; i++) {
        int c = basin->classes[i];
        flow->lows[c] = each * assign_length(&model->classes, c);
        flow->highs[c] = flow->lows[c] + assign_length(&model->classes, c);
    }
    *price = assign_price(model->curves, assign_to_work(model, each * basin->step));
    return each + (basin->total % processors > 0) <= room_in_steps(basin, model->curves);
}

/* The steps between lows and highs all cost the same. They go out in proportion, which leaves
 * rounding some room everywhere; the last few go where the load already is, to spare the flow. */
static void break_ties(const struct basin *basin)
{
    struct assign_flow *flow = basin->flow;
    int64_t left = basin->total;
    double spare = 0;
    for (int i = 0; i < basin->count; i++) {
        int c = basin->classes[i];
        flow->targets[c] = flow->lows[c];
        left -= flow->lows[c];
        spare += (double)(flow->highs[c] - flow->lows[c]);
    }
    double share = spare > 0 ? (double)left / spare : 0;
    for (int pass = flow->model->alike; pass < 3; pass++) {
        for (int i = 0; i < basin->count && left > 0; i++) {
            int c = basin->classes[i];
            int64_t more = least(flow->highs[c] - flow->targets[c], left);
            if (pass == 0)
                more = least(more, (int64_t)(share * (double)(flow->highs[c] - flow->lows[c])));
            else if (pass == 1)
                more = least(more, flow->loads[c] / basin->step - flow->targets[c]);
            flow->targets[c] += more > 0 ? more : 0;
            left -= more > 0 ? more : 0;
        }
    }
}

bool assign_level(struct assign_flow *flow, const int *classes, int count, int64_t total,
                  int64_t step)
{
    const struct basin basin = {flow, classes, count, total / step, step};
    double price;
    if (!(flow->model->alike ? bracket_alike(&basin, &price) : bracket_unlike(&basin, &price)))
        return false;
    break_ties(&basin);
    for (int i = 0; i < count; i++) {
        flow->targets[classes[i]] *= step;
        if (step == 1)
            flow->prices[classes[i]] = price;
    }
    return true;
}

double assign_flow_energy(const struct assign_flow *flow, int64_t step)
{
    const struct assign_model *model = flow->model;
    long double energy = 0;
    for (int c = 0; c < model->class_count; c++) {
        int size = assign_length(&model->classes, c);
        int64_t steps = flow->targets[c] / step, fuller = steps % size, each = steps / size * step;
        const struct assign_curve *curve = &model->curves[c];
        if (flow->targets[c] < DUST)
            fuller = each = 0;
        energy += (double)(size - fuller) * assign_energy(curve, assign_to_work(model, each));
        if (fuller)
            energy += (double)fuller * assign_energy(curve, assign_to_work(model, each + step));
    }
    return (double)energy;
}
