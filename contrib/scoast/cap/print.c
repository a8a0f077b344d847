#include "contrib/scoast/cap/print.h"

#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/table.h"
#include "contrib/scoast/output/units.h"
#include "solver/clock/meter_fault.h"
#include "solver/clock/why.h"

#include <math.h>
#include <pwd.h>
#include <string.h>

enum {
    PEOPLES_ROWS = 20 /* of slowed jobs, and of held ones */
};

bool cap_is_passed(const struct coast_cap_standing *standing)
{
    return coast_cap_is_broken(standing) ||
           (standing->in_force && standing->draw.watts > standing->cap.watts + 1);
}

static const char *state_of(const struct coast_cap_status *status,
                            const struct coast_cap_standing *standing)
{
    if (coast_cap_spell(&standing->cap, status->at).from >= COAST_NEVER)
        return "over";
    if (strcmp(status->mode, "On") != 0)
        return "not_enforced";
    if (!standing->in_force)
        return "later";
    return coast_cap_is_broken(standing) ? "cannot_be_held"
           : cap_is_passed(standing)     ? "exceeded"
                                         : "held";
}

static struct table *caps_table(const struct coast_cap_status *status)
{
    static const struct table_column columns[] = {
        {.key = "watts", .title = "CAP", .type = COLUMN_WATTS},
        {.key = "nodes", .title = "NODES", .missing = "all"},
        {.key = "source", .title = "SET BY"},
        {.key = "hard", .title = "HARD", .type = COLUMN_FLAG},
        {.key = "daily", .type = COLUMN_FLAG},
        {.key = "from", .title = "FROM", .type = COLUMN_TIME},
        {.key = "until", .title = "UNTIL", .type = COLUMN_TIME},
        {.key = "draw_watts", .title = "DRAW", .type = COLUMN_WATTS},
        {.key = "least_watts", .type = COLUMN_WATTS},
        {.key = "state", .title = "STATE"},
        {0}};
    struct table *table = table_create("Caps", columns);
    for (const struct coast_cap_standing *row = status->caps; row < status->caps + status->cap_rows;
         row++) {
        struct coast_span spell = row->cap.daily
                                      ? coast_cap_spell(&row->cap, status->at)
                                      : (struct coast_span){row->cap.from, row->cap.until};
        table_number(table, row->cap.watts);
        table_text(table, *row->nodes ? row->nodes : NULL);
        table_text(table, row->cap.manual ? "scoast cap" : "coast.conf");
        table_number(table, row->cap.hard);
        table_number(table, row->cap.daily);
        table_number(table, spell.from ? (double)spell.from : NAN);
        table_number(table, spell.until < COAST_NEVER ? (double)spell.until : NAN);
        table_number(table, row->draw.nodes ? round(row->draw.watts) : NAN);
        table_number(table, row->draw.nodes ? round(row->draw.least_watts) : NAN);
        table_text(table, state_of(status, row));
    }
    return table;
}

static void add_job(struct table *table, const struct coast_cap_job *job)
{
    const struct passwd *user = job->uid < 0 ? NULL : getpwuid((uid_t)job->uid);
    table_text(table, job->id);
    if (user || job->uid < 0)
        table_text(table, user ? user->pw_name : NULL);
    else
        table_textf(table, "%lld", (long long)job->uid);
}

static enum coast_why why_of(const char *name)
{
    enum coast_why why = 0;
    while (why < COAST_WHY_COUNT && strcmp(coast_why_name(why), name) != 0)
        why++;
    return why;
}

static const char *remedy_of(enum coast_why why)
{
    switch (why) {
    case COAST_WHY_OPTED_OUT:
    case COAST_WHY_EXEMPT:
    case COAST_WHY_FULLSPEED:
        return "--hard";
    case COAST_WHY_COUNT:
        return NULL;
    default:
        return coast_why_remedy(why);
    }
}

/* Jobs at their lowest clocks are in the way only if the cap would fail without the others too. */
static int count_in_the_way(const struct cap_outcome *outcome)
{
    const struct coast_cap_status *status = outcome->status;
    double rest = outcome->least_watts;
    int count = 0;
    for (; count < status->running_rows && *status->running[count].obstacle; count++)
        rest -= status->running[count].least_watts;
    if (!(outcome->failed_watts > 0))
        return 0;
    return count && (rest <= outcome->failed_watts || count == COAST_STATUS_ROWS)
               ? count
               : status->running_rows;
}

static struct table *obstacles_table(const struct cap_outcome *outcome)
{
    static const struct table_column columns[] = {
        {.key = "job", .title = "JOBID"},
        {.key = "user", .title = "USER"},
        {.key = "watts", .title = "WATTS", .type = COLUMN_WATTS},
        {.key = "reason", .title = "REASON"},
        {.key = "meaning"},
        {.key = "remedy", .title = "SLOWER WITH"},
        {0}};
    struct table *table = table_create("In the way", columns);
    for (int i = 0, count = count_in_the_way(outcome); i < count; i++) {
        const struct coast_cap_job *job = &outcome->status->running[i];
        enum coast_why why = why_of(job->obstacle);
        bool lowest = !(job->watts > job->least_watts);
        add_job(table, job);
        table_number(table, round(job->watts));
        table_text(table, *job->obstacle ? job->obstacle : lowest ? "lowest_clock" : "running");
        table_text(table, why < COAST_WHY_COUNT ? coast_why_text(why) : NULL);
        table_text(table, remedy_of(why));
    }
    return table;
}

static struct table *slowed_table(const struct coast_cap_status *status, int most)
{
    static const struct table_column columns[] = {
        {.key = "job", .title = "JOBID"},
        {.key = "user", .title = "USER"},
        {.key = "watts", .title = "WATTS", .type = COLUMN_WATTS},
        {0}};
    struct table *table = table_create("Slowed", columns);
    for (int i = 0; i < status->running_rows; i++) {
        if (!status->running[i].slowed || most-- <= 0)
            continue;
        add_job(table, &status->running[i]);
        table_number(table, round(status->running[i].watts));
    }
    return table;
}

static struct table *held_table(const struct coast_cap_status *status, int most)
{
    static const struct table_column columns[] = {
        {.key = "job", .title = "JOBID"}, {.key = "user", .title = "USER"}, {0}};
    struct table *table = table_create("Held", columns);
    for (int i = 0; i < status->held_rows && i < most; i++)
        add_job(table, &status->held[i]);
    return table;
}

static struct table *meters_table(const struct coast_cap_status *status)
{
    static const struct table_column columns[] = {
        {.key = "node", .title = "NODE"},
        {.key = "fault", .title = "FAULT"},
        {.key = "watts", .title = "READING", .type = COLUMN_WATTS},
        {.key = "since", .title = "SINCE", .type = COLUMN_TIME},
        {0}};
    struct table *table = table_create("Bad meters", columns);
    for (int i = 0; i < status->bad_meter_rows; i++) {
        const struct coast_bad_meter *meter = &status->bad_meters[i];
        table_text(table, meter->node);
        table_text(table, coast_meter_fault_name(meter->fault));
        table_number(table, meter->watts);
        table_number(table, (double)meter->since);
    }
    return table;
}

static void add_table(struct document *document, const char *key, struct table *table)
{
    document_add(document, document->root, key, table_json(table));
    table_destroy(table);
}

static int print_json(const struct cap_outcome *outcome, struct coast_error *error)
{
    const struct coast_cap_status *status = outcome->status;
    const struct {
        const char *key;
        double value;
    } numbers[] = {{"before_watts", outcome->before ? round(outcome->before->watts) : NAN},
                   {"after_watts", outcome->before ? round(status->draw.watts) : NAN},
                   {"draw_watts", round(status->draw.watts)},
                   {"least_watts", round(status->draw.least_watts)},
                   {"idle_watts", round(status->draw.idle_watts)},
                   {"full_watts", round(status->draw.full_watts)},
                   {"nodes", (double)status->draw.nodes},
                   {"metered_nodes", (double)status->draw.metered},
                   {"slowed_count", (double)status->slowed_count},
                   {"held_count", (double)status->held_count},
                   {"bad_meter_count", (double)status->bad_meter_count}};
    struct document document;
    json_object *root = document_begin(&document);
    document_text(&document, root, "mode", *status->mode ? status->mode : NULL);
    document_text(&document, root, "refusal", outcome->refusal);
    document_text(&document, root, "conf_error",
                  *status->complaint.text ? status->complaint.text : NULL);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        document_number(&document, root, numbers[i].key, numbers[i].value);
    add_table(&document, "caps", caps_table(status));
    add_table(&document, "in_the_way", obstacles_table(outcome));
    add_table(&document, "slowed", slowed_table(status, COAST_STATUS_ROWS));
    add_table(&document, "held", held_table(status, COAST_STATUS_ROWS));
    add_table(&document, "bad_meters", meters_table(status));
    return document_print(&document, stdout, error);
}

static void print_draw(const char *label, const struct coast_cap_draw *draw)
{
    if (isnan(draw->watts)) {
        printf("%s unknown\n", label);
        return;
    }
    printf("%s %s, ", label, units_watts(draw->watts).text);
    if (draw->metered == 0 || draw->metered == draw->nodes)
        printf("%s\n", draw->metered ? "metered" : "modelled");
    else
        printf("metered on %lld of %lld nodes and modelled on the rest\n", (long long)draw->metered,
               (long long)draw->nodes);
}

/* Destroys the table. One that has no rows is left out. */
static int print_part(const char *heading, int64_t count, int rows, struct table *table,
                      struct coast_error *error)
{
    if (count > 0)
        printf("\n%s: %lld\n", heading, (long long)count);
    int status = rows > 0 ? table_print(table, &(struct table_style){0}, stdout, error) : 0;
    table_destroy(table);
    return status;
}

static int print_caps(const struct coast_cap_status *status, struct coast_error *error)
{
    struct table *table = caps_table(status);
    int result = 0;
    if (status->cap_rows)
        result = table_print(table, &(struct table_style){0}, stdout, error);
    else
        puts("There is no power cap.");
    table_destroy(table);
    return result;
}

static int print_text(const struct cap_outcome *outcome, struct coast_error *error)
{
    const struct coast_cap_status *status = outcome->status;
    int in_the_way = count_in_the_way(outcome);
    if (outcome->before)
        print_draw("Draw before:", outcome->before);
    print_draw(outcome->before ? "Draw after: " : "Draw:", &status->draw);
    printf("By their models the nodes draw %s idle, and %s fully busy.\n\n",
           units_watts(status->draw.idle_watts).text, units_watts(status->draw.full_watts).text);
    if (print_caps(status, error) < 0 ||
        print_part("Jobs in the way, with their watts above idle", in_the_way, in_the_way,
                   obstacles_table(outcome), error) < 0 ||
        print_part("Running jobs that a cap slows", status->slowed_count,
                   status->slowed_count && status->running_rows && !in_the_way && !outcome->before,
                   slowed_table(status, PEOPLES_ROWS), error) < 0 ||
        print_part("Waiting jobs that a cap holds", status->held_count, status->held_rows,
                   held_table(status, PEOPLES_ROWS), error) < 0)
        return -1;
    return print_part("Meters that are replaced by the model", status->bad_meter_count,
                      status->bad_meter_rows, meters_table(status), error);
}

int cap_print(const struct cap_outcome *outcome, bool json, struct coast_error *error)
{
    return json ? print_json(outcome, error) : print_text(outcome, error);
}
