#include "plugin/spank/keeper/keeper.h"

#include "plugin/spank/keeper/news.h"
#include "plugin/spank/keeper/probe.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    LAUNCH_MILLIS = 10,     /* between looks at whether the tasks have been launched */
    STAND_BY_MILLIS = 1000, /* and at whether the leader has gone */
    BELL_MILLIS = 10000,    /* and at whether the bell has been removed */
    SEAT_MILLIS = 5000,     /* and at whether the GPUs need a rescue */
    RETRY_MILLIS = 5000,
    PROBE_NEAR_MILLIS = 500, /* longer than a look at the hardware takes */
};

struct coast_keeper {
    struct coast_post *post;
    struct coast_probing probing;
    struct coast_news news;
    int bell;

    pthread_t thread;
    pthread_mutex_t working;
    bool halted;
    int halt_event;
};

enum waking {
    WOKEN_BY_TIME,
    WOKEN_BY_BELL,
    WOKEN_TO_HALT,
};

static enum waking sleep_until(const struct coast_keeper *keeper, int64_t then)
{
    struct pollfd events[] = {{keeper->halt_event, POLLIN, 0}, {keeper->bell, POLLIN, 0}};
    int64_t millis = coast_sooner(then - coast_millis(), INT_MAX);
    char rings[256];

    poll(events, 2, millis > 0 ? (int)millis : 0);
    while (events[1].revents && read(keeper->bell, rings, sizeof rings) == sizeof rings)
        continue;
    return events[0].revents ? WOKEN_TO_HALT : events[1].revents ? WOKEN_BY_BELL : WOKEN_BY_TIME;
}

static bool has_lost_bell(const struct coast_keeper *keeper)
{
    const struct coast_post *post = keeper->post;

    return keeper->bell >= 0 &&
           !coast_inbox_is_bell(&post->ledger->home, post->stepd.job_id, keeper->bell);
}

/* Sleeps until then, or until the bell rings or is lost, and counts for a probe meanwhile. Returns
 * false if the keeper is halted. */
static bool rest_until(struct coast_keeper *keeper, int64_t then)
{
    enum waking waking;

    do {
        int64_t next =
            coast_sooner(coast_probing_count(&keeper->probing), coast_millis() + BELL_MILLIS);

        waking = sleep_until(keeper, coast_sooner(then, next));
    } while (waking == WOKEN_BY_TIME && coast_millis() < then && !has_lost_bell(keeper));
    return waking != WOKEN_TO_HALT;
}

/* What a probe has seen may show that the lease itself has too little credit. */
static void follow_probe(struct coast_keeper *keeper, struct coast_tenant *tenant,
                         struct coast_order *order)
{
    struct coast_post *post = keeper->post;
    bool samples = coast_news_samples(post, tenant, order);
    struct coast_finding finding;

    if (!coast_probing_advance(&keeper->probing, post, tenant, order, samples, &finding))
        return;
    coast_news_tell_finding(post, tenant, order, &finding);
    coast_credit_note(&post->credit, &post->ledger->home, post->options.peak_khz, finding.seen);
    coast_post_take_order(post, tenant, order);
}

/* Does what is due, with the ledger in hand. Returns when more is. */
static int64_t attend_to(struct coast_keeper *keeper, struct coast_tenant *tenant)
{
    struct coast_post *post = keeper->post;
    struct coast_order order;

    coast_post_take_order(post, tenant, &order);
    follow_probe(keeper, tenant, &order);

    int64_t now = coast_millis();
    bool unfinished = coast_settle(post->ledger, &post->clocks, tenant->job_id);
    int64_t next = coast_probing_due(&keeper->probing);
    bool probing = next < now + PROBE_NEAR_MILLIS || keeper->probing.gauge;

    next = coast_sooner(next, coast_news_look(&keeper->news, post, tenant, &order, probing));
    if (order.until > now)
        next = coast_sooner(next, order.until);
    return unfinished ? coast_sooner(next, coast_millis() + COAST_LEDGER_TURN_MILLIS) : next;
}

/* The ledger lacks the step's claim if the node's files have been lost. */
static int64_t attend(struct coast_keeper *keeper)
{
    struct coast_post *post = keeper->post;
    int64_t next = coast_millis() + RETRY_MILLIS;

    pthread_mutex_lock(&keeper->working);
    if (!keeper->halted && coast_post_begin(post)) {
        bool enrolled = coast_ledger_has_claim(post->ledger) || coast_post_enrol(post);
        struct coast_tenant *tenant = coast_ledger_tenant(post->ledger, post->stepd.job_id);

        if (enrolled && tenant)
            next = attend_to(keeper, tenant);
        coast_post_end(post);
    }
    pthread_mutex_unlock(&keeper->working);
    return next;
}

static void close_bell(struct coast_keeper *keeper)
{
    if (keeper->bell >= 0)
        close(keeper->bell);
    keeper->bell = -1;
}

/* Attends to the job if this keeper leads it, or now can. Returns when to come again. */
static int64_t take_turn(struct coast_keeper *keeper)
{
    struct coast_post *post = keeper->post;
    bool leads = coast_ledger_lead(post->ledger, post->stepd.job_id);

    if (!leads) {
        coast_probing_drop(&keeper->probing);
        coast_news_drop(&keeper->news);
    }
    if (!leads || has_lost_bell(keeper))
        close_bell(keeper);
    if (leads && keeper->bell < 0)
        keeper->bell = coast_inbox_bell(&post->ledger->home, post->stepd.job_id);

    int64_t next = leads ? attend(keeper) : INT64_MAX;

    if (post->seat.hold.job_id) {
        coast_seat_keep(&post->seat, &post->ledger->home);
        next = coast_sooner(next, coast_millis() + SEAT_MILLIS);
    }
    return keeper->bell < 0 ? coast_sooner(next, coast_millis() + STAND_BY_MILLIS) : next;
}

static void *keep(void *argument)
{
    struct coast_keeper *keeper = argument;
    const struct coast_post *post = keeper->post;

    while (!coast_stepd_has_launched(&post->stepd))
        if (!rest_until(keeper, coast_millis() + LAUNCH_MILLIS))
            return NULL;
    while (rest_until(keeper, take_turn(keeper)))
        continue;
    coast_probing_drop(&keeper->probing);
    coast_news_drop(&keeper->news);
    close_bell(keeper);
    coast_ledger_resign(post->ledger, post->stepd.job_id);
    return NULL;
}

struct coast_keeper *coast_keeper_start(struct coast_post *post)
{
    struct coast_keeper *keeper = malloc(sizeof *keeper);

    if (!keeper)
        return NULL;
    *keeper = (struct coast_keeper){
        .post = post,
        .bell = -1,
        .working = PTHREAD_MUTEX_INITIALIZER,
        .halt_event = eventfd(0, EFD_CLOEXEC),
    };
    if (keeper->halt_event >= 0 && coast_thread_start(&keeper->thread, keep, keeper))
        return keeper;
    if (keeper->halt_event >= 0)
        close(keeper->halt_event);
    free(keeper);
    return NULL;
}

void coast_keeper_halt(struct coast_keeper *keeper)
{
    eventfd_write(keeper->halt_event, 1);
    pthread_mutex_lock(&keeper->working);
    keeper->halted = true;
    pthread_mutex_unlock(&keeper->working);
}

void coast_keeper_stop(struct coast_keeper *keeper)
{
    if (!keeper)
        return;
    coast_keeper_halt(keeper);
    pthread_join(keeper->thread, NULL);
    close(keeper->halt_event);
    free(keeper);
}
