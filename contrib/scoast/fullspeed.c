/* scoast fullspeed: asks the controller to keep some jobs at full speed from now on. */
#include "solver/budget/fullspeed.h"
#include "coast_config.h"
#include "contrib/scoast/host/child.h"
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/verbs.h"
#include "solver/config/names.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ANSWER_SECONDS = 30, /* for each job */
    ID_DIGITS = 9,
};

enum result {
    DONE,
    DENIED,
    UNKNOWN,
    FINISHED,
    TOO_MANY,
    NO_COAST,
    NO_ANSWER,
};

static const struct {
    const char *name, *text;
} RESULTS[] = {
    [DONE] = {"done", "runs at full speed from now on"},
    [DENIED] = {"denied", "only its owner or an admin may ask for that"},
    [UNKNOWN] = {"unknown", "the controller has no such job"},
    [FINISHED] = {"finished", "it has already ended"},
    [TOO_MANY] = {"too_many", "too many waiting tasks of its array were named; name the array"},
    [NO_COAST] = {"no_coast", "the controller runs no coast that knows this request"},
    [NO_ANSWER] = {"no_answer", "no controller answers"},
};

struct job {
    char name[2 * ID_DIGITS + 2]; /* "12" or "12_3" */
    enum result result;
};

struct jobs {
    struct job *at;
    size_t count;
};

static bool is_id(const char *text, size_t length)
{
    size_t id = strspn(text, "0123456789");
    size_t task = id < length && text[id] == '_' ? strspn(text + id + 1, "0123456789") : 0;
    return id > 0 && id <= ID_DIGITS && task <= ID_DIGITS && length == id + (task ? task + 1 : 0);
}

static int add_jobs(struct jobs *jobs, const char *list, struct coast_error *error)
{
    do {
        size_t length = strcspn(list, ",");
        if (!is_id(list, length))
            return coast_fail(error, "expected job ids such as 12 or 14_3, not '%.*s'",
                              length < 80 ? (int)length : 80, list);
        if (!coast_grow(&jobs->at, jobs->count, sizeof *jobs->at))
            return coast_fail(error, "out of memory");
        struct job *job = &jobs->at[jobs->count++];
        snprintf(job->name, sizeof job->name, "%.*s", (int)length, list);
        job->result = NO_ANSWER;
        list += length;
    } while (*list++);
    return 0;
}

#ifdef HAVE_LIBSLURM

#include <slurm/slurm.h>

static enum result result_of(int code)
{
    switch (code) {
    case ESLURM_ALREADY_DONE:
        return DONE;
    case ESLURM_ACCESS_DENIED:
    case ESLURM_USER_ID_MISSING:
        return DENIED;
    case ESLURM_INVALID_JOB_ID:
        return UNKNOWN;
    case ESLURM_JOB_FINISHED:
        return FINISHED;
    case ESLURM_INVALID_ARRAY:
        return TOO_MANY;
    case SLURM_SUCCESS:
        return NO_COAST;
    default:
        fprintf(stderr, "scoast: libslurm: %s\n", slurm_strerror(code));
        return NO_ANSWER;
    }
}

static enum result ask(const struct job *job)
{
    char *task, text[sizeof COAST_FULLSPEED_KEY + sizeof job->name], *entries[] = {text, NULL};
    job_desc_msg_t update;
    slurm_init_job_desc_msg(&update);
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(25, 11, 0)
    update.step_id.job_id = (uint32_t)strtoul(job->name, &task, 10);
#else
    update.job_id = (uint32_t)strtoul(job->name, &task, 10);
#endif
    snprintf(text, sizeof text, COAST_FULLSPEED_KEY "%s", *task ? task + 1 : "");
    update.spank_job_env = entries;
    update.spank_job_env_size = 1;
    int code = slurm_update_job(&update);
    return result_of(code == SLURM_ERROR ? errno : code);
}

static int ask_each(const void *context)
{
    const struct jobs *jobs = context;
    enum result result = DONE;
    slurm_init(scoast_controller_conf());
    for (size_t i = 0; i < jobs->count && result != NO_ANSWER; i++) {
        result = ask(&jobs->at[i]);
        if (write(STDOUT_FILENO, &result, sizeof result) != sizeof result)
            return 1;
    }
    return 0;
}

/* In a child, as libslurm ends its caller on a bad slurm.conf. */
static int ask_all(struct jobs *jobs, struct coast_error *error)
{
    struct child child;
    if (!scoast_controller_known())
        return coast_fail(error, "cannot read %s, which names the controller; set SLURM_CONF",
                          scoast_slurmconf_path());
    if (child_start(&child, ask_each, jobs, error) < 0)
        return -1;
    for (size_t i = 0; i < jobs->count; i++) {
        enum result result;
        if (child_read(&child, &result, sizeof result, child_now() + ANSWER_SECONDS) != 1 ||
            (unsigned)result >= NO_ANSWER)
            break;
        jobs->at[i].result = result;
    }
    child_stop(&child, 1);
    return jobs->at[0].result == NO_ANSWER ? coast_fail(error, "no controller answers") : 0;
}

#else

static int ask_all(struct jobs *jobs, struct coast_error *error)
{
    (void)jobs;
    return coast_fail(error, "this scoast was built without libslurm");
}

#endif

static int print(const struct jobs *jobs, const struct table_style *style,
                 struct coast_error *error)
{
    static const struct table_column columns[] = {{.key = "job", .title = "JOBID"},
                                                  {.key = "result", .title = "RESULT"},
                                                  {.key = "meaning", .title = "MEANING"},
                                                  {0}};
    struct table *table = table_create("Jobs", columns);
    for (const struct job *job = jobs->at; job < jobs->at + jobs->count; job++) {
        table_text(table, job->name);
        table_text(table, RESULTS[job->result].name);
        table_text(table, RESULTS[job->result].text);
    }
    int status;
    if (style->json) {
        struct document document;
        json_object *root = document_begin(&document);
        document_add(&document, root, "jobs", table_json(table));
        status = document_print(&document, stdout, error);
    } else {
        status = table_print(table, style, stdout, error);
    }
    table_destroy(table);
    return status;
}

static int status_of(const struct jobs *jobs)
{
    int status = SCOAST_DONE;
    for (const struct job *job = jobs->at; job < jobs->at + jobs->count; job++) {
        if (job->result == DONE)
            continue;
        message_warning("job %s: %s", job->name, RESULTS[job->result].text);
        status = SCOAST_PROBLEMS;
    }
    return status;
}

int scoast_fullspeed(int argc, char **argv)
{
    struct table_style style = {0};
    const struct option_spec options[] = {OPTIONS_TABLE(&style), {0}};
    const struct command command = {
        .operands = "JOB...",
        .min_operands = 1,
        .max_operands = -1,
        .summary =
            "Runs jobs at full speed from now on, also after a requeue. A job's owner or an\n"
            "admin may ask, while it waits or runs. An array's id stands for all its tasks.\n",
        .options = options,
        .examples = "scoast fullspeed 1234\nscoast fullspeed 1240_3 1250 --json\n"};
    int status, first = options_parse(&command, argc, argv, &status);
    if (first < 0)
        return status;
    struct jobs jobs = {0};
    struct coast_error error;
    bool failed = false;
    for (int i = first; i < argc && !failed; i++)
        failed = add_jobs(&jobs, argv[i], &error) < 0;
    failed = failed || !jobs.at || ask_all(&jobs, &error) < 0 || print(&jobs, &style, &error) < 0;
    status = failed ? message_error("%s", error.text) : status_of(&jobs);
    free(jobs.at);
    return status;
}
