#include "contrib/scoast/doctor/jobs.h"

#include "contrib/scoast/host/child.h"
#include "solver/config/names.h"

#include <stdlib.h>
#include <string.h>

enum {
    ANSWER_SECONDS = 30
};

/* A comment may hold line ends, and what follows one is no job. */
static bool read_job(char *line, struct seen_job *job)
{
    *job = (struct seen_job){.id = strsep(&line, "|")};
    job->state = strsep(&line, "|");
    const char *cpus = strsep(&line, "|");
    job->nodes = strsep(&line, "|");
    if (!line || !*job->id || job->id[strspn(job->id, "0123456789")])
        return false;
    job->comment = line;
    job->cpus = strtol(cpus, NULL, 10);
    job->running = strcmp(job->state, "RUNNING") == 0;
    job->has_record = coast_record_read(line, &job->record) > 0;
    return true;
}

int jobs_load(struct seen_jobs *jobs, const char *id)
{
    const char *argv[] = {"squeue",
                          "--all",
                          "--noheader",
                          "--Format=JobID:|,State:|,NumCPUs:|,NodeList:|,admin_comment:0",
                          id ? "--states=all" : "--states=R,S,CG,CD,F,TO,CA",
                          id ? "--jobs" : NULL,
                          id,
                          NULL};
    *jobs = (struct seen_jobs){.text = child_output(argv, ANSWER_SECONDS)};
    for (char *rest = jobs->text; rest;) {
        struct seen_job job;
        if (!read_job(strsep(&rest, "\n"), &job))
            continue;
        if (!coast_grow(&jobs->list, (size_t)jobs->count, sizeof job)) {
            jobs_clear(jobs);
            break;
        }
        jobs->list[jobs->count++] = job;
    }
    return jobs->text ? 0 : -1;
}

void jobs_clear(struct seen_jobs *jobs)
{
    free(jobs->list);
    free(jobs->text);
    *jobs = (struct seen_jobs){0};
}

uint32_t jobs_lowest_khz(const struct coast_record *record)
{
    uint32_t lowest = record->khz < record->top_khz ? record->khz : 0;
    for (int i = 0; i < record->tally.step_count; i++) {
        uint32_t khz = record->tally.steps[i].khz;
        lowest = khz && (!lowest || khz < lowest) ? khz : lowest;
    }
    return lowest;
}
