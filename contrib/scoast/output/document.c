#include "contrib/scoast/output/document.h"

#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/units.h"

#include <math.h>
#include <stdlib.h>

enum {
    DOCUMENT_VERSION = 1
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
    const int flags =
        JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
    const char *text = NULL;
    if (document->root && !document->failed)
        text = json_object_to_json_string_ext(document->root, flags);
    if (text) {
        escape_write(out, ESCAPE_JSON, text);
        putc('\n', out);
    }
    int result = text ? 0 : coast_fail(error, "out of memory");
    json_object_put(document->root);
    document->root = NULL;
    return result;
}
