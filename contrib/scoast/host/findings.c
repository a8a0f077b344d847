#include "contrib/scoast/host/findings.h"

#include "contrib/scoast/output/document.h"
#include "contrib/scoast/output/escape.h"
#include "solver/config/names.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const char *const status_names[] = {"ok", "skipped", "warning", "problem"};

void findings_add(struct findings *findings, const char *check, enum status status,
                  const char *format, ...)
{
    struct finding finding = {.check = check, .status = status};
    va_list arguments;
    va_start(arguments, format);
    if (coast_grow(&findings->list, (size_t)findings->count, sizeof finding) &&
        vasprintf(&finding.detail, format, arguments) >= 0)
        findings->list[findings->count++] = finding;
    else
        findings->failed = true;
    va_end(arguments);
    findings->totals[status]++;
}

void findings_mend(struct findings *findings, const char *file, const char *format, ...)
{
    if (findings->failed)
        return;
    struct finding *last = &findings->list[findings->count - 1];
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&last->mend, format, arguments) < 0)
        last->mend = NULL;
    va_end(arguments);
    last->file = file ? strdup(file) : NULL;
    findings->failed = !last->mend || (file && !last->file);
}

static void write_finding(const struct finding *finding, FILE *out)
{
    fprintf(out, "%-8s %-11s ",
            finding->status == STATUS_PROBLEM ? "PROBLEM" : status_names[finding->status],
            finding->check);
    escape_write(out, ESCAPE_TERMINAL, finding->detail);
    if (finding->mend) {
        fprintf(out, "\n%21s%s", "", finding->file ? "mend in " : "mend");
        escape_write(out, ESCAPE_TERMINAL, finding->file ? finding->file : "");
        fputs(": ", out);
        escape_write(out, ESCAPE_TERMINAL, finding->mend);
    }
    fputc('\n', out);
}

void findings_write(const struct findings *findings, FILE *out)
{
    for (int i = 0; i < findings->count; i++)
        write_finding(&findings->list[i], out);
}

static void print_for_people(const struct findings *findings, bool summary)
{
    findings_write(findings, stdout);
    int problems = findings->totals[STATUS_PROBLEM], warnings = findings->totals[STATUS_WARNING];
    if (summary)
        printf("\n%d problem%s, %d warning%s, %d skipped\n", problems, problems == 1 ? "" : "s",
               warnings, warnings == 1 ? "" : "s", findings->totals[STATUS_SKIPPED]);
}

struct table *findings_table(const struct findings *findings)
{
    static const struct table_column columns[] = {{.key = "check"},  {.key = "status"},
                                                  {.key = "detail"}, {.key = "file"},
                                                  {.key = "mend"},   {0}};
    struct table *table = table_create("Checks", columns);
    for (int i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->list[i];
        table_text(table, finding->check);
        table_text(table, status_names[finding->status]);
        table_text(table, finding->detail);
        table_text(table, finding->file);
        table_text(table, finding->mend);
    }
    return table;
}

static int print_json(const struct findings *findings, const struct table *table,
                      struct coast_error *error)
{
    struct document document;
    json_object *root = document_begin(&document);
    document_number(&document, root, "problems", findings->totals[STATUS_PROBLEM]);
    document_number(&document, root, "warnings", findings->totals[STATUS_WARNING]);
    document_add(&document, root, "checks", table_json(table));
    return document_print(&document, stdout, error);
}

int findings_print(const struct findings *findings, const struct table_style *style,
                   struct coast_error *error)
{
    if (findings->failed)
        return coast_fail(error, "out of memory");
    if (table_for_people(style)) {
        print_for_people(findings, !style->noheader);
        return 0;
    }
    struct table *table = findings_table(findings);
    int status =
        style->json ? print_json(findings, table, error) : table_print(table, style, stdout, error);
    table_destroy(table);
    return status;
}

void findings_clear(struct findings *findings)
{
    for (int i = 0; i < findings->count; i++) {
        free(findings->list[i].detail);
        free(findings->list[i].file);
        free(findings->list[i].mend);
    }
    free(findings->list);
    *findings = (struct findings){0};
}
