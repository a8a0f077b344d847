/* What follows from a record, whichever release wrote it. */
#include "solver/record/record.h"

#include <math.h>
#include <string.h>

double coast_record_gain(const struct coast_record *record)
{
    if (record->expected_seconds > 0 && record->planned_seconds > 0)
        return fmax(record->planned_seconds / record->expected_seconds, 1);
    return record->khz && record->top_khz > record->khz ? (double)record->top_khz / record->khz : 1;
}

double coast_record_slowed_for(const struct coast_record *record, int64_t start, double seconds)
{
    int64_t until = record->one_clock.until;
    if (!record->khz || record->khz == record->top_khz)
        return 0;
    if (!until)
        return seconds;
    return start >= 0 && until > start ? fmin((double)(until - start), seconds) : 0;
}

enum coast_why coast_record_why(const struct coast_record *record)
{
    if (record->tally.at)
        return record->tally.why;
    if (record->one_clock.until || strcmp(record->reason, "overload") == 0)
        return COAST_WHY_BACKLOG;
    if (strcmp(record->reason, "no_node") == 0)
        return COAST_WHY_NO_MODEL;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        if (strcmp(record->reason, coast_why_name(why)) == 0)
            return why;
    return COAST_WHY_UNMANAGED;
}
