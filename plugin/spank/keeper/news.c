#include "plugin/spank/keeper/news.h"

#include "plugin/spank/gpu/helper.h"
#include "plugin/spank/slurm/report.h"

enum {
    SAMPLED_NODES = 3,
    SPREAD_MILLIS = 2,      /* for each node of a job, as all may have the same bad news at once */
    RESERVE_MILLIS = 10000, /* that most nodes of a wide job leave a lack of credit to a few */
    LOOK_MILLIS = 200,
    FIRST_PAUSE_MILLIS = 50, /* between looks that found nothing; it doubles each time */
    LAST_PAUSE_MILLIS = 60000,
    STRIKES = 4, /* looks that find the clock too fast, before that is believed */
    GPU_LOOK_MILLIS = 2000,
    GPU_SILENCE_MILLIS = 25000, /* longer than a worker has to start the driver */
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

static void send_spread(const struct coast_post *post, const struct coast_tenant *tenant,
                        const struct coast_order *order, struct coast_wire_report report)
{
    uint32_t place = tenant->runs_script ? 0 : draw(post, order, 0);

    report.restarts = order->sent.restarts;
    coast_report_send(tenant->job_id, &report, (int)(place & UINT16_MAX) * SPREAD_MILLIS);
}

static void tell(const struct coast_post *post, struct coast_tenant *tenant,
                 const struct coast_order *order, enum coast_record_clock clock)
{
    static const char *const names[] = {"", "", "applied", "failed", "overridden"};

    tenant->told = (uint8_t)clock;
    slurm_verbose("coast: job %u: clock %s", tenant->job_id, names[clock]);
    send_spread(post, tenant, order, (struct coast_wire_report){.clock = clock});
}

static bool has_failed(const struct coast_tenant *tenant, const struct coast_order *order)
{
    return tenant->failed_millis == order->sent.issued_millis;
}

/* Faults are logged as information, since slurmstepd copies its errors into the job's output. */
static void fail(const struct coast_post *post, struct coast_tenant *tenant,
                 const struct coast_order *order, const char *cause)
{
    tenant->failed_millis = order->sent.issued_millis;
    slurm_info("coast: job %u does not run at %u kHz: %s", tenant->job_id, order->sent.khz, cause);
    tell(post, tenant, order, COAST_CLOCK_FAILED);
}

static void log_reading(uint32_t job_id, const struct coast_reading *reading)
{
    static const char *const kinds[] = {"nothing", "measured", "idle", "no counters", "no effect"};
    char samples[160] = "";

    if (reading->by_gpu && !reading->fast.khz && reading->slowdown > 0)
        snprintf(samples, sizeof samples, ", slowdown %.3f of its GPUs", reading->slowdown);
    if (reading->fast.khz)
        snprintf(samples, sizeof samples,
                 ", slowdown %.3f at %u against %u MHz, %.0f against %.0f W%s", reading->slowdown,
                 (reading->slow.khz + 500) / 1000, (reading->fast.khz + 500) / 1000,
                 reading->slow.watts, reading->fast.watts,
                 reading->by_gpu       ? " for each GPU"
                 : reading->whole_node ? " for the node"
                                       : "");
    slurm_verbose("coast: job %u: probe at %lld: %s, sensitivity %.2f%s", job_id,
                  (long long)reading->probe_at, kinds[reading->kind], reading->sensitivity,
                  samples);
}

void coast_news_tell_finding(const struct coast_post *post, struct coast_tenant *tenant,
                             const struct coast_order *order, const struct coast_finding *finding)
{
    struct coast_wire_report report = {.restarts = order->sent.restarts,
                                       .reading = finding->reading};

    if (finding->lease_ignored && !tenant->overridden && !has_failed(tenant, order))
        fail(post, tenant, order, "its CPUs count more cycles than the limit allows");
    log_reading(tenant->job_id, &finding->reading);
    coast_report_send(tenant->job_id, &report, 0);
}

/* A higher peak is no fault: the controller orders again with more credit. */
static void tell_lack_of_credit(const struct coast_post *post, struct coast_tenant *tenant,
                                const struct coast_order *order)
{
    uint32_t needed_khz = post->credit.needed_khz;

    tenant->failed_millis = order->sent.issued_millis;
    if (needed_khz) {
        slurm_verbose("coast: job %u: its credit assumes a peak of %u kHz, and needs %u",
                      tenant->job_id, order->sent.top_khz, needed_khz);
        send_spread(post, tenant, order, (struct coast_wire_report){.peak_khz = needed_khz});
        return;
    }
    slurm_info("coast: job %u is not slowed, as this node's peak clock is unknown: %s%s",
               tenant->job_id, post->credit.peak.source,
               post->credit.peak.boosts ? "; state it with peak= in plugstack.conf" : "");
    tell(post, tenant, order, COAST_CLOCK_FAILED);
}

/* On some makes of CPU each job's first order lacks credit, on all of its nodes. The next order
 * usually comes before the others have spoken. Returns when to ask again. */
static int64_t follow_lack_of_credit(const struct coast_post *post, struct coast_tenant *tenant,
                                     const struct coast_order *order)
{
    int64_t due =
        post->credit.judged_at + (coast_news_samples(post, tenant, order) ? 0 : RESERVE_MILLIS);

    if (coast_millis() < due)
        return due;
    if (!has_failed(tenant, order))
        tell_lack_of_credit(post, tenant, order);
    return INT64_MAX;
}

void coast_news_drop(struct coast_news *news)
{
    coast_witness_close(news->witness);
    news->witness = NULL;
}

/* The batch script's node speaks for all. */
static void confirm(const struct coast_post *post, struct coast_tenant *tenant,
                    const struct coast_order *order)
{
    if (tenant->runs_script && tenant->told != COAST_CLOCK_APPLIED)
        tell(post, tenant, order, COAST_CLOCK_APPLIED);
}

static void begin_look(struct coast_news *news, const struct coast_post *post,
                       const struct coast_tenant *tenant, bool probing)
{
    cpu_set_t cpus = coast_settle_undisturbed(post->ledger, tenant);

    news->witness =
        coast_witness_open(&cpus, !probing && !post->options.no_counters, news->looks++);
    news->look_at = coast_millis() + (news->witness ? LOOK_MILLIS : LAST_PAUSE_MILLIS);
}

/* A limit that reads back proves nothing: the firmware may own the clock. */
static void end_look(struct coast_news *news, const struct coast_post *post,
                     struct coast_tenant *tenant, const struct coast_order *order)
{
    enum coast_obedience found =
        coast_witness_verdict(news->witness, post->clocks.root, order->sent.khz);
    int64_t pause = (int64_t)FIRST_PAUSE_MILLIS << (news->looks < 16 ? news->looks : 16);

    coast_news_drop(news);
    news->look_at = coast_millis() + (pause < LAST_PAUSE_MILLIS ? pause : LAST_PAUSE_MILLIS);
    if (found == COAST_OBEDIENCE_TOO_FAST && ++news->strikes == STRIKES)
        fail(post, tenant, order, "its CPUs show the limit, but run faster");
    if (found != COAST_OBEDIENCE_OBEYS)
        return;
    news->look_at = INT64_MAX;
    if (!order->sent.gpu_khz)
        confirm(post, tenant, order);
}

/* Reports what needs no look at the hardware. Returns whether the lease is in force and unfaulted.
 */
static bool check_lease(const struct coast_post *post, struct coast_tenant *tenant,
                        const struct coast_order *order)
{
    int64_t now = coast_millis();

    if (tenant->overridden && tenant->told != COAST_CLOCK_OVERRIDDEN)
        tell(post, tenant, order, COAST_CLOCK_OVERRIDDEN);
    if (tenant->overridden || has_failed(tenant, order))
        return false;
    if (!coast_want_lease_khz(&tenant->want, now) || now < tenant->want.probe_until)
        return false;
    if (tenant->barred)
        fail(post, tenant, order, coast_stepd_obstacle(&post->stepd));
    else if (!coast_settle_shows(post->ledger, post->clocks.root, tenant, order->sent.khz) &&
             coast_millis() < order->until)
        fail(post, tenant, order,
             "its CPUs did not take the limit, have a lower one, or are shared");
    return !has_failed(tenant, order);
}

static int64_t look_at_cpus(struct coast_news *news, const struct coast_post *post,
                            struct coast_tenant *tenant, const struct coast_order *order,
                            bool probing)
{
    if (!order->sent.job_id || !check_lease(post, tenant, order)) {
        coast_news_drop(news);
        return order->sent.job_id && post->credit.lacking && !tenant->overridden
                   ? follow_lack_of_credit(post, tenant, order)
                   : INT64_MAX;
    }
    if (news->issued_millis != order->sent.issued_millis) {
        coast_news_drop(news);
        *news = (struct coast_news){.issued_millis = order->sent.issued_millis, .gpus = news->gpus};
    }
    if (coast_millis() < news->look_at)
        return news->look_at;
    if (news->witness)
        end_look(news, post, tenant, order);
    else
        begin_look(news, post, tenant, probing);
    return news->look_at;
}

static struct coast_gpu_verdict ask_gpus(struct coast_gpu_news *news, const struct coast_post *post,
                                         const struct coast_order *order)
{
    const struct coast_seat *seat = &post->seat;
    struct coast_gpu_verdict verdict = {.state = COAST_GPU_FAILED};

    if (seat->gres.minors)
        return coast_gpu_verdict_on(&post->ledger->home, &seat->hold, order->sent.issued_millis,
                                    news->heard_at, coast_millis() - GPU_SILENCE_MILLIS);
    snprintf(verdict.cause, sizeof verdict.cause, "%s", seat->gres.obstacle);
    return verdict;
}

/* Under a ceiling the GPUs confirm the whole lease, as a GPU job's CPUs are often too idle to. */
static void tell_verdict(const struct coast_post *post, struct coast_tenant *tenant,
                         const struct coast_order *order, const struct coast_gpu_verdict *verdict)
{
    if (verdict->state == COAST_GPU_OVERRIDDEN && tenant->told != COAST_CLOCK_OVERRIDDEN)
        tell(post, tenant, order, COAST_CLOCK_OVERRIDDEN);
    if (tenant->overridden || has_failed(tenant, order))
        return;
    if (verdict->state == COAST_GPU_HOLDS) {
        confirm(post, tenant, order);
    } else if (verdict->state == COAST_GPU_LACKS_CREDIT) {
        tenant->failed_millis = order->sent.issued_millis;
        slurm_verbose("coast: job %u: its credit assumes GPUs of %u kHz, and needs %u",
                      tenant->job_id, order->sent.gpu_top_khz, verdict->top_khz);
        send_spread(post, tenant, order,
                    (struct coast_wire_report){.gpu_peak_khz = verdict->top_khz});
    } else if (verdict->state == COAST_GPU_FAILED) {
        tenant->failed_millis = order->sent.issued_millis;
        slurm_info("coast: job %u: its GPUs are not slowed: %s", tenant->job_id, verdict->cause);
        tell(post, tenant, order, COAST_CLOCK_FAILED);
    }
}

static int64_t look_at_gpus(struct coast_gpu_news *news, const struct coast_post *post,
                            struct coast_tenant *tenant, const struct coast_order *order)
{
    int64_t now = coast_millis();
    int64_t probe_end = order->probe_start + (int64_t)COAST_PHASES * order->sent.probe.phase_millis;

    if (!coast_seat_has_gpus(&post->seat))
        return INT64_MAX;
    if (news->issued_millis != order->sent.issued_millis) {
        *news = (struct coast_gpu_news){order->sent.issued_millis, now};
        coast_gpu_ring(&post->ledger->home, post->seat.gres.minors);
    }
    if (!coast_wire_order_uses_gpus(&order->sent) || (now > order->until && now > probe_end))
        return INT64_MAX;

    const struct coast_gpu_verdict verdict = ask_gpus(news, post, order);

    tell_verdict(post, tenant, order, &verdict);
    return now + GPU_LOOK_MILLIS;
}

int64_t coast_news_look(struct coast_news *news, const struct coast_post *post,
                        struct coast_tenant *tenant, const struct coast_order *order, bool probing)
{
    int64_t next = look_at_cpus(news, post, tenant, order, probing);

    return coast_sooner(next, look_at_gpus(&news->gpus, post, tenant, order));
}
