#include "contrib/scoast/input/columns.h"

#include "solver/config/hostlist.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"
#include "solver/model/snapshot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define JOB_ID(name)                                                                               \
    {                                                                                              \
        name, KIND_JOB_ID, name " is not a job's number"                                           \
    }
#define MOMENT(name)                                                                               \
    {                                                                                              \
        name, KIND_MOMENT, name " is not a time such as 2026-01-31T23:59:00"                       \
    }
#define DURATION(name, kind)                                                                       \
    {                                                                                              \
        name, kind, name " is not a length of time such as 1-12:00:00"                             \
    }
#define COUNT(name)                                                                                \
    {                                                                                              \
        name, KIND_COUNT, name " is not a count"                                                   \
    }

static const struct column known[] = {
    [COLUMN_JOB_ID] = JOB_ID("JobID"),
    [COLUMN_JOB_ID_RAW] = JOB_ID("JobIDRaw"),
    [COLUMN_JOB_NAME] = {"JobName", KIND_TEXT, NULL},
    [COLUMN_USER] = {"User", KIND_NAME, NULL},
    [COLUMN_UID] = {"UID", KIND_COUNT, NULL},
    [COLUMN_ACCOUNT] = {"Account", KIND_NAME, NULL},
    [COLUMN_PARTITION] = {"Partition", KIND_NAME, NULL},
    [COLUMN_STATE] = {"State", KIND_STATE, NULL},
    [COLUMN_NODE_LIST] = {"NodeList", KIND_HOSTLIST, NULL},
    [COLUMN_CONSTRAINTS] = {"Constraints", KIND_EXPRESSION, NULL},
    [COLUMN_ADMIN_COMMENT] = {"AdminComment", KIND_COMMENT, NULL},
    [COLUMN_SUBMIT] = MOMENT("Submit"),
    [COLUMN_ELIGIBLE] = MOMENT("Eligible"),
    [COLUMN_START] = MOMENT("Start"),
    [COLUMN_END] = MOMENT("End"),
    [COLUMN_ELAPSED] = DURATION("Elapsed", KIND_DURATION),
    [COLUMN_ELAPSED_RAW] = COUNT("ElapsedRaw"),
    [COLUMN_LIMIT] = DURATION("Timelimit", KIND_LIMIT),
    [COLUMN_LIMIT_RAW] = {"TimelimitRaw", KIND_LIMIT, "TimelimitRaw is not a number of minutes"},
    [COLUMN_ALLOC_NODES] = COUNT("AllocNodes"),
    [COLUMN_NNODES] = COUNT("NNodes"),
    [COLUMN_REQ_NODES] = COUNT("ReqNodes"),
    [COLUMN_ALLOC_CPUS] = COUNT("AllocCPUS"),
    [COLUMN_NCPUS] = COUNT("NCPUS"),
    [COLUMN_REQ_CPUS] = COUNT("ReqCPUS"),
    [COLUMN_REQ_MEM] = {"ReqMem", KIND_MEMORY, "ReqMem is not an amount such as 4000M or 4Gn"},
    [COLUMN_ALLOC_TRES] = {"AllocTRES", KIND_TRES, NULL},
    [COLUMN_REQ_TRES] = {"ReqTRES", KIND_TRES, NULL},
    [COLUMN_ENERGY] = {"ConsumedEnergy", KIND_COUNT, NULL},
    [COLUMN_ENERGY_RAW] = {"ConsumedEnergyRaw", KIND_COUNT, NULL},
    [COLUMN_SUBMIT_LINE] = {"SubmitLine", KIND_TEXT, NULL},
    [COLUMN_FLAGS] = {"Flags", KIND_OTHER, NULL},
    [COLUMN_CLUSTER] = {"Cluster", KIND_NAME, NULL},
    [COLUMN_FREQ] = {"ReqCPUFreq", KIND_OTHER, NULL},
    [COLUMN_FREQ_MAX] = {"ReqCPUFreqMax", KIND_OTHER, NULL},
    [COLUMN_GOVERNOR] = {"ReqCPUFreqGov", KIND_OTHER, NULL},
    [COLUMN_AVERAGE_FREQ] = {"AveCPUFreq", KIND_OTHER, NULL},

    /* The rest only help to tell where a row's fields begin and end. */
    {"Comment", KIND_COMMENT, NULL},
    {"SystemComment", KIND_COMMENT, NULL},
    {"Extra", KIND_COMMENT, NULL},
    {"WorkDir", KIND_COMMENT, NULL},
    {"StdIn", KIND_COMMENT, NULL},
    {"StdOut", KIND_COMMENT, NULL},
    {"StdErr", KIND_COMMENT, NULL},
    {"Container", KIND_COMMENT, NULL},
    {"WCKey", KIND_COMMENT, NULL},
    {"Licenses", KIND_EXPRESSION, NULL},
    {"Group", KIND_NAME, NULL},
    {"QOS", KIND_NAME, NULL},
    {"Reservation", KIND_NAME, NULL},
    {"GID", KIND_COUNT, NULL},
    {"AssocID", KIND_COUNT, NULL},
    {"CPUTimeRAW", KIND_COUNT, NULL},
    {"NTasks", KIND_COUNT, NULL},
    {"Priority", KIND_COUNT, NULL},
    {"MaxRSS", KIND_COUNT, NULL},
    {"CPUTime", KIND_DURATION, NULL},
    {"TotalCPU", KIND_DURATION, NULL},
    {"UserCPU", KIND_DURATION, NULL},
    {"SystemCPU", KIND_DURATION, NULL},
    {"Suspended", KIND_DURATION, NULL},
    {"ExitCode", KIND_EXIT_CODE, NULL},
    {"DerivedExitCode", KIND_EXIT_CODE, NULL},
    {"", KIND_NOTHING, "it has more fields than the header"},
};

const struct column *column_find(const char *name, int *id)
{
    static const struct column other = {"", KIND_OTHER, NULL};
    for (int i = 0; i < (int)(sizeof known / sizeof *known); i++) {
        *id = i < COLUMN_ID_COUNT ? i : -1;
        if (scoast_same_heading(name, known[i].name))
            return &known[i];
    }
    return &other;
}

static bool is_unknown(const char *text)
{
    return !*text || (!coast_is_digit(*text) && !strchr(text, ',') &&
                      coast_list_has("Unknown,None,INVALID,NOT_SET,N/A,NaN,(null)", text));
}

/* Each of these reads a value into -1 if it is unknown or does not fit. */

static int64_t moment_of(const char *text)
{
    int64_t when = -1;
    scoast_parse_timestamp(text, &when);
    return when;
}

static int64_t duration_of(const char *text)
{
    int64_t seconds;
    return coast_parse_duration(text, &seconds) && seconds != COAST_NEVER ? seconds : -1;
}

static int64_t limit_of(const char *text)
{
    int64_t seconds = coast_same_word(text, "Partition_Limit") ? COAST_NEVER : -1;
    coast_parse_duration(text, &seconds);
    return seconds;
}

/* The size bytes at text, as a number with sacct's suffixes. */
static double amount_of(const char *text, size_t size, bool memory)
{
    char copy[32];
    double amount = -1;
    uint64_t megabytes;
    if (!size || size >= sizeof copy)
        return -1;
    *(char *)mempcpy(copy, text, size) = '\0';
    if (!memory)
        coast_parse_scaled(copy, &amount);
    else if (coast_parse_megabytes(copy, &megabytes))
        amount = (double)megabytes;
    return amount;
}

/* A pending job may show a range, of which it needs the start. */
static double count_of(const char *text)
{
    return amount_of(text, strcspn(text, "-"), false);
}

static int64_t whole(double amount)
{
    return amount < 0 || amount > INT32_MAX ? -1 : llround(amount);
}

/* Up to Slurm 20.11 ReqMem ends in n for a node or c for a CPU; a '?' marks a useless value. */
static int64_t memory_of(const char *text, char *per)
{
    size_t size = strlen(text);
    *per = size && strchr("nc?", text[size - 1]) ? text[--size] : '\0';
    return (int64_t)amount_of(text, size, true);
}

bool scoast_array_range(const char **cursor, struct scoast_array_range *range)
{
    const char *at = *cursor;
    range->step = 1;
    if ((*at != '[' && *at != ',') || (at++, !coast_scan_digits(&at, &range->first)))
        return false;
    range->last = range->first;
    if (*at == '-' && (at++, !coast_scan_digits(&at, &range->last)))
        return false;
    if (*at == ':' && (at++, !coast_scan_digits(&at, &range->step)))
        return false;
    *cursor = at;
    return range->step > 0 && range->first <= range->last && range->last <= INT32_MAX &&
           range->step <= INT32_MAX;
}

static int64_t array_size(const char *ranges)
{
    int64_t size = 0;
    for (struct scoast_array_range range; scoast_array_range(&ranges, &range);)
        size += (range.last - range.first) / range.step + 1;
    return size ? size : 1;
}

/* Sets the row's numbers and step. Returns the length of the job's part, or 0 if text is no id. */
static size_t read_job_id(const char *text, struct scoast_sacct_row *row)
{
    const char *at = text;
    int64_t component;
    if (!coast_scan_digits(&at, &row->job_number))
        return 0;
    if (at[0] == '_' && at[1] == '[') {
        /* sacct may cut the list short, with dots. */
        row->array_count = array_size(at + 1);
        return strlen(text);
    }
    if (*at == '_' && (at++, !coast_scan_digits(&at, &row->array_task)))
        return 0;
    if (*at == '+' && (at++, !coast_scan_digits(&at, &component)))
        return 0;
    if (*at && (*at != '.' || !at[1] || strchr(at, ' ')))
        return 0;
    row->step = *at ? at + 1 : "";
    return at - text;
}

bool column_fits(enum column_kind kind, const char *text)
{
    struct scoast_sacct_row row;
    char per;
    if (kind == KIND_JOB_ID)
        return read_job_id(text, &row) > 0;
    if (kind == KIND_NOTHING)
        return !*text;
    switch (is_unknown(text) ? KIND_OTHER : kind) {
    case KIND_MOMENT:
        return moment_of(text) >= 0;
    case KIND_DURATION:
        return duration_of(text) >= 0;
    case KIND_LIMIT:
        return limit_of(text) >= 0;
    case KIND_COUNT:
        return count_of(text) >= 0;
    case KIND_MEMORY:
        return memory_of(text, &per) >= 0;
    case KIND_STATE:
        return strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") > 4;
    case KIND_EXIT_CODE:
        return coast_is_digit(*text) && strchr(text, ':');
    case KIND_TRES:
        return strchr(text, '=');
    case KIND_NAME:
    case KIND_EXPRESSION:
        return !strchr(text, ' ');
    default:
        return true;
    }
}

double scoast_tres_amount(const char *list, const char *name)
{
    size_t size = strlen(name);
    for (const char *at = list; at; at = strchr(at, ',')) {
        at += *at == ',';
        if (strncmp(at, name, size) == 0 && at[size] == '=')
            return amount_of(at + size + 1, strcspn(at + size + 1, ","), !strcmp(name, "mem"));
    }
    return -1;
}

/* The first amount above 0, or else 0 if there is one. A job that never ran was allocated 0. */
static int64_t first_amount(const double *amounts, int count)
{
    int64_t found = -1;
    for (int i = 0; i < count && found <= 0; i++)
        if (whole(amounts[i]) >= 0)
            found = whole(amounts[i]);
    return found;
}

static void read_size(const char *const text[], struct scoast_sacct_row *row)
{
    const double nodes[] = {count_of(text[COLUMN_ALLOC_NODES]), count_of(text[COLUMN_NNODES]),
                            scoast_tres_amount(row->tres, "node"),
                            count_of(text[COLUMN_REQ_NODES])};
    const double cpus[] = {count_of(text[COLUMN_ALLOC_CPUS]), count_of(text[COLUMN_NCPUS]),
                           scoast_tres_amount(text[COLUMN_ALLOC_TRES], "cpu"),
                           count_of(text[COLUMN_REQ_CPUS]),
                           scoast_tres_amount(text[COLUMN_REQ_TRES], "cpu")};
    row->nodes = first_amount(nodes, 4);
    row->cpus = first_amount(cpus, 5);
    row->requested_cpus = first_amount(cpus + 3, 2);

    /* The list is exact where sacct has rounded a count to "1.02K". */
    bool rounded = strchr(text[COLUMN_NNODES], '.') || strchr(text[COLUMN_ALLOC_NODES], '.');
    int listed = row->nodes < 0 || rounded ? coast_hostlist_count(row->node_list, NULL) : 0;
    if (listed > 0 && !strchr(row->node_list, ' '))
        row->nodes = listed;
}

static void read_memory(const char *const text[], struct scoast_sacct_row *row)
{
    char per;
    int64_t megabytes = memory_of(text[COLUMN_REQ_MEM], &per);
    int64_t nodes = whole(scoast_tres_amount(text[COLUMN_REQ_TRES], "node"));
    if (megabytes <= 0 || per == '?') {
        megabytes = (int64_t)scoast_tres_amount(text[COLUMN_REQ_TRES], "mem");
        per = '\0';
    }
    if (megabytes <= 0)
        megabytes = (int64_t)scoast_tres_amount(text[COLUMN_ALLOC_TRES], "mem");
    nodes = nodes > row->nodes ? nodes : row->nodes;
    if (megabytes <= 0)
        return;
    if (per == 'c')
        row->memory_per_cpu_mb = megabytes;
    else
        row->memory_per_node_mb = per || nodes < 1 ? megabytes : (megabytes + nodes - 1) / nodes;
}

static void read_times(const char *const text[], struct scoast_sacct_row *row)
{
    row->submit = moment_of(text[COLUMN_SUBMIT]);
    row->eligible = moment_of(text[COLUMN_ELIGIBLE]);
    row->start = moment_of(text[COLUMN_START]);
    row->end = moment_of(text[COLUMN_END]);
    row->elapsed = whole(count_of(text[COLUMN_ELAPSED_RAW]));
    if (row->elapsed < 0)
        row->elapsed = duration_of(text[COLUMN_ELAPSED]);
    if (row->elapsed < 0 && row->start >= 0 && row->end >= row->start)
        row->elapsed = row->end - row->start;
    row->limit = limit_of(text[COLUMN_LIMIT]);
    if (row->limit < 0)
        row->limit = limit_of(text[COLUMN_LIMIT_RAW]);
    row->unlimited = row->limit == COAST_NEVER &&
                     !coast_same_word(text[COLUMN_LIMIT], "Partition_Limit") &&
                     !coast_same_word(text[COLUMN_LIMIT_RAW], "Partition_Limit");
}

static double read_joules(const char *const text[])
{
    double joules = count_of(text[COLUMN_ENERGY_RAW]);
    if (joules < 0) {
        /* Unlike its other columns, sacct scales this one by thousands. */
        const char *scaled = text[COLUMN_ENERGY];
        const char *suffixes = "KMGTP";
        const char *suffix = *scaled ? strchr(suffixes, scaled[strlen(scaled) - 1]) : NULL;
        joules = count_of(scaled);
        if (joules > 0 && suffix)
            joules *= pow(1000.0 / 1024, (double)(suffix - suffixes) + 1);
    }
    return joules < 1e18 ? joules : -1;
}

static const char *either(const char *first, const char *second)
{
    return *first ? first : second;
}

/* sacct prints 1.6 GHz as 1.60G, 1600M or 1600000K, and some releases as 1.60M. Whichever unit
 * gives a processor's clock is the one meant. Returns 0 if the text is no such number. */
static uint32_t parse_khz(const char *text)
{
    char *unit;
    double number = strtod(text, &unit);
    if (*unit && (unit[1] || !strchr("KMG", *unit)))
        return 0;
    double khz = number * (*unit == 'G' ? 1e6 : *unit == 'M' ? 1e3 : 1);
    if (*unit == 'M' && number < 10)
        khz *= 1e3;
    return khz >= 1e5 && khz <= 1e7 ? (uint32_t)(khz + 0.5) : 0;
}

static bool says_nothing(const char *text)
{
    return strcmp(text, "0") == 0 || is_unknown(text);
}

static struct scoast_clock_columns read_clock(const char *const text[])
{
    const char *request = either(text[COLUMN_FREQ_MAX], text[COLUMN_FREQ]);
    const char *governor = text[COLUMN_GOVERNOR];
    struct scoast_clock_columns clock = {.request_khz = parse_khz(request),
                                         .average_khz = parse_khz(text[COLUMN_AVERAGE_FREQ])};
    if (clock.request_khz)
        clock.unplanned = coast_same_word(governor, "PowerSave");
    else
        clock.unplanned = !(says_nothing(request) && says_nothing(governor));
    return clock;
}

struct scoast_sighting scoast_sacct_sighting(const struct scoast_sacct_row *row)
{
    struct scoast_sighting sighting = {row->submit,  row->start,        row->end,
                                       row->elapsed, SCOAST_STAGE_OVER, 0};
    if (!strcmp(row->state, "PENDING"))
        sighting.stage = SCOAST_STAGE_WAITING;
    else if (!strcmp(row->state, "RUNNING") || !strcmp(row->state, "SUSPENDED"))
        sighting.stage = SCOAST_STAGE_RUNNING;
    return sighting;
}

void columns_read_row(const char *const text[COLUMN_ID_COUNT], struct scoast_sacct_row *row,
                      char id[JOB_ID_BYTES])
{
    *row = (struct scoast_sacct_row){
        .job = either(text[COLUMN_JOB_ID], text[COLUMN_JOB_ID_RAW]),
        .step = "",
        .job_number = -1,
        .array_task = -1,
        .array_count = 1,
        .name = text[COLUMN_JOB_NAME],
        .user = either(text[COLUMN_USER], text[COLUMN_UID]),
        .account = text[COLUMN_ACCOUNT],
        .partition = text[COLUMN_PARTITION],
        .state = text[COLUMN_STATE],
        .node_list = text[COLUMN_NODE_LIST],
        .constraints = is_unknown(text[COLUMN_CONSTRAINTS]) ? "" : text[COLUMN_CONSTRAINTS],
        .admin_comment = text[COLUMN_ADMIN_COMMENT],
        .submit_line = text[COLUMN_SUBMIT_LINE],
        .flags = text[COLUMN_FLAGS],
        .cluster = text[COLUMN_CLUSTER],
        .memory_per_node_mb = -1,
        .memory_per_cpu_mb = -1,
        .tres = either(text[COLUMN_ALLOC_TRES], text[COLUMN_REQ_TRES]),
        .joules = read_joules(text),
        .clock = read_clock(text),
    };
    size_t size = read_job_id(row->job, row);
    if (*row->step) {
        snprintf(id, JOB_ID_BYTES, "%.*s", (int)size, row->job);
        row->job = id;
    } else if (!size && (!strcmp(row->name, "batch") || !strcmp(row->name, "extern"))) {
        row->step = row->name;
    }
    read_times(text, row);
    read_size(text, row);
    read_memory(text, row);
    row->sighting = scoast_sacct_sighting(row);
}
