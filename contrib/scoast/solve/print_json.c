/* --json. Written directly, not through document.h, whose tree would take 100 bytes per job. No
 * text in it comes from the user. */
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/solve/answer.h"

#include <math.h>

static void put_key(FILE *out, const char *key)
{
    fprintf(out, ",\n  \"%s\": ", key);
}

static void put_value(FILE *out, double number)
{
    fputs(isfinite(number) ? units_exact(number).text : "null", out);
}

static void put_number(FILE *out, const char *key, double number)
{
    put_key(out, key);
    put_value(out, number);
}

static void put_text(FILE *out, const char *key, const char *text)
{
    put_key(out, key);
    fprintf(out, "\"%s\"", text);
}

static void put_flag(FILE *out, const char *key, bool flag)
{
    put_key(out, key);
    fputs(flag ? "true" : "false", out);
}

static void put_numbers(FILE *out, const char *key, const double *numbers, int count)
{
    put_key(out, key);
    putc('[', out);
    for (int i = 0; i < count; i++) {
        fputs(i ? ", " : "", out);
        put_value(out, numbers[i]);
    }
    putc(']', out);
}

static void put_indexes(FILE *out, const char *key, const int *indexes, int count)
{
    put_key(out, key);
    putc('[', out);
    for (int i = 0; i < count; i++)
        fprintf(out, i ? ", %d" : "%d", indexes[i]);
    putc(']', out);
}

static void put_plan(const struct answer *answer, FILE *out)
{
    const struct coast_assign_result *result = answer->result;
    int processors = answer->file->problem.processor_count;
    put_number(out, "energy", result->energy);
    put_number(out, "lower_bound", result->lower_bound);
    put_number(out, "proven_bound", result->proven_bound);
    put_number(out, "gap", answer->gap);
    put_flag(out, "optimal", result->optimal);
    put_flag(out, "stopped", result->stopped);
    put_flag(out, "repaired", result->repaired);
    if (answer->epsilon > 0)
        put_flag(out, "certified", answer_certified(answer));
    put_number(out, "max_load", answer->max_load);
    put_indexes(out, "assignment", result->assignment, result->assignment_count);
    put_numbers(out, "loads", result->loads, processors);
    put_numbers(out, "speeds", answer->speeds, processors);
    if (answer->frequencies)
        put_numbers(out, "frequencies", answer->frequencies, processors);
    if (!isnan(answer->joules))
        put_number(out, "joules", answer->joules);
}

static void put_overload(const struct answer *answer, FILE *out)
{
    const struct coast_assign_result *result = answer->result;
    const struct coast_assign_problem *problem = &answer->file->problem;
    put_indexes(out, "overloaded_jobs", result->overloaded_jobs, result->overloaded_job_count);
    put_indexes(out, "overloaded_processors", result->overloaded_processors,
                result->overloaded_processor_count);
    put_number(out, "least_stretch", result->least_stretch);
    put_number(out, "enough_stretch", result->enough_stretch);
    if (!answer_limited_by_speed(answer))
        return;
    put_number(out, "least_deadline", result->least_stretch * problem->deadline);
    put_number(out, "enough_deadline", result->enough_stretch * problem->deadline);
    put_number(out, "least_speed", result->least_stretch * problem->s_max);
    put_number(out, "enough_speed", result->enough_stretch * problem->s_max);
}

void answer_print_json(const struct answer *answer, FILE *out)
{
    enum coast_assign_status status = answer->result->status;
    double s_max = answer->file->problem.s_max;
    fputs("{\n  \"version\": 1", out);
    put_text(out, "algorithm", answer->algorithm);
    if (status == COAST_ASSIGN_SOLVED) {
        put_text(out, "status", "solved");
        put_plan(answer, out);
    } else {
        put_text(out, "status", status == COAST_ASSIGN_INFEASIBLE ? "infeasible" : "not_found");
        put_text(out, "message", answer->result->message);
        if (status != COAST_ASSIGN_STOPPED)
            put_overload(answer, out);
    }
    if (!isnan(answer->safe_speed))
        put_number(out, "safe_speed", answer->safe_speed);
    if (!isnan(answer->safe_speed) && s_max > 0)
        put_flag(out, "s_max_is_safe", s_max >= answer->safe_speed);
    put_number(out, "solve_seconds", answer->seconds);
    fputs("\n}\n", out);
}
