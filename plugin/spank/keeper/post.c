#include "plugin/spank/keeper/post.h"

#include "solver/hardware/sys.h"

bool coast_post_begin(struct coast_post *post)
{
    const struct coast_home *home = &post->ledger->home;

    if (!coast_ledger_begin(post->ledger)) {
        slurm_error("coast: cannot use %s/%s/ledger: %m", home->root, home->node);
        return false;
    }
    if (post->ledger->was_lost)
        slurm_info("coast: %s/%s/ledger was gone or damaged, and is written anew", home->root,
                   home->node);
    return true;
}

void coast_post_end(struct coast_post *post)
{
    const struct coast_home *home = &post->ledger->home;

    if (!coast_ledger_end(post->ledger))
        slurm_error("coast: cannot write %s/%s/ledger: %m", home->root, home->node);
}

struct coast_claim *coast_post_enrol(struct coast_post *post)
{
    const struct coast_stepd *stepd = &post->stepd;
    struct coast_claim *claim = coast_ledger_add(post->ledger, stepd->job_id);
    struct coast_tenant *tenant = coast_ledger_tenant(post->ledger, stepd->job_id);

    if (!claim)
        return NULL;
    tenant->cpus = stepd->job_cpus;
    tenant->barred = coast_stepd_obstacle(stepd) != NULL;
    tenant->overridden |= stepd->has_request;
    if (stepd->is_batch) {
        tenant->runs_script = true;
        tenant->restarts = stepd->restarts;
    }
    if (stepd->has_request)
        claim->own_cpus = stepd->step_cpus;
    if (stepd->has_default)
        claim->governed_cpus = stepd->step_cpus;
    return claim;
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
        if (order->sent.probe.knob == COAST_KNOB_CPU)
            order->sent.probe = (struct coast_probe){0};
    }
    want->issued_millis = order->sent.issued_millis;
    want->until = order->sent.khz ? order->until : 0;
    want->min_khz = order->sent.min_khz;
    want->khz = order->sent.khz;
}
