/* The log of jobcomp/filetxt: a line of Key=Value words for each job that ended. Nothing is quoted,
 * and a job's name and directory may hold blanks, newlines and words that look like keys. */
#include "contrib/scoast/input/sacct_format.h"

#include <stdlib.h>
#include <string.h>

enum {
    KEY_ARRAY_JOB = COLUMN_ID_COUNT,
    KEY_ARRAY_TASK,
    KEY_HET_JOB,
    KEY_HET_OFFSET,
    KEY_COUNT,
};

static const struct {
    const char *name;
    int id;
} keys[] = {
    {"JobId", COLUMN_JOB_ID_RAW},      {"UserId", COLUMN_USER},
    {"JobState", COLUMN_STATE},        {"Partition", COLUMN_PARTITION},
    {"TimeLimit", COLUMN_LIMIT},       {"StartTime", COLUMN_START},
    {"EndTime", COLUMN_END},           {"NodeList", COLUMN_NODE_LIST},
    {"NodeCnt", COLUMN_NNODES},        {"ProcCnt", COLUMN_NCPUS},
    {"Tres", COLUMN_REQ_TRES},         {"Gres", COLUMN_REQ_GRES},
    {"Account", COLUMN_ACCOUNT},       {"QOS", COLUMN_QOS},
    {"Cluster", COLUMN_CLUSTER},       {"SubmitTime", COLUMN_SUBMIT},
    {"EligibleTime", COLUMN_ELIGIBLE}, {"ArrayJobId", KEY_ARRAY_JOB},
    {"ArrayTaskId", KEY_ARRAY_TASK},   {"HetJobId", KEY_HET_JOB},
    {"HetJobOffset", KEY_HET_OFFSET},  {"PackJobId", KEY_HET_JOB},
    {"PackJobOffset", KEY_HET_OFFSET},
};

struct log {
    char *entry; /* one job's lines */
    size_t size;
    char id[JOB_ID_BYTES];
};

/* The parts of an entry, as offsets: two runs of plain words, and a third after the directory. */
struct layout {
    size_t name, state, directory, tail;
};

static int open_log(struct scoast_sacct *sacct, struct coast_error *error)
{
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i].id < COLUMN_ID_COUNT)
            sacct->has[keys[i].id] = true;
    sacct->has[COLUMN_JOB_ID] = sacct->has[COLUMN_JOB_NAME] = true;
    sacct->reader = calloc(1, sizeof(struct log));
    return sacct->reader ? 0 : sacct_out_of_memory(sacct, error);
}

static void close_log(void *reader)
{
    struct log *log = reader;
    if (log)
        free(log->entry);
    free(log);
}

/* Where the words that follow a job's name end, if they all stand at text; else NULL. */
static const char *after_fixed_words(const char *text)
{
    static const char *const words[] = {" JobState=", " Partition=", " TimeLimit=", " StartTime=",
                                        " EndTime=",  " NodeList=",  " NodeCnt=",   " ProcCnt="};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strncmp(text, words[i], strlen(words[i])) != 0)
            return NULL;
        text += 1 + strcspn(text + 1, " ");
    }
    return strncmp(text, " WorkDir=", strlen(" WorkDir=")) == 0 ? text : NULL;
}

/* Returns whether the entry is whole. Releases before 17.11 end it with the directory. */
static bool find_layout(const char *entry, struct layout *layout)
{
    const char *name = strstr(entry, " Name=");
    const char *state = name;
    const char *directory = NULL;
    while (state && !directory && (state = strstr(state + 1, " JobState=")))
        directory = after_fixed_words(state);
    if (!directory)
        return false;
    const char *tail = NULL;
    for (const char *at = directory; (at = strstr(at + 1, " ReservationName="));)
        tail = at;
    *layout = (struct layout){name - entry, state - entry, directory - entry,
                              tail ? (size_t)(tail - entry) : 0};
    return !tail || strstr(tail, " ExitCode=");
}

static bool add_line(struct log *log, const char *line)
{
    size_t size = strlen(line);
    char *entry = realloc(log->entry, log->size + size + 2);
    if (!entry)
        return false;
    log->entry = entry;
    if (log->size)
        entry[log->size++] = '\n';
    memcpy(entry + log->size, line, size + 1);
    log->size += size;
    return true;
}

static bool starts_entry(const char *line)
{
    return strncmp(line + strspn(line, " \t"), "JobId=", strlen("JobId=")) == 0;
}

/* Adds the lines that go on with the entry. Returns 0 or -1. */
static int finish_entry(struct scoast_sacct *sacct, const char *last, struct coast_error *error)
{
    struct log *log = sacct->reader;
    for (char *line; !strstr(last, " ExitCode=") && log->size < COAST_MAX_LINE_BYTES; last = line) {
        int status = coast_text_line(sacct->file.text, &line, error);
        if (status <= 0)
            return status;
        if (starts_entry(line)) {
            coast_text_unread(sacct->file.text);
            return 0;
        }
        if (!add_line(log, line))
            return sacct_out_of_memory(sacct, error);
    }
    return 0;
}

static void read_words(char *words, const char *values[KEY_COUNT])
{
    for (char *value; (value = strsep(&words, " \t\n"));) {
        const char *key = strsep(&value, "=");
        for (size_t i = 0; value && i < sizeof keys / sizeof *keys; i++) {
            if (strcmp(key, keys[i].name) != 0)
                continue;
            if (keys[i].id == COLUMN_USER)
                value[strcspn(value, "(")] = '\0';
            values[keys[i].id] = strcmp(value, "unknown") == 0 ? "" : value;
        }
    }
}

static void read_entry(struct scoast_sacct *sacct, const struct layout *layout)
{
    struct log *log = sacct->reader;
    const char *values[KEY_COUNT];
    for (int i = 0; i < KEY_COUNT; i++)
        values[i] = "";
    char *entry = log->entry;
    entry[layout->name] = entry[layout->state] = entry[layout->directory] = '\0';
    read_words(layout->tail ? entry + layout->tail : NULL, values);
    read_words(entry + layout->state + 1, values);
    read_words(entry, values);
    values[COLUMN_JOB_NAME] = coast_trim(entry + layout->name + strlen(" Name="));
    values[COLUMN_JOB_ID] = values[COLUMN_JOB_ID_RAW];
    if (*values[KEY_ARRAY_JOB] || *values[KEY_HET_JOB]) {
        bool array = *values[KEY_ARRAY_JOB];
        snprintf(log->id, sizeof log->id, "%s%c%s", values[array ? KEY_ARRAY_JOB : KEY_HET_JOB],
                 array ? '_' : '+', values[array ? KEY_ARRAY_TASK : KEY_HET_OFFSET]);
        values[COLUMN_JOB_ID] = log->id;
    }

    /* A job that was cancelled while it waited is logged as starting then, and a run that was
     * requeued as pending. */
    if (value_is_unknown(values[COLUMN_NODE_LIST])) {
        values[COLUMN_NODE_LIST] = "None assigned";
        values[COLUMN_START] = "";
    } else if (strcmp(values[COLUMN_STATE], "PENDING") == 0) {
        values[COLUMN_STATE] = "REQUEUED";
    }
    memcpy(sacct->cells, values, sizeof sacct->cells);
}

static int next_entry(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct log *log = sacct->reader;
    char *line;
    int status;
    while ((status = coast_text_line(sacct->file.text, &line, error)) > 0) {
        struct layout layout;
        sacct->line = coast_text_line_number(sacct->file.text);
        log->size = 0;
        if (!starts_entry(line)) {
            line = coast_trim(line);
            if (*line && *line != '#')
                scoast_skip(&sacct->skips, sacct->line, "it does not start with JobId=");
            continue;
        }
        if (!add_line(log, line))
            return sacct_out_of_memory(sacct, error);
        if (finish_entry(sacct, line, error) < 0)
            return -1;
        if (find_layout(log->entry, &layout)) {
            read_entry(sacct, &layout);
            return 1;
        }
        scoast_skip(&sacct->skips, sacct->line, "it is cut short, or lacks some of jobcomp's keys");
    }
    return status;
}

const struct sacct_format sacct_jobcomp = {open_log, next_entry, close_log};
