#include "plugin/spank/backstop/backstop.h"

#include "plugin/spank/clock/settle.h"
#include "plugin/spank/orders/inbox.h"

/* A want that its keeper has not brought up to date keeps its clock only for as long as the latest
 * order allows that clock too. */
static void cut_short(struct coast_want *want, const struct coast_order *order)
{
    if (order->sent.issued_millis == want->issued_millis)
        return;
    want->probe_until = 0;
    if (!order->sent.khz || order->sent.khz > want->khz)
        want->until = 0;
    else if (order->until < want->until)
        want->until = order->until;
}

static void heed_orders(struct coast_ledger *ledger)
{
    for (size_t i = 0; i < ledger->tenant_count; i++) {
        struct coast_order order;

        if (!coast_inbox_get(&ledger->home, ledger->tenants[i].job_id, &order))
            order = (struct coast_order){0};
        cut_short(&ledger->tenants[i].want, &order);
    }
}

/* A slurmstepd may have been stopped with the ledger in hand. What it has changed is on file even
 * then, so that is undone without the lock, and nothing is stored. Returns whether more is left. */
static bool take_turn(struct coast_backstop *backstop, bool heeds_orders)
{
    struct coast_ledger *ledger = backstop->ledger;
    bool locked = coast_ledger_begin(ledger);

    if (!locked && !coast_ledger_peek(ledger))
        return false;
    if (heeds_orders)
        heed_orders(ledger);

    bool unfinished = coast_settle(ledger, &(struct coast_clocks){.root = backstop->root}, 0);

    return locked && coast_ledger_end(ledger) && unfinished;
}

/* A keeper has from one look to the next to follow an order. */
void coast_backstop_look(struct coast_backstop *backstop)
{
    struct coast_ledger *ledger = backstop->ledger;

    if (!coast_ledger_peek(ledger))
        return;

    bool wrong = ledger->was_lost || ledger->remembered || coast_settle_is_overdue(ledger);
    bool waited = backstop->waiting;

    heed_orders(ledger);
    backstop->waiting = coast_settle_is_overdue(ledger);
    if (!wrong && !(waited && backstop->waiting))
        return;
    while (take_turn(backstop, waited))
        coast_ledger_give_way();
}

bool coast_backstop_is_needed(const struct coast_backstop *backstop)
{
    const struct coast_ledger *ledger = backstop->ledger;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (ledger->undos[cpu].limit_khz || ledger->undos[cpu].next_khz)
            return true;
    return coast_inbox_may_slow(&ledger->home);
}
