/* Turns the answer of a price or carbon service into a table: its longest list of records, or else
 * its lists of plain values side by side. A record's inner objects give columns too. Text at the
 * top, such as a unit, becomes the title. */
#include "solver/tariff/reading.h"

#include "solver/config/names.h"

#include <json.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_JSON_BYTES = 4 << 20, /* json-c takes some thirty times as much memory */
    MAX_FIELDS = 128,
};

struct fields {
    struct coast_names names;
    json_object *values[MAX_FIELDS];
};

static bool is_object(json_object *value)
{
    return json_object_is_type(value, json_type_object);
}

static size_t length_of(json_object *value)
{
    return json_object_is_type(value, json_type_array) ? json_object_array_length(value) : 0;
}

static void set_field(struct fields *fields, const char *outer, const char *key, json_object *value)
{
    char name[128];
    snprintf(name, sizeof name, "%s%s%s", outer, *outer ? " " : "", key);
    int field = fields->names.count < MAX_FIELDS ? coast_names_add(&fields->names, name)
                                                 : coast_names_find(&fields->names, name);
    if (field >= 0)
        fields->values[field] = value;
}

/* Puts a record's values under their names, and adds the names that are new. */
static void take_fields(struct fields *fields, json_object *record)
{
    json_object_iter outer, inner;
    memset((void *)fields->values, 0, sizeof fields->values);
    if (!is_object(record))
        return;
    json_object_object_foreachC(record, outer)
    {
        if (!is_object(outer.val)) {
            set_field(fields, "", outer.key, outer.val);
            continue;
        }
        json_object_object_foreachC(outer.val, inner)
            set_field(fields, outer.key, inner.key, inner.val);
    }
}

static void write_cell(FILE *out, bool first, const char *text)
{
    fputs(first ? "\"" : "\t\"", out);
    for (; text && *text; text++)
        putc(strchr("\"\n\t", *text) ? ' ' : *text, out);
    putc('"', out);
}

static const char *text_of(json_object *value)
{
    return is_object(value) || length_of(value) ? NULL : json_object_get_string(value);
}

static void write_records(FILE *out, json_object *list)
{
    struct fields fields = {0};
    for (size_t i = 0; i < length_of(list); i++)
        take_fields(&fields, json_object_array_get_idx(list, i));
    for (int field = 0; field < fields.names.count; field++)
        write_cell(out, !field, fields.names.names[field]);
    for (size_t i = 0; i < length_of(list); i++) {
        putc('\n', out);
        take_fields(&fields, json_object_array_get_idx(list, i));
        for (int field = 0; field < fields.names.count; field++)
            write_cell(out, !field, text_of(fields.values[field]));
    }
    putc('\n', out);
    coast_names_clear(&fields.names);
}

static void write_side_by_side(FILE *out, const struct fields *top, size_t length)
{
    for (size_t row = 0; row <= length; row++) {
        for (int field = 0, written = 0; field < top->names.count; field++)
            if (length_of(top->values[field]) == length)
                write_cell(out, !written++,
                           row ? text_of(json_object_array_get_idx(top->values[field], row - 1))
                               : top->names.names[field]);
        putc('\n', out);
    }
}

static bool holds_records(json_object *list)
{
    return length_of(list) && is_object(json_object_array_get_idx(list, 0));
}

/* Returns false if the document holds no list. */
static bool write_table(FILE *out, json_object *root)
{
    struct fields top = {0};
    json_object *longest = root;
    take_fields(&top, root);
    fputs("sep=\t\n", out);
    for (int field = 0; field < top.names.count; field++) {
        json_object *value = top.values[field];
        struct words name = words_of(top.names.names[field]);
        if (holds_records(value) > holds_records(longest) ||
            (holds_records(value) == holds_records(longest) &&
             length_of(value) > length_of(longest)))
            longest = value;
        if (text_of(value) && words_have(&name, "unit,units,currency,timezone,time zone"))
            fprintf(out, "#%s%s\n", name.text, coast_excerpt(text_of(value)).text);
    }
    if (holds_records(longest))
        write_records(out, longest);
    else if (length_of(longest))
        write_side_by_side(out, &top, length_of(longest));
    coast_names_clear(&top.names);
    return length_of(longest) > 0;
}

char *json_as_table(const char *text, const char *name, struct coast_error *error)
{
    if (strlen(text) > MAX_JSON_BYTES) {
        coast_fail(error, "%s: past the limit of %d MiB for JSON", name, MAX_JSON_BYTES >> 20);
        return NULL;
    }
    enum json_tokener_error cause;
    json_object *root = json_tokener_parse_verbose(text, &cause);
    char *table = NULL;
    size_t size;
    FILE *out = root ? open_memstream(&table, &size) : NULL;
    bool listed = out && write_table(out, root), written = out && fclose(out) == 0 && table;
    json_object_put(root);
    if (listed && written)
        return table;
    free(table);
    if (!root)
        coast_fail(error, "%s: not valid JSON: %s", name, json_tokener_error_desc(cause));
    else
        coast_fail(error, "%s: %s", name,
                   written ? "the JSON holds no list of times and values" : "out of memory");
    return NULL;
}
