/* The Standard Workload Format: "; Key: value" lines, then a job a line, with -1 for unknown. */
#include "contrib/scoast/input/trace_format.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <math.h>
#include <string.h>

enum field {
    NUMBER,
    SUBMIT,
    WAIT,
    RUN,
    PROCESSORS,
    CPU_TIME,
    MEMORY,
    REQUESTED_PROCESSORS,
    REQUESTED_TIME,
    REQUESTED_MEMORY,
    STATUS,
    USER,
    GROUP,
    EXECUTABLE,
    FIELD_COUNT = 18,
    LEAST_FIELDS = PROCESSORS + 1,
};

enum {
    STATUS_PART_FIRST = 2,
    STATUS_PART_LAST = 4,
    STATUS_CANCELLED = 5,
};

struct swf {
    struct trace_reading *reading;
    int64_t origin;   /* UnixStartTime */
    int fields;       /* that a row must have: as many as any before it */
    int64_t previous; /* the last row's job number */
};

bool trace_is_swf(const char *line)
{
    line += strspn(line, " \t");
    if (*line == ';')
        return line[strspn(line, ";")] != '\0';
    for (int i = 0; i < LEAST_FIELDS; i++) {
        size_t number = strspn(line, "0123456789.+-eE");
        size_t gap = strspn(line + number, " \t;");
        if (!number || (!gap && line[number]) || number == strspn(line, "-"))
            return false;
        line += number + gap;
    }
    return true;
}

static void read_comment(struct swf *swf, char *comment)
{
    char *colon = strchr(comment, ':');
    int64_t value;
    if (!colon)
        return;
    *colon = '\0';
    const char *key = coast_trim(comment);
    const char *text = coast_trim(colon + 1);
    if (!coast_scan_digits(&text, &value) || value > UINT32_MAX)
        return;
    if (coast_same_word(key, "UnixStartTime"))
        swf->origin = value;
    else if (coast_same_word(key, "MaxNodes"))
        swf->reading->trace->max_nodes = value;
    else if (coast_same_word(key, "MaxProcs"))
        swf->reading->trace->max_procs = value;
}

/* Missing fields read as unknown, and extra ones are left out. Some simulators put semicolons
 * between fields, which may then be empty. Returns how many there were. */
static int split(char *line, const char *text[FIELD_COUNT])
{
    bool semicolons = line[strcspn(line, " \t;")] == ';';
    int count = 0;
    for (int i = 0; i < FIELD_COUNT; i++) {
        if (line)
            line += strspn(line, " \t");
        const char *word = strsep(&line, semicolons ? ";" : " \t");
        count += word != NULL;
        text[i] = word && *word ? word : "-1";
    }
    return count;
}

/* Reads the fields that are used. Returns why they cannot be, or NULL. */
static const char *read_numbers(const char *const text[], int64_t value[FIELD_COUNT])
{
    static const enum field used[] = {
        NUMBER, SUBMIT, WAIT, RUN, PROCESSORS, REQUESTED_PROCESSORS, REQUESTED_TIME, STATUS};
    for (size_t i = 0; i < sizeof used / sizeof *used; i++) {
        double number = -1;
        if (!coast_parse_number(text[used[i]], &number) && used[i] != STATUS)
            return "a field is not a number";
        if (number > (used[i] == NUMBER ? 1e15 : used[i] == SUBMIT ? UINT32_MAX : INT32_MAX))
            return "a number is too large";
        value[used[i]] = number < 0 ? -1 : llround(number);
    }
    return NULL;
}

static const char *known(const char *text)
{
    return *text == '-' ? "" : text;
}

static struct scoast_trace_job make_job(const struct swf *swf, const char *const text[],
                                        const int64_t value[], long line)
{
    /* Times count from UnixStartTime, but some converters write Unix time itself. */
    int64_t submit = value[SUBMIT];
    if (submit >= 0 && (submit < swf->origin || submit < 400000000))
        submit += swf->origin;
    int64_t cpus = value[PROCESSORS] > 0 ? value[PROCESSORS] : value[REQUESTED_PROCESSORS];
    return (struct scoast_trace_job){
        .id = text[NUMBER],
        .name = known(text[EXECUTABLE]),
        .user = known(text[USER]),
        .account = known(text[GROUP]),
        .line = line,
        .submit = submit,
        .start = submit < 0 || value[WAIT] < 0 ? -1 : submit + value[WAIT],
        .run = value[RUN],
        .limit = value[REQUESTED_TIME],
        .cpus = cpus > 0 ? (uint32_t)cpus : 0,
    };
}

/* Returns why a row is not a job, or NULL. */
static const char *check_row(struct swf *swf, const int64_t value[])
{
    bool again = value[NUMBER] == swf->previous;
    swf->previous = value[NUMBER];
    if (again && value[STATUS] >= STATUS_PART_FIRST && value[STATUS] <= STATUS_PART_LAST)
        return "it is one stretch of a job that has its own row";
    if (value[PROCESSORS] <= 0 && value[REQUESTED_PROCESSORS] <= 0)
        return "the job has no processors";
    if (swf->reading->use == SCOAST_TRACE_REPLAY && value[RUN] <= 0 &&
        value[STATUS] == STATUS_CANCELLED)
        return "the job never ran";
    return NULL;
}

static int read_row(struct swf *swf, char *line, long number)
{
    const char *text[FIELD_COUNT];
    int64_t value[FIELD_COUNT];
    int count = split(line, text);
    const char *reason = count < swf->fields ? "it has too few fields" : read_numbers(text, value);
    if (reason) {
        scoast_skip(&swf->reading->trace->skips, number, reason);
        return 0;
    }
    swf->fields = count;
    reason = check_row(swf, value);
    if (!reason)
        return trace_add(swf->reading, make_job(swf, text, value, number), NULL);
    trace_skip_idle(swf->reading->trace, number, reason);
    return 0;
}

int trace_read_swf(struct trace_reading *reading, struct scoast_peek file)
{
    struct coast_text *text = file.text;
    struct swf swf = {reading, .fields = LEAST_FIELDS, .previous = -2};
    char *line;
    int status;
    while ((status = coast_text_line(text, &line, reading->error)) > 0) {
        line = coast_trim(line);
        if (*line == ';' || *line == '#')
            read_comment(&swf, line + 1);
        else if (*line && coast_text_line_number(text) < file.line)
            trace_skip_idle(reading->trace, coast_text_line_number(text), "it is above the header");
        else if (*line && (status = read_row(&swf, line, coast_text_line_number(text))) < 0)
            break;
    }
    coast_text_close(text);
    return status;
}
