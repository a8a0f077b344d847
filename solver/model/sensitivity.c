#include "solver/model/sensitivity.h"

#include <math.h>

/* A reading further than this from the belief is a new phase, not an error of about 0.1. */
static const double PHASE_CHANGE = 0.3;

enum {
    MEMORY = 6,       /* the belief is the mean of about this many readings */
    MOST_STEADY = 99, /* keeps the record short */
};

static void take_measure(struct coast_belief *belief, double sensitivity, bool same_probe)
{
    bool known = belief->basis == COAST_BASIS_MEASURED;
    double change = sensitivity - belief->sensitivity;
    if (known && same_probe && belief->last == COAST_READING_MEASURED) {
        if (change > PHASE_CHANGE / 2)
            belief->sensitivity = sensitivity;
    } else if (belief->basis >= COAST_BASIS_INHERITED && fabs(change) <= PHASE_CHANGE) {
        belief->steady += belief->steady < MOST_STEADY;
        belief->sensitivity += change / (belief->steady < MEMORY ? belief->steady + 1 : MEMORY);
    } else {
        belief->sensitivity = sensitivity;
        belief->steady = 0;
    }
    belief->basis = COAST_BASIS_MEASURED;
}

void coast_belief_update(struct coast_belief *belief, const struct coast_reading *reading)
{
    bool same_probe = reading->probe_at == belief->probe_at;
    if (belief->basis == COAST_BASIS_USER || reading->kind == COAST_READING_NONE ||
        reading->kind == COAST_READING_NO_EFFECT || reading->probe_at < belief->probe_at)
        return;
    if (reading->kind == COAST_READING_MEASURED) {
        if (isnan(reading->sensitivity))
            return;
        take_measure(belief, fmin(fmax(reading->sensitivity, 0), 1), same_probe);
    } else if (same_probe && belief->last == COAST_READING_MEASURED) {
        return; /* another of its nodes is at work, and was measured */
    } else if (!same_probe) {
        /* Idle spells end without warning, so they are never taken for steady for long. */
        belief->steady = reading->kind == belief->last;
    }
    belief->last = reading->kind;
    belief->probe_at = reading->probe_at;
}

void coast_belief_bind(struct coast_belief *belief, uint32_t node_type)
{
    if (belief->curve.node_type != node_type)
        belief->curve = (struct coast_curve){.node_type = node_type};
}

const char *coast_basis_name(enum coast_basis basis)
{
    static const char *const names[] = {"site", "runtimes", "inherited", "measured", "user"};
    return (unsigned)basis <= COAST_BASIS_USER ? names[basis] : "unknown";
}
