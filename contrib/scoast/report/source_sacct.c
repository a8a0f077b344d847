#include "contrib/scoast/output/message.h"
#include "contrib/scoast/report/source.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Those that scoast_sacct_row leaves out; -1 where the dump has none. */
struct columns {
    int cluster, raw_id, start, request, governor, average;
};

static bool has_column(const struct scoast_sacct *sacct, const char *name)
{
    return scoast_sacct_column(sacct, name) >= 0;
}

static int check_columns(const struct scoast_sacct *sacct, const struct selection *selection,
                         const char *file, struct coast_error *error)
{
    bool timed = has_column(sacct, "End") || has_column(sacct, "Submit");
    const struct {
        bool needed;
        const char *column, *user;
    } needs[] = {
        {!has_column(sacct, "JobIDRaw"), "JobID", "a report"},
        {selection->users, "User", "--user"},
        {selection->accounts, "Account", "--account"},
        {selection->partitions, "Partition", "--partition"},
        {selection->clusters, "Cluster", "--clusters"},
        {(selection->start >= 0 || selection->end >= 0) && !timed, "Start", "-S or -E"},
    };
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        if (needs[i].needed && !has_column(sacct, needs[i].column))
            return coast_fail(error, "%s:%ld: no %s column, which %s needs", file,
                              scoast_sacct_line(sacct), needs[i].column, needs[i].user);
    return 0;
}

static struct columns find_columns(const struct scoast_sacct *sacct)
{
    const char *request = has_column(sacct, "ReqCPUFreqMax") ? "ReqCPUFreqMax" : "ReqCPUFreq";
    return (struct columns){
        .cluster = scoast_sacct_column(sacct, "Cluster"),
        .raw_id = scoast_sacct_column(sacct, "JobIDRaw"),
        .start = scoast_sacct_column(sacct, "Start"),
        .request = scoast_sacct_column(sacct, request),
        .governor = scoast_sacct_column(sacct, "ReqCPUFreqGov"),
        .average = scoast_sacct_column(sacct, "AveCPUFreq"),
    };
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
    return !*text || strcmp(text, "0") == 0 || strcasecmp(text, "Unknown") == 0;
}

static struct clock_columns read_clock(const struct scoast_sacct *sacct,
                                       const struct columns *columns)
{
    const char *request = scoast_sacct_field(sacct, columns->request);
    const char *governor = scoast_sacct_field(sacct, columns->governor);
    struct clock_columns clock = {
        .present = columns->request >= 0,
        .request_khz = parse_khz(request),
        .average_khz = parse_khz(scoast_sacct_field(sacct, columns->average)),
    };
    if (clock.request_khz)
        clock.unplanned = strcasecmp(governor, "PowerSave") == 0;
    else
        clock.unplanned = clock.present && !(says_nothing(request) && says_nothing(governor));
    return clock;
}

static int read_rows(struct ledger *ledger, struct scoast_sacct *sacct, const char *file,
                     struct coast_error *error)
{
    const struct columns columns = find_columns(sacct);
    struct progress progress;
    progress_begin(&progress, "rows read", 0);
    int more;
    for (long rows = 0; (more = scoast_sacct_next(sacct, error)) > 0; rows++) {
        const struct scoast_sacct_row *common = scoast_sacct_row(sacct);
        const struct ledger_row row = {
            .common = common,
            .cluster = scoast_sacct_field(sacct, columns.cluster),
            .raw_id = scoast_sacct_field(sacct, columns.raw_id),
            .unstarted = columns.start >= 0 && common->start < 0,
            .clock = read_clock(sacct, &columns),
            .line = scoast_sacct_line(sacct),
        };
        if (ledger_add(ledger, &row, error) < 0) {
            more = coast_fail(error, "%s:%ld: %s", file, row.line, error->text);
            break;
        }
        /* Reports run from cron, which mails every line. */
        if (progress.terminal)
            progress_update(&progress, (double)rows);
    }
    progress_end(&progress);
    return more;
}

int source_sacct(struct ledger *ledger, struct coast_text *text, const struct selection *selection,
                 struct coast_error *error)
{
    const char *file = coast_text_name(text);
    struct scoast_sacct *sacct = scoast_sacct_open(text, error);
    if (!sacct)
        return -1;
    int result = check_columns(sacct, selection, file, error);
    if (result == 0)
        result = read_rows(ledger, sacct, file, error);
    const struct scoast_skips *skips = scoast_sacct_skips(sacct);
    scoast_skips_print(skips, file, stderr);
    if (result == 0 && skips->total > 0 && ledger->job_keys.count == 0)
        result = coast_fail(error, "%s: no row could be read", file);
    scoast_sacct_close(sacct);
    return result;
}
