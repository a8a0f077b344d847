#include "solver/place/place.h"

#include <string.h>

static const struct {
    const char *name, *text;
} REASONS[COAST_REASON_COUNT] = {
    [COAST_REASON_READY] = {"ready", "its nodes are free"},
    [COAST_REASON_CHEAPER_NODE] = {"cheaper_node", "it waits for a node that uses less energy"},
    [COAST_REASON_BUSY] = {"busy_nodes", "running jobs have taken its nodes"},
    [COAST_REASON_PRIORITY] = {"priority", "the free nodes are kept for jobs that go before it"},
    [COAST_REASON_RESERVED] = {"reserved", "it waits because of a reservation"},
    [COAST_REASON_OVERLOAD] = {"overload",
                               "it waits for nodes, and its deadline cannot be promised"},
    [COAST_REASON_NO_NODE] = {"no_node", "no eligible node is modelled, up and large enough"},
    [COAST_REASON_POWER_CAP] = {"power_cap", "its start would pass a power cap"},
};

const char *coast_reason_name(enum coast_reason reason)
{
    return (unsigned)reason < COAST_REASON_COUNT ? REASONS[reason].name : "unknown";
}

const char *coast_reason_text(enum coast_reason reason)
{
    return (unsigned)reason < COAST_REASON_COUNT ? REASONS[reason].text : "unknown";
}

enum coast_reason coast_reason_of(const char *name)
{
    enum coast_reason reason = 0;
    while (reason < COAST_REASON_COUNT && strcmp(name, REASONS[reason].name) != 0)
        reason++;
    return reason;
}
