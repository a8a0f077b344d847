#include "plugin/spank/keeper/news.h"

#include "plugin/spank/slurm/report.h"

enum {
    SAMPLED_NODES = 3,
    SPREAD_MILLIS = 2, /* for each node of a job, as all may have the same bad news at once */
    FIRST_LOOK_MILLIS = 100,
    LAST_LOOK_MILLIS = 60000,
    STRIKES = 4, /* looks that find the clock too fast, before that is believed */
};

/* A number below the job's node count, that differs from node to node and from salt to salt. */
static uint32_t draw(const struct coast_post *post, const struct coast_order *order, int64_t salt)
{
    uint64_t hash = (uint64_t)salt;

    for (const char *letter = post->stepd.node; *letter; letter++) {
        hash = (hash ^ (unsigned char)*letter) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    return order->sent.node_count ? (uint32_t)(hash % order->sent.node_count) : 0;
}

bool coast_news_samples(const struct coast_post *post, const struct coast_tenant *tenant,
                        const struct coast_order *order)
{
    return tenant->runs_script || order->sent.node_count <= SAMPLED_NODES + 1 ||
           draw(post, order, order->sent.probe.at) < SAMPLED_NODES;
}

void coast_news_tell_reading(const struct coast_post *post, const struct coast_order *order,
                             const struct coast_reading *reading)
{
    static const char *const kinds[] = {"nothing", "measured", "idle", "no counters"};
    struct coast_wire_report report = {.restarts = order->sent.restarts, .reading = *reading};

    slurm_verbose("coast: job %u: probe at %lld: %s, sensitivity %.2f", post->stepd.job_id,
                  (long long)reading->probe_at, kinds[reading->kind], reading->sensitivity);
    coast_report_send(post->stepd.job_id, &report, 0);
}

static void tell(const struct coast_post *post, struct coast_tenant *tenant,
                 const struct coast_order *order, enum coast_record_clock clock)
{
    static const char *const names[] = {"", "", "applied", "failed", "overridden"};
    struct coast_wire_report report = {.restarts = order->sent.restarts, .clock = clock};
    uint32_t place = tenant->runs_script ? 0 : draw(post, order, 0);

    tenant->told = (uint8_t)clock;
    slurm_verbose("coast: job %u: clock %s", tenant->job_id, names[clock]);
    coast_report_send(tenant->job_id, &report, (int)(place & UINT16_MAX) * SPREAD_MILLIS);
}

static void fail(const struct coast_post *post, struct coast_tenant *tenant,
                 const struct coast_order *order, const char *cause)
{
    tenant->failed_millis = order->sent.issued_millis;
    slurm_error("coast: job %u does not run at %u kHz: %s", tenant->job_id, order->sent.khz, cause);
    tell(post, tenant, order, COAST_CLOCK_FAILED);
}

/* A limit that reads back proves nothing: the firmware may own the clock. */
static void look_at_hardware(struct coast_news *news, const struct coast_post *post,
                             struct coast_tenant *tenant, const struct coast_order *order)
{
    cpu_set_t cpus = coast_settle_undisturbed(post->ledger, tenant);
    enum coast_obedience found =
        coast_cpufreq_obedience(post->clocks.root, &cpus, order->sent.khz, news->looks++);
    int64_t pause = (int64_t)FIRST_LOOK_MILLIS << (news->looks < 16 ? news->looks : 16);

    news->look_at = coast_millis() + (pause < LAST_LOOK_MILLIS ? pause : LAST_LOOK_MILLIS);
    if (found == COAST_OBEDIENCE_TOO_FAST && ++news->strikes == STRIKES)
        fail(post, tenant, order, "its CPUs show the limit, but run faster");
    if (found != COAST_OBEDIENCE_OBEYS)
        return;
    news->look_at = INT64_MAX;
    if (tenant->runs_script && tenant->told != COAST_CLOCK_APPLIED)
        tell(post, tenant, order, COAST_CLOCK_APPLIED);
}

int64_t coast_news_look(struct coast_news *news, const struct coast_post *post,
                        struct coast_tenant *tenant, const struct coast_order *order)
{
    int64_t now = coast_millis();

    if (tenant->overridden && tenant->told != COAST_CLOCK_OVERRIDDEN)
        tell(post, tenant, order, COAST_CLOCK_OVERRIDDEN);
    if (tenant->overridden || tenant->failed_millis == order->sent.issued_millis ||
        !coast_want_lease_khz(&tenant->want, now) || now < tenant->want.probe_until)
        return INT64_MAX;
    if (news->issued_millis != order->sent.issued_millis)
        *news = (struct coast_news){order->sent.issued_millis, now + FIRST_LOOK_MILLIS, 0, 0};
    if (tenant->barred)
        fail(post, tenant, order, coast_stepd_obstacle(&post->stepd));
    else if (!coast_settle_holds(post->ledger, post->clocks.root, tenant, order->sent.khz) &&
             coast_millis() < order->until)
        fail(post, tenant, order,
             "its CPUs did not take the limit, have a lower one, or are shared");
    else if (now >= news->look_at)
        look_at_hardware(news, post, tenant, order);
    return news->look_at;
}
