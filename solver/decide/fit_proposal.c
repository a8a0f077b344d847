#include "solver/decide/fit_proposal.h"

static void add_seats(struct proposal *proposal, struct coast_usage *usages,
                      const struct coast_planning *planning, struct coast_share share)
{
    const struct coast_placement placement = {
        .node = planning->node_at[share.first], .cpus = share.cpus, .gpus = share.gpus};
    struct coast_usage usage = coast_placed_usage(planning->snapshot, proposal->job, &placement);
    for (int seat = share.first; seat < share.first + share.count; seat++) {
        usage.node = planning->node_at[seat];
        usages[proposal->usage_count++] = usage;
    }
}

struct proposal proposal_on(const struct coast_planning *planning, const struct coast_job *job,
                            const struct coast_slot *slot, struct coast_usage *usages)
{
    struct proposal proposal = {.job = job, .usages = usages, .start = slot->start};
    for (int i = 0; i < slot->count; i++)
        add_seats(&proposal, usages, planning, slot->shares[i]);
    proposal.takes = proposal.usage_count;
    return proposal;
}

/* Its count is that of the slot's nodes. */
static struct coast_share mean_share(const struct coast_slot *slot)
{
    int64_t nodes = 0, cpus = 0, gpus = 0;
    for (const struct coast_share *share = slot->shares; share < slot->shares + slot->count;
         share++) {
        nodes += share->count;
        cpus += (int64_t)share->count * share->cpus;
        gpus += (int64_t)share->count * share->gpus;
    }
    nodes = coast_max(nodes, 1);
    return (struct coast_share){.count = (int)nodes,
                                .cpus = (uint32_t)((cpus + nodes - 1) / nodes),
                                .gpus = (uint32_t)((gpus + nodes - 1) / nodes)};
}

/* Slurm sees what runs, and not what the plan has booked. */
struct proposal proposal_anywhere(const struct coast_schedule *schedule,
                                  const struct coast_job *job, const struct coast_slot *slot,
                                  struct coast_usage *usages)
{
    const struct coast_planning *planning = schedule->planning;
    struct coast_share mean = mean_share(slot);
    struct proposal proposal = {.job = job, .usages = usages, .start = slot->start};
    for (int seat = 0; seat < planning->seat_count;) {
        const struct coast_lane *lane = schedule->finder.timeline.lanes[seat];
        const struct coast_node *node = lane->group->node;
        struct coast_resources least =
            coast_job_takes(job, node, coast_job_max_nodes(job) == 1 ? job->total_cpus : 0, 0);
        if (coast_set_has(planning->seats[job->set], seat) &&
            coast_resources_fit(&least,
                                slot->start == planning->now ? &lane->free_now : &node->capacity))
            add_seats(
                &proposal, usages, planning,
                (struct coast_share){
                    .first = seat, .count = lane->count, .cpus = mean.cpus, .gpus = mean.gpus});
        seat += lane->count;
    }
    /* Of a range of whole nodes, Slurm gives as many as it can. */
    bool range = job->exclusive &&
                 job->total_cpus <= job->per_node.cpus * (uint32_t)coast_job_min_nodes(job);
    proposal.takes = (int)coast_min(
        range && !job->total_gpus ? coast_job_max_nodes(job) : mean.count, proposal.usage_count);
    return proposal;
}
