/* scoast plan: its options, and which jobs they select. */
#include "contrib/scoast/plan/queue.h"

#include "contrib/scoast/input/sacct.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/verbs.h"
#include "solver/config/value.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct settings {
    const char *slurm_conf, *conf, *jobs, *now, *html;
    const char *job_list, *partitions, *users, *accounts;
    bool me;
    struct table_style style;
    char **operands;
    int operand_count;
};

/* Whether "12" or "12_3" names this job. An array's number names all its tasks. */
static bool names_job(const char *name, const struct queue_job *job)
{
    const char *id = job->request.id;
    size_t size = strlen(name);
    int64_t number;
    if (strncmp(id, name, size) == 0 && (!id[size] || id[size] == '_' || id[size] == '+'))
        return true;
    if (job->number && coast_parse_integer(name, &number))
        return number == job->number;
    const char *ranges = strchr(id, '[');
    if (!ranges || strncmp(id, name, ranges - id) != 0 ||
        !coast_parse_integer(name + (ranges - id), &number))
        return false;
    for (struct scoast_array_range range; scoast_array_range(&ranges, &range);)
        if (number >= range.first && number <= range.last &&
            (number - range.first) % range.step == 0)
            return true;
    return false;
}

/* Marks the jobs in a comma-separated list. Returns 0, or -1 if one is not there. */
static int show_named(struct queue *queue, const char *list, struct coast_error *error)
{
    do {
        char name[128];
        size_t size = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)size, list);
        list += size;
        bool found = false;
        for (int i = 0; size && i < queue->count; i++) {
            bool named = names_job(name, &queue->jobs[i]);
            queue->jobs[i].shown |= named;
            found |= named;
        }
        if (!found)
            return coast_fail(error, "no job '%s' is in the queue%s", name,
                              queue->live ? "; 'scoast report' shows past jobs" : "");
    } while (*list++);
    return 0;
}

static bool in_partitions(const char *wanted, const struct queue *queue,
                          const struct queue_job *job)
{
    const char *list = job->request.partition;
    if (!wanted || !*list)
        return options_list_has(wanted, queue->slurm->partitions[job->fit.partition].name);
    for (; *list; list += *list == ',') {
        char name[256];
        size_t size = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)size, list);
        list += size;
        if (options_list_has(wanted, name))
            return true;
    }
    return false;
}

static bool names_jobs(const struct settings *settings)
{
    return settings->job_list || settings->operand_count;
}

static int select_jobs(struct queue *queue, const struct settings *settings,
                       struct coast_error *error)
{
    if (settings->job_list && show_named(queue, settings->job_list, error) < 0)
        return -1;
    for (int i = 0; i < settings->operand_count; i++)
        if (show_named(queue, settings->operands[i], error) < 0)
            return -1;
    const struct passwd *me = settings->me ? getpwuid(getuid()) : NULL;
    if (settings->me && !me)
        return coast_fail(error, "--me: your user has no name; use --user");
    for (struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++)
        job->shown = (names_jobs(settings) ? job->shown : !job->ended) &&
                     in_partitions(settings->partitions, queue, job) &&
                     options_list_has(me ? me->pw_name : settings->users, job->request.user) &&
                     options_list_has(settings->accounts, job->request.account);
    return 0;
}

static int read_queue(struct queue *queue, const struct settings *settings,
                      struct coast_error *error)
{
    const char *jobs = settings->jobs;
    int64_t now = 0;
    if (!jobs && !settings->slurm_conf)
        return settings->now ? coast_fail(error, "--now goes with --jobs")
                             : queue_read_live(queue, settings->conf, error);
    if (settings->now && !scoast_parse_when(settings->now, time(NULL), &now))
        return coast_fail(error, "--now: expected a time such as 2026-01-31T08:00, not '%s'",
                          settings->now);
    if (jobs && coast_is_digit(*jobs) && !jobs[strspn(jobs, "0123456789_,")] && access(jobs, F_OK))
        return coast_fail(error, "--jobs takes a file; for single jobs use 'scoast plan %s'", jobs);
    return queue_read_files(queue, settings->slurm_conf, settings->conf, jobs, now, error);
}

static int run(struct queue *queue, const struct settings *settings)
{
    struct coast_error error;
    if (read_queue(queue, settings, &error) < 0 || queue_decide(queue, &error) < 0 ||
        select_jobs(queue, settings, &error) < 0 ||
        (settings->html && queue_write_page(queue, settings->html, &error) < 0) ||
        queue_print(queue, &settings->style, names_jobs(settings), &error) < 0)
        return message_error("%s", error.text);
    int refused = 0;
    for (int i = 0; i < queue->count; i++)
        refused += queue->jobs[i].shown && queue->jobs[i].state == QUEUE_REFUSED;
    if (refused)
        message_warning("%d job%s could run nowhere", refused, refused == 1 ? "" : "s");
    return refused ? SCOAST_PROBLEMS : SCOAST_DONE;
}

int scoast_plan(int argc, char **argv)
{
    struct settings settings = {0};
    const struct option_spec options[] = {
        {"job", 'j', "LIST", "only these jobs, each in full", .text = &settings.job_list},
        {"partition", 'p', "LIST", "only these partitions", .text = &settings.partitions},
        {"user", 'u', "LIST", "only these users' jobs", .text = &settings.users, .group = 1},
        {"me", 0, NULL, "only your own jobs", .flag = &settings.me, .group = 1},
        {"account", 'A', "LIST", "only these accounts' jobs", .text = &settings.accounts},
        {"slurm-conf", 0, "FILE", "plan for this cluster, without asking a controller",
         .text = &settings.slurm_conf},
        {"conf", 0, "FILE",
         "coast.conf (default: beside slurm.conf); alone, previews the live queue under it",
         .text = &settings.conf},
        {"jobs", 0, "FILE", "the queue: a sacct -P dump or an SWF trace; - is standard input",
         .text = &settings.jobs},
        {"now", 0, "TIME", "the moment at which to plan the file (default: its last submission)",
         .text = &settings.now},
        OPTIONS_TABLE(&settings.style),
        OPTIONS_HTML(&settings.html),
        {0},
    };
    const struct command command = {
        .operands = "[JOBID]...",
        .max_operands = -1,
        .summary = "Shows each job's eligible and chosen nodes, start, frequency, deadline and\n"
                   "expected energy, and why. With no file it shows the controller's own plan, or\n"
                   "a preview where coast is not in charge. It changes nothing.",
        .options = options,
        .examples = "scoast plan --me\n"
                    "scoast plan 1234\n"
                    "scoast plan --conf trial.conf --html plan.html\n"
                    "scoast plan --slurm-conf slurm.conf --conf coast.conf --jobs queue.psv\n",
    };
    int status;
    int first = options_parse(&command, argc, argv, &status);
    if (first < 0)
        return status;
    settings.operands = argv + first;
    settings.operand_count = argc - first;
    struct queue queue = {0};
    status = run(&queue, &settings);
    queue_clear(&queue);
    return status;
}
