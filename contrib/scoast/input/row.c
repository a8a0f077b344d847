/* Reads the values of sacct's columns, and makes a row of them. */
#include "contrib/scoast/input/columns.h"

#include "solver/config/hostlist.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"
#include "solver/model/snapshot.h"
#include "solver/record/record.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool value_is_unknown(const char *text)
{
    /* Slurm's "no value" is -2 or -1 where a program has read it as signed. */
    static const char words[][8] = {"Unknown", "None", "INVALID", "NOT_SET", "N/A",    "NA",
                                    "NaN",     "NaT",  "<NA>",    "#N/A",    "(null)", "NULL",
                                    "\\N",     "-",    "-1",      "-2"};
    if (!*text || coast_is_digit(*text) || strnlen(text, sizeof *words) == sizeof *words)
        return !*text;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (coast_lower(*text) == coast_lower(*words[i]) && coast_same_word(text, words[i]))
            return true;
    return false;
}

/* Each of these reads a value into -1 if it is unknown or does not fit. */

static int64_t moment_of(const char *text, struct row_reading *reading)
{
    int64_t when = -1;
    if (*text && !plain_moment(&reading->hours, text, &when) &&
        scoast_parse_moment(text, &reading->order, &when) < 0)
        reading->unclear_date = text;
    return when;
}

/* The size bytes at text, as a number with sacct's suffixes. */
static double amount_of(const char *text, size_t size, bool memory)
{
    char copy[32];
    double amount = -1;
    uint64_t megabytes;
    if (!size || size >= sizeof copy)
        return -1;
    /* Memory is counted in megabytes. */
    bool unit = memory && (text[size - 1] == 'M' || text[size - 1] == 'G');
    if (size < 10 && plain_number(text, size - unit, &amount))
        return unit && text[size - 1] == 'G' ? 1024 * amount : amount;
    *(char *)mempcpy(copy, text, size) = '\0';
    if (!memory)
        coast_parse_scaled(copy, &amount);
    else if (coast_parse_megabytes(copy, &megabytes))
        amount = (double)megabytes;
    return amount;
}

/* Digits in groups of three, as a spreadsheet shows them. With points, "936.000" might be either
 * of two numbers, so it is none. Returns whether text has groups. */
static bool read_grouped(const char *text, double *amount)
{
    size_t digits = strspn(text, "0123456789");
    const char *at = text + digits;
    size_t gap = *at && strchr(",.'", *at) ? 1 : coast_blank_length(at);
    if (!gap || !digits || digits > 3 || *text == '0')
        return false;
    const char *mark = at;
    for (*amount = (double)strtol(text, NULL, 10); *at; at += gap + 3) {
        if (strncmp(at, mark, gap) != 0 || strspn(at + gap, "0123456789") != 3)
            return false;
        *amount = *amount * 1000 + (double)strtol(at + gap, NULL, 10);
    }
    *amount = *mark == '.' ? -1 : *amount;
    return true;
}

/* A pending job may show a range, of which it needs the start. */
static double count_of(const char *text)
{
    double amount = -1;
    if (!*text || plain_number(text, strlen(text), &amount) || read_grouped(text, &amount))
        return amount;
    size_t size = strcspn(text, "-");
    bool range = text[size] && size && coast_lower(text[size - 1]) != 'e' &&
                 amount_of(text + size + 1, strlen(text + size + 1), false) >= 0;
    return amount_of(text, range ? size : strlen(text), false);
}

static int64_t whole(double amount)
{
    return amount < 0 || amount > INT32_MAX ? -1 : llround(amount);
}

static bool has_no_unit(const char *text)
{
    return coast_is_digit(*text) && !strpbrk(text, ":-") && coast_is_digit(text[strlen(text) - 1]);
}

/* Also as Python writes one: "2 days 01:00:00" or "1 day, 1:00:00". A bare number is seconds. */
static int64_t duration_of(const char *text)
{
    int64_t days = 0, seconds;
    if (!*text || has_no_unit(text))
        return whole(count_of(text));
    const char *rest = text;
    if (coast_scan_digits(&rest, &days) && strncmp(rest, " day", 4) == 0 && days <= INT16_MAX)
        text = rest + 4 + strspn(rest + 4, "s, ");
    else
        days = 0;
    return coast_parse_duration(text, &seconds) && seconds != COAST_NEVER ? days * 86400 + seconds
                                                                          : -1;
}

static int64_t limit_of(const char *text)
{
    if (!*text)
        return -1;
    int64_t seconds = coast_same_word(text, "Partition_Limit") ? COAST_NEVER : -1;
    double minutes = has_no_unit(text) ? count_of(text) : -1;
    if (minutes >= 0 && minutes <= UINT32_MAX)
        return minutes < INT32_MAX ? llround(minutes * 60) : COAST_NEVER;
    if (strchr(text, ' '))
        return duration_of(text);
    coast_parse_duration(text, &seconds);
    return seconds;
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

/* Where the amount of name starts in a TRES list, or NULL. Slurm's database has numbers for names.
 */
static const char *find_tres(const char *list, const char *name)
{
    static const char *const numbered[] = {"cpu", "mem", "energy", "node"};
    size_t size = strlen(name);
    for (const char *at = list; at && *at; at = strchr(at, ',')) {
        while (*at == ',' || *at == ' ')
            at++;
        if (*at == *name && strncmp(at, name, size) == 0 && at[size] == '=')
            return at + size + 1;
        if (*at >= '1' && *at <= '4' && at[1] == '=' && strcmp(name, numbered[*at - '1']) == 0)
            return at + 2;
    }
    return NULL;
}

static double tres_amount_at(const char *amount, const char *name)
{
    return amount_of(amount, (size_t)(strchrnul(amount, ',') - amount), !strcmp(name, "mem"));
}

double scoast_tres_amount(const char *list, const char *name)
{
    const char *amount = find_tres(list, name);
    return amount ? tres_amount_at(amount, name) : -1;
}

static bool tres_fits(const char *list)
{
    static const char *const used[] = {"cpu", "mem", "node"};
    for (size_t i = 0; i < sizeof used / sizeof *used; i++) {
        const char *amount = find_tres(list, used[i]);
        if (amount && tres_amount_at(amount, used[i]) < 0)
            return false;
    }
    return strchr(list, '=');
}

bool column_fits(enum column_kind kind, const char *text)
{
    struct scoast_sacct_row row;
    enum coast_date_order order = COAST_DATES_UNSETTLED;
    int64_t when;
    char per;
    if (kind == KIND_JOB_ID)
        return read_job_id(text, &row) > 0;
    if (kind == KIND_NOTHING)
        return !*text;
    switch (value_is_unknown(text) ? KIND_OTHER : kind) {
    case KIND_MOMENT:
        return plain_is_moment(text) || scoast_parse_moment(text, &order, &when) != 0;
    case KIND_DURATION:
        return duration_of(text) >= 0;
    case KIND_LIMIT:
        return limit_of(text) >= 0;
    case KIND_COUNT:
        return whole(count_of(text)) >= 0;
    case KIND_AMOUNT:
        return count_of(text) >= 0;
    case KIND_MEMORY:
        return memory_of(text, &per) >= 0;
    case KIND_STATE:
        return strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") > 4;
    case KIND_EXIT_CODE:
        return coast_is_digit(*text) && strchr(text, ':');
    case KIND_TRES:
        return tres_fits(text);
    case KIND_NAME:
    case KIND_EXPRESSION:
        return !strchr(text, ' ');
    default:
        return true;
    }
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

static double cpu_seconds_of(const char *text)
{
    const char *point = strchr(text, ':') ? strchr(text, '.') : NULL;
    double fraction = 0;
    if (point && strlen(point) == 4 && plain_number(point + 1, 3, &fraction))
        fraction /= 1000;
    else if (point)
        coast_parse_number(point, &fraction);
    int64_t seconds = duration_of(text);
    return seconds < 0 ? -1 : (double)seconds + fraction;
}

static void read_times(const char *const text[], struct row_reading *reading)
{
    struct scoast_sacct_row *row = &reading->row;
    row->submit = moment_of(text[COLUMN_SUBMIT], reading);
    row->eligible = moment_of(text[COLUMN_ELIGIBLE], reading);
    row->start = moment_of(text[COLUMN_START], reading);
    row->end = moment_of(text[COLUMN_END], reading);

    /* Slurm's database has 0 for a time that has not come. */
    if (row->start == 0 && row->submit > 0)
        row->start = -1;
    if (row->end == 0 && (row->start > 0 || row->submit > 0))
        row->end = -1;
    bool timed = row->start >= 0 && row->end >= row->start;
    bool unitless = has_no_unit(text[COLUMN_ELAPSED]);
    row->elapsed = whole(count_of(text[COLUMN_ELAPSED_RAW]));
    if (row->elapsed < 0 && !(unitless && timed)) {
        row->elapsed = duration_of(text[COLUMN_ELAPSED]);
        reading->assumed_seconds |= unitless && row->elapsed > 0;
    }
    if (row->elapsed < 0 && timed)
        row->elapsed = row->end - row->start;
    row->cpu_seconds = cpu_seconds_of(text[COLUMN_TOTAL_CPU]);
    row->limit = limit_of(text[COLUMN_LIMIT]);
    if (row->limit < 0)
        row->limit = limit_of(text[COLUMN_LIMIT_RAW]);
    row->unlimited = row->limit == COAST_NEVER &&
                     !coast_same_word(text[COLUMN_LIMIT], "Partition_Limit") &&
                     !coast_same_word(text[COLUMN_LIMIT_RAW], "Partition_Limit");
}

/* Only a plain number: a suffix there is a power of 1024 of a rounded figure. */
static double tres_joules(const char *list)
{
    const char *amount = find_tres(list, "energy");
    bool plain = amount && strspn(amount, "0123456789") == strcspn(amount, ",");
    return plain ? scoast_tres_amount(list, "energy") : -1;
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
    if (joules < 0 && !*text[COLUMN_ENERGY_RAW] && !*text[COLUMN_ENERGY])
        joules = tres_joules(text[COLUMN_ALLOC_TRES]);
    return joules < 1e18 ? joules : -1;
}

static const char *either(const char *first, const char *second)
{
    return *first ? first : second;
}

static bool says_nothing(const char *text)
{
    return strcmp(text, "0") == 0 || value_is_unknown(text);
}

/* sacct prints 1.6 GHz as 1.60G, 1600M or 1600000K, and some releases as 1.60M. Whichever unit
 * gives a processor's clock is the one meant. Returns 0 if the text is no such number. */
static uint32_t parse_khz(const char *text)
{
    char copy[16], *unit;
    if (says_nothing(text))
        return 0;
    *(char *)mempcpy(copy, text, strnlen(text, sizeof copy - 1)) = '\0';
    if (strchr(copy, ','))
        *strchr(copy, ',') = '.';
    double number = strtod(copy, &unit);
    if (*unit && (unit[1] || !strchr("KMG", *unit)))
        return 0;
    double khz = number * (*unit == 'G' ? 1e6 : *unit == 'M' ? 1e3 : 1);
    if (*unit == 'M' && number < 10)
        khz *= 1e3;
    return khz >= 1e5 && khz <= 1e7 ? (uint32_t)(khz + 0.5) : 0;
}

static struct scoast_clock_columns read_clock(const char *const text[])
{
    const char *request = either(text[COLUMN_FREQ_MAX], text[COLUMN_FREQ]);
    const char *governor = text[COLUMN_GOVERNOR];
    if (!strcmp(request, "4294967294"))
        request = "";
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

/* In capitals, and without the flags that JSON lists after it. squeue's codes and the database's
 * numbers become names. */
static const char *read_state(const char *text, char *state, size_t size)
{
    static const char *const states[][2] = {
        {"PD", "PENDING"},   {"R", "RUNNING"},    {"S", "SUSPENDED"}, {"CD", "COMPLETED"},
        {"CA", "CANCELLED"}, {"F", "FAILED"},     {"TO", "TIMEOUT"},  {"NF", "NODE_FAIL"},
        {"PR", "PREEMPTED"}, {"BF", "BOOT_FAIL"}, {"DL", "DEADLINE"}, {"OOM", "OUT_OF_MEMORY"}};
    int64_t number = -1;
    if (coast_is_digit(*text))
        coast_parse_integer(text, &number);
    bool coded = number >= 0 || strnlen(text, 4) < 4;
    for (int i = 0; coded && i < (int)(sizeof states / sizeof *states); i++)
        if (number == i || coast_same_word(text, states[i][0]))
            return states[i][1];
    size_t length = (size_t)(strchrnul(text, ',') - text);
    if (length >= size)
        return text;
    *(char *)mempcpy(state, text, length) = '\0';
    for (char *at = state; *at && *at != ' '; at++)
        *at = (char)(*at >= 'a' && *at <= 'z' ? *at - 'a' + 'A' : *at);
    return state;
}

/* A job's last GPU joules may have come too late for all but the copy. */
const char *scoast_record_comment(const char *admin_comment, const char *system_comment)
{
    struct coast_record record, copy;
    admin_comment = admin_comment ? admin_comment : "";
    if (!system_comment || !strstr(system_comment, "\"coast\"") ||
        strcmp(admin_comment, system_comment) == 0)
        return admin_comment;
    if (coast_record_read(admin_comment, &record) <= 0)
        return system_comment;
    bool later = strstr(system_comment, "\"gpu_seconds\"") &&
                 coast_record_read(system_comment, &copy) > 0 && copy.restarts == record.restarts &&
                 copy.gpu_seconds > record.gpu_seconds;
    return later ? system_comment : admin_comment;
}

struct scoast_sacct_row scoast_sacct_blank_row(void)
{
    static const bool has[COLUMN_ID_COUNT];
    const char *text[COLUMN_ID_COUNT];
    struct row_reading reading = {0};
    for (int id = 0; id < COLUMN_ID_COUNT; id++)
        text[id] = "";
    row_read(text, has, &reading);
    reading.row.state = "";
    return reading.row;
}

void row_read(const char *const text[COLUMN_ID_COUNT], const bool has[COLUMN_ID_COUNT],
              struct row_reading *reading)
{
    struct scoast_sacct_row *row = &reading->row;
    *row = (struct scoast_sacct_row){
        .job = either(text[COLUMN_JOB_ID], text[COLUMN_JOB_ID_RAW]),
        .step = "",
        .job_number = -1,
        .array_task = -1,
        .array_count = 1,
        .name = text[COLUMN_JOB_NAME],
        .user = either(text[COLUMN_USER], text[COLUMN_UID]),
        .account = text[COLUMN_ACCOUNT],
        .qos = text[COLUMN_QOS],
        .partition = text[COLUMN_PARTITION],
        .state = read_state(text[COLUMN_STATE], reading->state, sizeof reading->state),
        .node_list = text[COLUMN_NODE_LIST],
        .constraints = value_is_unknown(text[COLUMN_CONSTRAINTS]) ? "" : text[COLUMN_CONSTRAINTS],
        .admin_comment =
            scoast_record_comment(text[COLUMN_ADMIN_COMMENT], text[COLUMN_SYSTEM_COMMENT]),
        .raw_id = text[COLUMN_JOB_ID_RAW],
        .gres = text[COLUMN_REQ_GRES],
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
        *(char *)mempcpy(reading->id, row->job, size < JOB_ID_BYTES ? size : JOB_ID_BYTES - 1) =
            '\0';
        row->job = reading->id;
    } else if (!size && (!strcmp(row->name, "batch") || !strcmp(row->name, "extern"))) {
        row->step = row->name;
    }
    read_times(text, reading);
    row->unstarted = has[COLUMN_START] && row->start < 0;
    row->clock.present = has[COLUMN_FREQ] || has[COLUMN_FREQ_MAX];
    read_size(text, row);
    read_memory(text, row);
    row->sighting = scoast_sacct_sighting(row);
}
