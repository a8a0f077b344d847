// The k-th job on a processor adds 2k - 1 to the square of its load, so each processor reaches the
// sink by unit arcs of those costs.
#include "tests/bench/solver_peers.h"

#include <lemon/cost_scaling.h>
#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>
#include <vector>

namespace
{
using Graph = lemon::SmartDigraph;

template <typename Solver> peer_result solve(const coast_assign_problem &problem, int most_load)
{
    Graph graph;
    Graph::ArcMap<int> costs(graph);
    Graph::NodeMap<int> supplies(graph);
    const Graph::Node sink = graph.addNode();
    supplies[sink] = -problem.job_count;
    std::vector<int> degrees(problem.processor_count);
    std::vector<Graph::Node> processors(problem.processor_count);
    for (Graph::Node &processor : processors)
        supplies[processor = graph.addNode()] = 0;
    for (int j = 0; j < problem.job_count; j++) {
        const Graph::Node job = graph.addNode();
        const int set = problem.jobs[j].set;
        supplies[job] = 1;
        for (int i = problem.set_starts[set]; i < problem.set_starts[set + 1]; i++) {
            const Graph::Arc arc = graph.addArc(job, processors[problem.members[i]]);
            costs[arc] = 0;
            degrees[problem.members[i]]++;
        }
    }
    for (int p = 0; p < problem.processor_count; p++) {
        for (int k = 1; k <= degrees[p] && k <= most_load; k++) {
            const Graph::Arc arc = graph.addArc(processors[p], sink);
            costs[arc] = 2 * k - 1;
        }
    }
    const Graph::ArcMap<int> capacities(graph, 1);
    const double began = instance_cpu_seconds();
    Solver solver(graph);
    const bool solved =
        solver.upperMap(capacities).costMap(costs).supplyMap(supplies).run() == Solver::OPTIMAL;
    const double seconds = instance_cpu_seconds() - began;
    return {solved ? solver.template totalCost<double>() / problem.deadline : -1, seconds};
}
} // namespace

peer_result peer_network_simplex(const coast_assign_problem *problem, int most_load)
{
    return solve<lemon::NetworkSimplex<Graph>>(*problem, most_load);
}

peer_result peer_cost_scaling(const coast_assign_problem *problem, int most_load)
{
    return solve<lemon::CostScaling<Graph>>(*problem, most_load);
}
