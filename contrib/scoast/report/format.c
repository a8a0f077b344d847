#include "contrib/scoast/report/format.h"

#include "solver/config/value.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum {
    WIDEST = 1000,
    NAME_BYTES = 64,
};

static bool add_pick(struct format *format, struct pick pick)
{
    if (format->count == FORMAT_MOST)
        return false;
    format->picks[format->count++] = pick;
    return true;
}

static bool add_all(struct format *format, const struct fields *row)
{
    for (int edition = 0; edition < FIELDS_EDITIONS; edition++)
        for (int i = 0; i < row->count; i++)
            if (row->at[i].edition == edition && !add_pick(format, (struct pick){.field = i}))
                return false;
    return true;
}

void format_for_programs(struct format *format, const struct fields *row)
{
    format->count = 0;
    add_all(format, row);
}

void format_for_people(struct format *format, const struct fields *row, const struct sums *total)
{
    bool saves = !isnan(total->saving.joules);
    const struct {
        const char *key;
        int rank;
        bool wanted;
    } choices[] = {
        {"name", 7, true},
        {"user", 15, true},
        {"elapsed_seconds", 13, true},
        {"jobs", 1, true},
        {"managed_jobs", 16, total->managed},
        {"mean_khz", total->gpu_clocked < total->managed ? 4 : 14, total->managed},
        {"mean_gpu_khz", 3, total->gpu_clocked},
        {"clock", 10, total->managed},
        {"work", 18, total->undone},
        {"late", total->late ? 11 : 20, total->promised},
        {"late_jobs", total->late ? 8 : 20, total->promised},
        {"energy_joules", 0, true},
        {"gpu_joules", 2, true},
        {"saving_joules", 0, true},
        {"share_percent", 5, true},
        {"would_save_joules", 0, true},
        {"would_share_percent", saves ? 17 : 5, true},
        {"added_node_percent", 6, true},
        {"energy_cost", 1, true},
        {"saving_cost", 9, true},
        {"would_save_cost", saves ? 19 : 9, true},
        {"energy_co2_kg", 1, true},
        {"saving_co2_kg", 12, true},
        {"would_save_co2_kg", saves ? 19 : 12, true},
    };
    *format = (struct format){.count = 1};
    for (size_t i = 0; i < COUNT(choices); i++) {
        int field = fields_find(row, choices[i].key);
        if (field > 0 && choices[i].wanted &&
            (field < row->first_sum || isfinite(row->at[field].number) ||
             row->at[field].column.missing))
            add_pick(format, (struct pick){.field = field, .rank = choices[i].rank});
    }
}

/* As people type it: in any case, with or without underscores. */
static bool matches(const char *typed, const char *name, bool whole)
{
    for (;; typed++, name++) {
        typed += strspn(typed, "_");
        name += strspn(name, "_");
        if (!*typed)
            return !whole || !*name;
        if (tolower((unsigned char)*typed) != tolower((unsigned char)*name))
            return false;
    }
}

static int find_field(const struct fields *row, const char *typed, bool people)
{
    static const char *const sacct_names[][2] = {{"JobName", "name"},
                                                 {"ConsumedEnergy", "measured_joules"},
                                                 {"ElapsedRaw", "elapsed_seconds"}};
    for (size_t i = 0; i < COUNT(sacct_names); i++)
        if (matches(typed, sacct_names[i][0], true))
            return fields_find(row, sacct_names[i][1]);
    for (int pass = 0; pass < 4; pass++) {
        bool by_title = (pass % 2 == 0) == people, whole = pass < 2;
        for (int i = 0; i < row->count; i++)
            if (matches(typed, by_title ? row->at[i].column.title : row->at[i].column.key, whole))
                return i;
    }
    return -1;
}

/* A title may end in '%' itself. Cuts the width off name. Returns false if it is none. */
static bool take_width(char *name, int *width)
{
    char *mark = strrchr(name, '%');
    int64_t number = 0;
    if (mark && mark[1]) {
        const char *digits = mark + 1 + (mark[1] == '-');
        if (!coast_is_digit(*digits) || !coast_parse_integer(digits, &number) || number > WIDEST)
            return false;
        number = mark[1] == '-' ? -number : number;
        *mark = '\0';
    }
    *width = (int)number;
    return true;
}

static int read_name(struct format *format, const struct fields *row, char *name, bool people,
                     struct coast_error *error)
{
    struct pick pick = {0};
    if (!take_width(name, &pick.width))
        return coast_fail(error, "--format takes a width of up to %d after '%%', not '%s'", WIDEST,
                          name);
    bool all = strcasecmp(name, "all") == 0;
    pick.field = name[strspn(name, "_")] ? find_field(row, name, people) : -1;
    if (!all && pick.field < 0)
        return coast_fail(error, "--format: rows by %s have no field '%s'; --helpformat lists them",
                          row->at[0].column.key, name);
    if (all ? !add_all(format, row) : !add_pick(format, pick))
        return coast_fail(error, "--format takes up to %d fields", FORMAT_MOST);
    return 0;
}

int format_read(struct format *format, const struct fields *row, const char *list, bool people,
                struct coast_error *error)
{
    format->count = 0;
    for (list += strspn(list, ", "); *list; list += strspn(list, ", ")) {
        char name[NAME_BYTES];
        size_t length = strcspn(list, ", ");
        snprintf(name, sizeof name, "%.*s", (int)(length < sizeof name ? length : sizeof name),
                 list);
        if (read_name(format, row, name, people, error) < 0)
            return -1;
        list += length;
    }
    return format->count ? 0 : coast_fail(error, "--format names no field");
}

void format_print_help(const struct fields *row, FILE *out)
{
    for (int i = 0; i < row->count; i++)
        fprintf(out, "%-20s %s\n", row->at[i].column.title, row->at[i].column.key);
}
