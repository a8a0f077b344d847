#include "plugin/sched/ledger.h"

#include "plugin/sched/clock/steps.h"
#include "plugin/sched/hold/comment.h"
#include "plugin/sched/hold/stamp.h"

#include <stdlib.h>

struct entry *ledger_visit(struct ledger *ledger, job_record_t *job)
{
    struct entry *entry = coast_table_find(&ledger->entries, job->job_id);
    if (!entry)
        entry = coast_table_add(&ledger->entries, job->job_id, sizeof *entry);
    if (!entry)
        return NULL;
    entry->scan = ledger->scan;
    uint64_t hash = coast_mix_text(0, *comment_home(job));
    if (hash != entry->comment_hash) {
        int found = coast_record_read(*comment_home(job), &entry->record);
        entry->has_record = found == 1;
        entry->foreign_record = found < 0;
        entry->comment_hash = hash;
    }
    return entry;
}

bool ledger_is_current(const struct entry *entry, job_record_t *job)
{
    return coast_mix_text(0, *comment_home(job)) == entry->comment_hash;
}

bool ledger_store(struct entry *entry, job_record_t *job)
{
    char *comment = coast_record_write(*comment_home(job), &entry->record);
    if (!comment)
        return false;
    char **home = comment_home(job);
    xfree(*home);
    *home = xstrdup(comment);
    entry->comment_hash = coast_mix_text(0, comment);
    entry->has_record = true;
    free(comment);
    stamp_jobs();
    return true;
}

static bool is_gone(void *record, void *context)
{
    struct entry *entry = record;
    if (entry->scan == ((const struct ledger *)context)->scan)
        return false;
    forecast_clear(&entry->forecast);
    steps_forget(&entry->clock);
    return true;
}

void ledger_sweep(struct ledger *ledger)
{
    coast_table_sweep(&ledger->entries, is_gone, ledger);
    ledger->scan++;
}

void ledger_clear(struct ledger *ledger)
{
    ledger->scan++;
    ledger_sweep(ledger);
}
