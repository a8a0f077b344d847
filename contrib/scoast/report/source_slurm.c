/* Rows from libslurm's structures. */
#include "coast_config.h"
#include "contrib/scoast/report/source.h"

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/report/source_slurm.h"
#include "solver/model/snapshot.h"

#include <pwd.h>

struct scoast_sacct_row source_job_row(struct job_numbers numbers, struct job_names *names)
{
    struct scoast_sacct_row row = scoast_sacct_blank_row();
    row.job = names->id;
    row.raw_id = names->raw_id;
    snprintf(names->raw_id, sizeof names->raw_id, "%u", numbers.id);
    if (numbers.array && numbers.task != NO_VAL) {
        snprintf(names->id, sizeof names->id, "%u_%u", numbers.array, numbers.task);
        row.job_number = numbers.array;
        row.array_task = numbers.task;
    } else if (numbers.het && numbers.het != NO_VAL) {
        snprintf(names->id, sizeof names->id, "%u+%u", numbers.het, numbers.het_offset);
        row.job_number = numbers.het;
    } else {
        snprintf(names->id, sizeof names->id, "%u", numbers.id);
        row.job_number = numbers.id;
    }
    return row;
}

void source_set_limit(struct scoast_sacct_row *row, uint32_t minutes)
{
    row->limit = minutes >= NO_VAL ? COAST_NEVER : (int64_t)minutes * 60;
    row->unlimited = minutes == INFINITE;
}

const char *source_user(const char *name, uint32_t uid)
{
    if (name && *name)
        return name;
    const struct passwd *entry = getpwuid(uid);
    return entry ? entry->pw_name : "";
}

int source_add(struct joblog *joblog, struct scoast_sacct_row *row, struct coast_error *error)
{
    row->sighting = scoast_sacct_sighting(row);
    return joblog_add(joblog, row, 0, error);
}

#endif
