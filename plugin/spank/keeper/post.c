#include "plugin/spank/keeper/post.h"

#include "solver/hardware/sys.h"

bool coast_post_begin(struct coast_post *post)
{
    const struct coast_home *home = &post->ledger->home;

    if (coast_ledger_begin(post->ledger))
        return true;
    slurm_error("coast: cannot use %s/%s/ledger: %m", home->root, home->node);
    return false;
}

void coast_post_end(struct coast_post *post)
{
    const struct coast_home *home = &post->ledger->home;

    if (!coast_ledger_end(post->ledger))
        slurm_error("coast: cannot write %s/%s/ledger: %m", home->root, home->node);
}

void coast_post_take_order(struct coast_post *post, struct coast_tenant *tenant,
                           struct coast_order *order)
{
    struct coast_want *want = &tenant->want;

    if (!coast_inbox_get(&post->ledger->home, tenant->job_id, order) ||
        order->sent.restarts < tenant->restarts) {
        *want = (struct coast_want){0};
        *order = (struct coast_order){0};
        return;
    }
    coast_credit_judge(&post->credit, &order->sent, &post->ledger->home, COAST_SYS, &tenant->cpus,
                       post->options.peak_khz);
    if (post->credit.lacking) {
        order->sent.khz = 0;
        order->sent.probe = (struct coast_probe){0};
        order->until = 0;
    }
    want->issued_millis = order->sent.issued_millis;
    want->until = order->until;
    want->min_khz = order->sent.min_khz;
    want->khz = order->sent.khz;
}
