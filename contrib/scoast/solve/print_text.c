/* The table of processors, and the words for a problem that has no plan. */
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/solve/answer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    JOBS_SHOWN = 8,
    RANGES_SHOWN = 12,
};

struct queue {
    int count;
    int first[JOBS_SHOWN];
};

struct list_text {
    char text[RANGES_SHOWN * 20 + 32];
};

/* Ascending indexes as "0-3,7", of which only shown are at hand; those left out are counted. */
static struct list_text list_text(const int *indexes, int shown, int count)
{
    struct list_text list = {""};
    int i = 0;
    for (int ranges = 0; i < shown && ranges < RANGES_SHOWN; ranges++, i++) {
        int first = indexes[i];
        size_t used = strlen(list.text);
        while (i + 1 < shown && indexes[i + 1] == indexes[i] + 1)
            i++;
        snprintf(list.text + used, sizeof list.text - used, indexes[i] > first ? "%s%d-%d" : "%s%d",
                 ranges ? "," : "", first, indexes[i]);
    }
    size_t used = strlen(list.text);
    if (i < count)
        snprintf(list.text + used, sizeof list.text - used, " and %d more", count - i);
    return list;
}

static void add_rows(const struct answer *answer, struct queue *queues, struct table *table)
{
    const struct coast_assign_result *result = answer->result;
    for (int job = 0; job < result->assignment_count; job++) {
        struct queue *queue = &queues[result->assignment[job]];
        if (queue->count++ < JOBS_SHOWN)
            queue->first[queue->count - 1] = job;
    }
    for (int p = 0; p < answer->file->problem.processor_count; p++) {
        int count = queues[p].count, shown = count < JOBS_SHOWN ? count : JOBS_SHOWN;
        table_number(table, p);
        table_number(table, result->loads[p]);
        table_number(table, answer->speeds[p]);
        table_number(table, answer->frequencies ? answer->frequencies[p] : NAN);
        table_text(table, count ? list_text(queues[p].first, shown, count).text : NULL);
    }
    if (!answer->frequencies)
        table_hide(table, "frequency");
}

static void add_notes(const struct answer *answer, struct table *table)
{
    const struct coast_assign_result *result = answer->result;
    double s_max = answer->file->problem.s_max;
    if (result->optimal)
        table_note(table, "Energy:       %.10g, proven optimal", result->energy);
    else
        table_note(table, "Energy:       %.10g, unproven%s; at most %.3g%% above the optimum",
                   result->energy, result->stopped ? " (search stopped)" : "", 100 * answer->gap);
    table_note(table, "Lower bound:  %.10g", result->lower_bound);
    table_note(table, "Highest load: %.10g", answer->max_load);
    if (answer->epsilon > 0)
        table_note(table, "Epsilon:      %g is %scertified", answer->epsilon,
                   answer_certified(answer) ? "" : "NOT ");
    if (!isnan(answer->joules))
        table_note(table, "Joules:       %.10g at these frequencies, idle included",
                   answer->joules);
    if (!isnan(answer->safe_speed))
        table_note(table, "Safe speed:   %.10g%s", answer->safe_speed,
                   s_max > 0 && s_max < answer->safe_speed ? ", which is above s_max" : "");
    table_note(table, "Algorithm:    %s%s, in %.3g s", answer->algorithm,
               result->repaired ? ", then repair" : "", answer->seconds);
}

int answer_print_table(const struct answer *answer, const struct table_style *style, FILE *out)
{
    static const struct table_column columns[] = {
        {.key = "processor", .title = "PROCESSOR", .type = COLUMN_COUNT},
        {.key = "load", .title = "LOAD", .type = COLUMN_REAL},
        {.key = "speed", .title = "SPEED", .type = COLUMN_REAL},
        {.key = "frequency", .title = "FREQUENCY", .type = COLUMN_REAL},
        {.key = "jobs", .title = "JOBS", .type = COLUMN_TEXT},
        {0}};
    struct queue *queues = calloc(answer->file->problem.processor_count, sizeof *queues);
    if (!queues)
        return -1;
    struct table *table = table_create("Processors", columns);
    add_rows(answer, queues, table);
    add_notes(answer, table);
    int status = table_print(table, style, out, NULL);
    table_destroy(table);
    free(queues);
    return status;
}

/* Thirteen digits are within the solver's tolerance, so a figure can be copied into the input. */
static void advise(const struct answer *answer, const char *verdict, double stretch)
{
    const struct coast_assign_problem *problem = &answer->file->problem;
    if (answer_limited_by_speed(answer))
        message_info("%s: a deadline of %.13g, or an s_max of %.13g", verdict,
                     stretch * problem->deadline, stretch * problem->s_max);
    else
        message_info("%s: every capacity times %.13g", verdict, stretch);
}

void answer_explain(const struct answer *answer)
{
    const struct coast_assign_result *result = answer->result;
    int jobs = result->overloaded_job_count, processors = result->overloaded_processor_count;
    message_info("%s%s", result->status == COAST_ASSIGN_INFEASIBLE ? "infeasible: " : "",
                 result->message);
    if (jobs)
        message_info("jobs: %s", list_text(result->overloaded_jobs, jobs, jobs).text);
    if (processors)
        message_info("processors: %s",
                     list_text(result->overloaded_processors, processors, processors).text);
    if (!jobs || !isfinite(result->enough_stretch))
        return;
    bool tight = result->least_stretch == result->enough_stretch;
    if (!tight)
        advise(answer, "the least that could work", result->least_stretch);
    advise(answer, tight ? "the least that works" : "known to work", result->enough_stretch);
    if (result->status == COAST_ASSIGN_NOT_FOUND && strcmp(answer->algorithm, "exact") != 0)
        message_info("--algorithm exact searches until it finds a plan or proves there is none");
}
