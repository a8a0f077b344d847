#include "plugin/sched/clock/answers.h"

#include "plugin/sched/link/stepmgr.h"

#include <stdlib.h>

enum {
    RETRY_INTERVALS = 3, /* after a first miss; each further one doubles it */
    MOST_DOUBLINGS = 6
};

void answers_missed(struct control *control, struct entry *entry)
{
    struct clock_state *state = &entry->clock;
    time_t now = time(NULL);
    if (now < state->retry_at)
        return;
    state->retry_at = now + (RETRY_INTERVALS * control->interval << state->misses);
    state->misses += state->misses < MOST_DOUBLINGS;
    control_call_round(control, true);
}

static void take_receipt(struct control *control, const struct parcel *parcel)
{
    struct entry *entry = coast_table_find(&control->cache->entries, parcel->order.job_id);
    if (!entry || !entry->clock.issued_millis || entry->record.restarts != parcel->order.restarts)
        return;
    struct clock_state *state = &entry->clock;
    bool latest = parcel->order.issued_millis == state->issued_millis;
    /* With a dead node, newer orders may leave faster than older ones fail. */
    if (!parcel->heard && state->unanswered)
        answers_missed(control, entry);
    if (!latest)
        return;
    state->unanswered = false;
    bool slows =
        parcel->order.khz || parcel->order.gpu_khz || entry_is(entry, COAST_RECORD_OBSERVED);
    if (parcel->heard && slows && entry->record.clock != COAST_CLOCK_FAILED)
        state->misses = 0;
}

static void take_clock(struct control *control, struct entry *entry, enum coast_record_clock clock)
{
    struct coast_record *record = &entry->record;
    if (record->clock == COAST_CLOCK_OVERRIDDEN)
        return;
    if (clock == COAST_CLOCK_FAILED) {
        if (record->state != COAST_RECORD_OBSERVED)
            record->clock = clock;
        answers_missed(control, entry);
    } else if (clock == COAST_CLOCK_OVERRIDDEN) {
        record->clock = clock;
        control_call_round(control, true);
    } else if (clock == COAST_CLOCK_APPLIED && time(NULL) >= entry->clock.retry_at) {
        record->clock = clock;
    }
}

/* The node refused an order whose credit assumed a lower peak clock than its own. That is no miss:
 * it will take one with more credit. Returns whether the record changed. */
static bool take_peak(struct control *control, struct entry *entry,
                      const struct coast_wire_report *report)
{
    struct coast_lease *lease = &entry->record.lease;
    bool of_cpus = coast_lease_note_peak(lease, report->peak_khz);
    bool of_gpus = report->gpu_peak_khz > lease->gpu_peak_khz;
    if (!of_cpus && !of_gpus)
        return false;
    if (of_gpus)
        lease->gpu_peak_khz = report->gpu_peak_khz;
    entry->clock.resend = true;
    control->cache->needs_save = true;
    control_call_round(control, true);
    return true;
}

static void take_report(struct control *control, const struct letter *letter)
{
    const struct coast_wire_report *report = &letter->report;
    job_record_t *job = find_job_record(letter->job_id);
    if (!job || !(IS_JOB_RUNNING(job) || IS_JOB_SUSPENDED(job)) ||
        job->restart_cnt != report->restarts)
        return;
    bool freed = letter->kind == LETTER_GREETING && stepmgr_note_greeting(job);
    struct entry *entry = cache_visit(control->cache, job);
    if (!entry || !entry->has_record || !entry->record.tally.at ||
        entry->record.restarts != report->restarts)
        return;
    if (freed)
        control_call_round(control, true);
    struct coast_record *record = &entry->record;
    enum coast_record_clock clock = record->clock;
    take_clock(control, entry, report->clock);
    /* Slurm sets suspend_time on resuming too. A probe that met a suspension measured that. */
    bool ran = !IS_JOB_SUSPENDED(job) && job->suspend_time < report->reading.probe_at;
    bool learned =
        report->reading.probe_at && ran &&
        coast_learn_reading(control->learning, &entry->like, &report->reading, &record->belief);
    if (learned)
        control_call_round(control, false);
    bool raised = take_peak(control, entry, report);
    if (learned || raised || clock != record->clock)
        cache_store(entry, job);
}

void answers_take(struct control *control)
{
    for (struct batch *batch; (batch = courier_collect(control->courier));) {
        for (int i = 0; i < batch->count; i++)
            take_receipt(control, &batch->parcels[i]);
        courier_discard(batch);
    }
    int count;
    struct letter *letters = inbox_take(control->inbox, &count);
    int reports = 0;
    for (int i = 0; i < count; i++) {
        if (letters[i].kind == LETTER_JOULES)
            joules_note(&control->joules, &letters[i]);
        else
            letters[reports++] = letters[i];
    }
    bool held = reports > 0 && locks_take(control->locks, LOCK_TO_TEND);
    for (int i = 0; held && i < reports && (held = locks_breathe(control->locks)); i++)
        take_report(control, &letters[i]);
    if (held)
        locks_release(control->locks);
    free(letters);
    joules_settle(&control->joules, control->cache, control->locks, control->conf);
}
