/* Dumps of adjoining periods both list the jobs that span them, while a job that was requeued or
 * resized has several runs. This is the one rule that tells the two apart. */
#ifndef SCOAST_REPEAT_H
#define SCOAST_REPEAT_H

#include <stdbool.h>
#include <stdint.h>

enum {
    SCOAST_RUNS_TRIED = 100 /* of one job, newest first, when a row is matched to its run */
};

enum scoast_stage {
    SCOAST_STAGE_WAITING,
    SCOAST_STAGE_RUNNING,
    SCOAST_STAGE_OVER, /* or not stated */
};

/* What one row tells of a job's run, or of a step. Times are -1 if unknown. */
struct scoast_sighting {
    int64_t submit, start, end, elapsed;
    enum scoast_stage stage;
    uint64_t digest; /* of the row's whole text */
};

/* Whether two rows with the same id are known to show the same run. */
bool scoast_same_run(const struct scoast_sighting *earlier, const struct scoast_sighting *later);

/* Whether the later of two such rows is the one to keep. */
bool scoast_supersedes(const struct scoast_sighting *earlier, const struct scoast_sighting *later);

/* Adds text to a digest, which starts as 0. */
uint64_t scoast_digest(uint64_t digest, const char *text);

#endif
