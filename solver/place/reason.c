#include "solver/place/place.h"

static const struct {
    const char *name, *text;
} REASONS[] = {
    [COAST_REASON_READY] = {"ready", "its nodes are free"},
    [COAST_REASON_CHEAPER_NODE] = {"cheaper_node", "waits for a node that uses less energy"},
    [COAST_REASON_BUSY] = {"busy_nodes", "waits for running jobs to end"},
    [COAST_REASON_PRIORITY] = {"priority", "the free nodes are kept for jobs that go before it"},
    [COAST_REASON_RESERVED] = {"reserved", "waits because of a reservation"},
    [COAST_REASON_EFFICIENT] = {"efficient", "this frequency uses the least energy"},
    [COAST_REASON_DEADLINE] = {"deadline", "as slow as the deadlines allow"},
    [COAST_REASON_SLOWDOWN_CAP] = {"slowdown_cap",
                                   "as slow as MaxSlowdown and the longest time limit allow"},
    [COAST_REASON_NO_SLACK] = {"no_slack", "no time to spare, so full speed"},
    [COAST_REASON_BACKLOG] = {"backlog", "other jobs need the time, so slowing more would not pay"},
    [COAST_REASON_OWN_CLOCK] = {"own_clock", "its own --cpu-freq applies"},
    [COAST_REASON_OVERLOAD] = {"overload", "its deadline cannot be promised, so full speed"},
    [COAST_REASON_NO_NODE] = {"no_node", "no eligible node is modelled, up and large enough"},
    [COAST_REASON_POWER_CAP] = {"power_cap", "its start would pass a power cap"},
};

static bool is_known(enum coast_reason reason)
{
    return (size_t)reason < sizeof REASONS / sizeof *REASONS;
}

const char *coast_reason_name(enum coast_reason reason)
{
    return is_known(reason) ? REASONS[reason].name : "unknown";
}

const char *coast_reason_text(enum coast_reason reason)
{
    return is_known(reason) ? REASONS[reason].text : "unknown";
}
