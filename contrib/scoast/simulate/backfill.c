/* A job that cannot start reserves nodes (calendar.h). A later job may start if it ends before its
 * nodes' first reservation.
 *
 * Reservations only ever keep jobs from starting. So they are made lazily: when a later job could
 * start but for those that are still owed.
 */
#include "contrib/scoast/simulate/backfill.h"

#include "contrib/scoast/simulate/calendar.h"

#include <stdlib.h>

/* What the present pass has learned of a shape of job, which holds for all later ones like it. */
struct shape_memo {
    long pass;
    int64_t failed_limit; /* cannot start now with this limit or a longer one */
    int64_t held_limit;   /* likewise, for want of watts */
    int64_t power_at;     /* when those are expected */
    bool past_window;
};

struct user_memo {
    long pass;
    int64_t tested;
};

struct sim_backfill {
    struct shape_memo *shapes;
    struct user_memo *users;
    struct sim_event *owed; /* jobs that have yet to reserve, and from when; from first_owed on */
    int first_owed, owed_count;
    struct sim_calendar calendar;
};

struct sim_backfill *sim_backfill_create(const struct sim_machine *machine, const int *order)
{
    struct sim_backfill *backfill = malloc(sizeof *backfill);
    if (!backfill)
        return NULL;
    const struct sim_workload *workload = machine->workload;
    *backfill = (struct sim_backfill){
        .shapes = calloc((size_t)workload->shape_count, sizeof *backfill->shapes),
        .users = calloc((size_t)workload->user_count, sizeof *backfill->users),
        .owed = calloc((size_t)workload->job_count, sizeof *backfill->owed),
    };
    if (backfill->shapes && backfill->users && backfill->owed &&
        sim_calendar_init(&backfill->calendar, machine, order) == 0)
        return backfill;
    sim_backfill_destroy(backfill);
    return NULL;
}

void sim_backfill_destroy(struct sim_backfill *backfill)
{
    if (!backfill)
        return;
    free(backfill->shapes);
    free(backfill->users);
    free(backfill->owed);
    sim_calendar_clear(&backfill->calendar);
    free(backfill);
}

static struct shape_memo *shape_memo(struct sim_stock *stock, int job)
{
    struct sim_backfill *backfill = stock->backfill;
    struct shape_memo *memo = &backfill->shapes[stock->machine->workload->jobs[job].shape];
    if (memo->pass != stock->backfill_passes)
        *memo = (struct shape_memo){
            .pass = stock->backfill_passes, .failed_limit = COAST_NEVER, .held_limit = COAST_NEVER};
    return memo;
}

static int keep_reservation(struct sim_stock *stock, struct sim_reservation reservation)
{
    size_t index = (size_t)stock->reservation_count, words = stock->backfill->calendar.empty.words;
    if (stock->reservation_count == stock->most_reservations) {
        if (!coast_grow(&stock->reservations, index, sizeof *stock->reservations) ||
            !coast_grow(&stock->reserved_nodes, index, words * sizeof *stock->reserved_nodes))
            return -1;
        stock->most_reservations++;
    }
    stock->reservations[stock->reservation_count++] = reservation;
    sim_calendar_picked(&stock->backfill->calendar, stock->reserved_nodes + index * words);
    return 0;
}

static int reserve(struct sim_stock *stock, struct sim_event owed)
{
    int job = owed.item;
    struct shape_memo *memo = shape_memo(stock, job);
    if (memo->past_window || owed.time > stock->backfill->calendar.horizon)
        return 0;
    int64_t start = owed.time, limit = stock->limits[job];
    int result = sim_calendar_reserve(&stock->backfill->calendar, &stock->selector,
                                      &stock->machine->workload->jobs[job], limit, &start);
    memo->past_window = result == 0;
    if (result <= 0 || !stock->keep_reservations)
        return result;
    return keep_reservation(stock, (struct sim_reservation){job, start, start + limit});
}

/* Makes up to this many of the reservations that are owed. */
static int settle(struct sim_stock *stock, int most)
{
    struct sim_backfill *backfill = stock->backfill;
    for (; most > 0 && backfill->first_owed < backfill->owed_count; most--)
        if (reserve(stock, backfill->owed[backfill->first_owed++]) < 0)
            return -1;
    return 0;
}

/* Returns the number of picks on which the job may start now, 0 if it may not, or -1. */
static int test_job(struct sim_stock *stock, int job)
{
    struct sim_backfill *backfill = stock->backfill;
    struct shape_memo *memo = shape_memo(stock, job);
    if (stock->limits[job] >= memo->failed_limit)
        return 0;
    for (int batch = 1;; batch *= 2) {
        int count = sim_stock_fit(stock, job, backfill->calendar.free_until);
        if (count == 0)
            memo->failed_limit = stock->limits[job];
        if (count == 0 || backfill->first_owed == backfill->owed_count)
            return count;
        if (settle(stock, batch) < 0)
            return -1;
    }
}

/* The same with the power caps, for which the job must then be launched. Otherwise power_at is set
 * to when they have room for it. */
static int test_with_power(struct sim_stock *stock, int job, int64_t *power_at)
{
    struct shape_memo *memo = shape_memo(stock, job);
    *power_at = stock->machine->now;
    if (stock->limits[job] < memo->held_limit) {
        int count = test_job(stock, job);
        if (count > 0)
            *power_at = sim_stock_power_at(stock, job, count);
        if (*power_at == stock->machine->now)
            return count;
        memo->held_limit = stock->limits[job];
        memo->power_at = *power_at;
    }
    *power_at = memo->power_at;
    return 0;
}

static bool user_has_turn(struct sim_stock *stock, int job)
{
    if (stock->parameters.bf_max_job_user == 0)
        return true;
    struct user_memo *memo = &stock->backfill->users[stock->machine->workload->jobs[job].user];
    if (memo->pass != stock->backfill_passes)
        *memo = (struct user_memo){stock->backfill_passes, 0};
    return memo->tested++ < stock->parameters.bf_max_job_user;
}

static void begin_pass(struct sim_stock *stock)
{
    struct sim_backfill *backfill = stock->backfill;
    stock->backfill_passes++;
    backfill->first_owed = backfill->owed_count = 0;
    stock->reservation_count = 0;
    sim_calendar_reset(&backfill->calendar, stock->parameters.bf_window);
    sim_stock_list_open(stock);
}

int sim_backfill_run(struct sim_stock *stock)
{
    struct sim_backfill *backfill = stock->backfill;
    begin_pass(stock);
    if (stock->open_count == 0 && !stock->keep_reservations)
        return 0;
    int started = 0, place = stock->head;
    for (int64_t tests = stock->parameters.bf_max_job_test; tests > 0 && place < stock->tail;
         place++) {
        int job = stock->queue[place];
        if (!user_has_turn(stock, job))
            continue;
        tests--;
        int64_t power_at;
        int count = test_with_power(stock, job, &power_at);
        if (count < 0)
            return -1;
        if (count == 0) {
            backfill->owed[backfill->owed_count++] = (struct sim_event){power_at, job};
            continue;
        }
        if (sim_stock_launch(stock, place, count) < 0)
            return -1;
        backfill->calendar.stale = true;
        started++;
    }
    if (started) {
        /* Jobs that were out of reach have moved up, so the next pass has something to try. */
        sim_stock_close_gaps(stock, place);
        stock->backfill_at = stock->machine->now + stock->parameters.bf_interval;
    }
    if (stock->keep_reservations && settle(stock, backfill->owed_count) < 0)
        return -1;
    return started;
}
