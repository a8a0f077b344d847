/* General solvers, and a long annealing, that the benchmarks run beside ours. All take the paper's
 * plain problem, with every count 1, and share no code with the solver. */
#ifndef SOLVER_PEERS_H
#define SOLVER_PEERS_H

#ifdef __cplusplus
extern "C" {
#endif

#include "tests/bench/solver_instance.h"

/* seconds is CPU time in the solver alone; building its input is left out. */
struct peer_result {
    double energy, seconds;
};

/* Jobs of work 1 at alpha 2, as a minimum-cost flow. No processor needs more than most_load. */
struct peer_result peer_network_simplex(const struct coast_assign_problem *problem, int most_load);
struct peer_result peer_cost_scaling(const struct coast_assign_problem *problem, int most_load);

/* The relaxation by GLPK's simplex, with a variable per job and processor: minimise the top load,
 * fix the processors that must carry it, and repeat from that basis. */
struct peer_result peer_plain_lp(const struct coast_assign_problem *problem);

/* Annealing with moves and swaps, on at most 64 processors. */
double peer_anneal(const struct coast_assign_problem *problem, long steps, uint64_t *seed);

#ifdef __cplusplus
}
#endif

#endif
