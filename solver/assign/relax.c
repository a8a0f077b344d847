/* Solves the relaxation exactly, for any convex costs, by decomposition.
 *
 * Give a block of classes the loads that would be best if its work could go anywhere in it, and
 * route the work towards them. If it fits, the block is solved. If not, the minimum cut names a
 * heavy side whose work has nowhere else to go, and in some optimum no other work goes there. So
 * the two sides are independent problems, and each starts from the flow found so far.
 *
 * The argument holds in whole units too (Groenevelt, 1991), so the same steps in grains give the
 * optimal assignment of uniform jobs. This replaces the paper's Algorithm 2, which removes any
 * processor at the top load although only one on the heavy side of the cut may be removed. */
#include "solver/assign/flow.h"

static int balance(struct assign_flow *flow, int64_t step)
{
    for (int begin = 0; begin < flow->model->class_count;) {
        int end = flow->block_ends[begin], *classes = flow->order + begin;
        int64_t total = 0;
        for (int i = 0; i < end - begin; i++)
            total += flow->loads[classes[i]];
        flow->overfull = !assign_level(flow, classes, end - begin, total, step);
        if (flow->overfull)
            return 0;
        int heavy = assign_route(flow, classes, end - begin);
        if (heavy < 0)
            return -1;
        if (heavy > 0) {
            flow->block_ends[begin] = begin + heavy;
            flow->block_ends[begin + heavy] = end;
        } else {
            begin = end;
        }
    }
    return 0;
}

int assign_relax(struct assign_run *run, const struct assign_model *model, struct assign_flow *flow)
{
    return assign_flow_start(run, model, flow) < 0 ? -1 : balance(flow, 1);
}

int assign_relax_in_grains(struct assign_flow *flow)
{
    /* Among equal processors no grain gains by leaving its block: a lighter block's loads, rounded
     * up, are at most one above a heavier one's rounded down. Unequal ones start afresh. */
    if (!flow->model->alike)
        flow->block_ends[0] = flow->model->class_count;
    assign_flow_round(flow, flow->model->grain);
    return balance(flow, flow->model->grain);
}
