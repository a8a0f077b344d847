#include "contrib/scoast/output/document.h"

#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DOCUMENT_VERSION = 1,
    PRINTING = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE,
};

/* json-c writes a NULL value as null. */
static bool attach(json_object *parent, const char *key, json_object *value)
{
    if (!parent)
        return false;
    return (key ? json_object_object_add(parent, key, value)
                : json_object_array_add(parent, value)) == 0;
}

static void add_null(struct document *document, json_object *parent, const char *key)
{
    if (!attach(parent, key, NULL))
        document->failed = true;
}

json_object *document_begin(struct document *document)
{
    *document = (struct document){.root = json_object_new_object()};
    document_number(document, document->root, "version", DOCUMENT_VERSION);
    return document->root;
}

json_object *document_add(struct document *document, json_object *parent, const char *key,
                          json_object *value)
{
    if (value && attach(parent, key, value))
        return value;
    json_object_put(value);
    document->failed = true;
    return NULL;
}

void document_text(struct document *document, json_object *parent, const char *key,
                   const char *text)
{
    if (!text) {
        add_null(document, parent, key);
        return;
    }
    char *mended = escape_copy(ESCAPE_UTF8, text);
    document_add(document, parent, key, mended ? json_object_new_string(mended) : NULL);
    free(mended);
}

void document_number(struct document *document, json_object *parent, const char *key, double number)
{
    if (!isfinite(number))
        add_null(document, parent, key);
    else if (fabs(number) < 1e15 && number == floor(number))
        document_add(document, parent, key, json_object_new_int64((int64_t)number));
    else
        document_add(document, parent, key,
                     json_object_new_double_s(number, units_exact(number).text));
}

int document_print(struct document *document, FILE *out, struct coast_error *error)
{
    const char *text = NULL;
    if (document->root && !document->failed)
        text = json_object_to_json_string_ext(document->root, PRINTING);
    if (text) {
        escape_write(out, ESCAPE_JSON, text);
        putc('\n', out);
    }
    int result = text ? 0 : coast_fail(error, "out of memory");
    json_object_put(document->root);
    document->root = NULL;
    return result;
}

/* Prints a value that begins in the middle of a line, so many blanks deep. */
static bool print_nested(json_object *value, int depth, FILE *out)
{
    const char *text = json_object_to_json_string_ext(value, PRINTING);
    char *lines = text ? strdup(text) : NULL;
    for (char *rest = lines; rest;) {
        escape_write(out, ESCAPE_JSON, strsep(&rest, "\n"));
        if (rest)
            fprintf(out, "\n%*s", depth, "");
    }
    bool printed = lines;
    free(lines);
    return printed;
}

static bool print_parts(struct document_parts parts, FILE *out)
{
    const char *joint = "";
    bool ok = true;
    putc('[', out);
    for (size_t count = 1; ok && count > 0;) {
        json_object *part = parts.next(parts.context);
        ok = part;
        count = part ? json_object_array_length(part) : 0;
        for (size_t i = 0; ok && i < count; i++, joint = ",") {
            fprintf(out, "%s\n    ", joint);
            ok = print_nested(json_object_array_get_idx(part, i), 4, out);
        }
        json_object_put(part);
    }
    fputs("\n  ]", out);
    return ok;
}

int document_print_in_parts(struct document *document, struct document_parts parts, FILE *out,
                            struct coast_error *error)
{
    bool ok = document->root && !document->failed;
    const char *joint = "{";
    for (struct lh_entry *member = ok ? lh_table_head(json_object_get_object(document->root))
                                      : NULL;
         ok && member; member = lh_entry_next(member), joint = ",") {
        const char *key = lh_entry_k(member);
        fprintf(out, "%s\n  \"%s\": ", joint, key);
        ok = strcmp(key, parts.key) == 0 ? print_parts(parts, out)
                                         : print_nested(lh_entry_v(member), 2, out);
    }
    if (ok)
        fputs("\n}\n", out);
    json_object_put(document->root);
    document->root = NULL;
    return ok ? 0 : coast_fail(error, "out of memory");
}
