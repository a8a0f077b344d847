#include "plugin/sched/clock/answers.h"

#include <stdlib.h>

enum {
    RETRY_INTERVALS = 3, /* after a first miss; each further one doubles it */
    MOST_DOUBLINGS = 6
};

void answers_missed(struct cycle *cycle, struct entry *entry)
{
    struct clock_state *state = &entry->clock;
    time_t now = time(NULL);
    if (now < state->retry_at)
        return;
    const struct coast_conf *conf = cycle->control.conf;
    int64_t interval = conf ? conf->clock_interval : COAST_CLOCK_INTERVAL;
    state->retry_at = now + (RETRY_INTERVALS * interval << state->misses);
    state->misses += state->misses < MOST_DOUBLINGS;
    control_call_round(cycle, true);
}

static void take_receipt(struct cycle *cycle, const struct parcel *parcel, int64_t answered)
{
    struct entry *entry = coast_table_find(&cycle->ledger.entries, parcel->order.job_id);
    if (!entry || !entry->clock.issued_millis || entry->record.restarts != parcel->order.restarts)
        return;
    struct clock_state *state = &entry->clock;
    bool latest = parcel->order.issued_millis == state->issued_millis;
    /* With a dead node, newer orders may leave faster than older ones fail. */
    if (!parcel->heard && state->unanswered)
        answers_missed(cycle, entry);
    if (!latest)
        return;
    state->unanswered = false;
    if (!parcel->heard)
        return;
    /* The round took the time a moment before it issued its orders. */
    int64_t delay = answered - state->issued_millis / 1000 + 1;
    coast_lease_heard(&entry->record.lease, (double)delay);
    if (parcel->order.khz && entry->record.clock != COAST_CLOCK_FAILED)
        state->misses = 0;
}

static void take_clock(struct cycle *cycle, struct entry *entry, enum coast_record_clock clock)
{
    struct coast_record *record = &entry->record;
    if (record->clock == COAST_CLOCK_OVERRIDDEN)
        return;
    if (clock == COAST_CLOCK_FAILED) {
        record->clock = clock;
        answers_missed(cycle, entry);
    } else if (clock == COAST_CLOCK_OVERRIDDEN) {
        record->clock = clock;
        control_call_round(cycle, true);
    } else if (clock == COAST_CLOCK_APPLIED && time(NULL) >= entry->clock.retry_at) {
        record->clock = clock;
    }
}

static void take_report(struct cycle *cycle, const struct letter *letter)
{
    const struct coast_wire_report *report = &letter->report;
    job_record_t *job = find_job_record(letter->job_id);
    if (!job || !(IS_JOB_RUNNING(job) || IS_JOB_SUSPENDED(job)) ||
        job->restart_cnt != report->restarts)
        return;
    struct entry *entry = ledger_visit(&cycle->ledger, job);
    if (!entry || !entry->has_record || !entry->record.tally.at ||
        entry->record.restarts != report->restarts)
        return;
    struct coast_record *record = &entry->record;
    const struct coast_belief believed = record->belief;
    enum coast_record_clock clock = record->clock;
    take_clock(cycle, entry, report->clock);
    if (report->reading.probe_at)
        coast_belief_update(&record->belief, &report->reading);
    bool learned = believed.sensitivity != record->belief.sensitivity ||
                   believed.basis != record->belief.basis || believed.last != record->belief.last;
    if (learned) {
        if (entry->kind)
            coast_profiles_note_belief(cycle->control.profiles, job->user_id, entry->kind,
                                       &record->belief);
        cycle->control.profiles_changed = true;
        control_call_round(cycle, false);
    }
    if (learned || clock != record->clock)
        ledger_store(entry, job);
}

void answers_take(struct cycle *cycle)
{
    for (struct batch *batch; (batch = courier_collect(cycle->control.courier));) {
        for (int i = 0; i < batch->count; i++)
            take_receipt(cycle, &batch->parcels[i], batch->answered);
        courier_discard(batch);
    }
    int count;
    struct letter *letters = inbox_take(cycle->control.inbox, &count);
    bool held = count > 0 && locks_take(&cycle->locks, LOCK_TO_TEND);
    for (int i = 0; held && i < count && (held = locks_breathe(&cycle->locks)); i++)
        take_report(cycle, &letters[i]);
    if (held)
        locks_release(&cycle->locks);
    free(letters);
}
