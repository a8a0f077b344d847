#include "solver/record/record.h"

#include <json.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const char *const states[] = {"started", "waiting", "stock", "observed"};
static const char *const clocks[] = {"", "requested", "applied", "failed", "overridden"};

enum type {
    U32,
    I64,
    REAL
};

#define FIELD(name, type, always)                                                                  \
    {                                                                                              \
#name, offsetof(struct coast_record, name), type, always                                   \
    }

static const struct field {
    const char *key;
    size_t offset;
    enum type type;
    bool always; /* written even when 0 */
} fields[] = {
    FIELD(khz, U32, true),
    FIELD(deadline, I64, true),
    FIELD(planned_joules, REAL, true),
    FIELD(baseline_joules, REAL, true),
    FIELD(submitted_limit_minutes, U32, true),
    FIELD(limit_minutes, U32, false),
    FIELD(top_khz, U32, false),
    FIELD(eligible, I64, false),
    FIELD(begin, I64, false),
    FIELD(accrue_time, I64, false),
    FIELD(hurry_at, I64, false),
    FIELD(lifted_at, I64, false),
    FIELD(restarts, U32, false),
    FIELD(planned_seconds, REAL, false),
    FIELD(expected_seconds, REAL, false),
};

/* The object that is the whole of text, or NULL. */
static json_object *parse_object(const char *text)
{
    size_t length = text ? strlen(text) : 0;
    if (length == 0 || length >= INT32_MAX || text[strspn(text, " \t\r\n")] != '{')
        return NULL;
    json_tokener *tokener = json_tokener_new();
    if (!tokener)
        return NULL;
    json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
    json_object *object = json_tokener_parse_ex(tokener, text, (int)length + 1);
    json_tokener_free(tokener);
    return object;
}

static int read_number(json_object *body, const struct field *field, struct coast_record *record)
{
    json_object *value = json_object_object_get(body, field->key);
    if (!value)
        return 0;
    if (!json_object_is_type(value, json_type_int) && !json_object_is_type(value, json_type_double))
        return -1;
    double number = json_object_get_double(value);
    if (!(number >= 0 && number <= (field->type == U32 ? UINT32_MAX : 1e18)))
        return -1;
    void *member = (char *)record + field->offset;
    if (field->type == U32)
        *(uint32_t *)member = (uint32_t)number;
    else if (field->type == I64)
        *(int64_t *)member = (int64_t)number;
    else
        *(double *)member = number;
    return 0;
}

/* The index of the key's value among words: 0 if it is missing, -1 if it is none of them. */
static int read_word(json_object *body, const char *key, const char *const *words, int count)
{
    const char *word = json_object_get_string(json_object_object_get(body, key));
    if (!word)
        return 0;
    for (int i = 0; i < count; i++)
        if (strcmp(word, words[i]) == 0)
            return i;
    return -1;
}

static int read_body(json_object *body, struct coast_record *out)
{
    if (!json_object_is_type(body, json_type_object))
        return -1;
    int version = json_object_get_int(json_object_object_get(body, "version"));
    int state = read_word(body, "state", states, COUNT(states));
    int clock = read_word(body, "clock", clocks, COUNT(clocks));
    if (version < 1 || version > COAST_RECORD_VERSION || state < 0 || clock < 0)
        return -1;
    struct coast_record record = {.version = version, .state = state, .clock = clock};
    for (int i = 0; i < COUNT(fields); i++)
        if (read_number(body, &fields[i], &record) < 0)
            return -1;
    const char *reason = json_object_get_string(json_object_object_get(body, "reason"));
    snprintf(record.reason, sizeof record.reason, "%s", reason ? reason : "");
    *out = record;
    return 1;
}

int coast_record_read(const char *comment, struct coast_record *record)
{
    if (!comment || !strstr(comment, "\"coast\""))
        return 0;
    json_object *root = parse_object(comment);
    json_object *body = NULL;
    int found = json_object_object_get_ex(root, "coast", &body) ? read_body(body, record) : 0;
    json_object_put(root);
    return found;
}

/* Takes over value, which is NULL if it could not be made. */
static bool add(json_object *object, const char *key, json_object *value)
{
    if (value && json_object_object_add(object, key, value) == 0)
        return true;
    json_object_put(value);
    return false;
}

/* The body is written directly, as json-c takes ten times as long and a controller may have to
 * write a whole queue's records at once. There is room for every key with its longest value. */
struct body {
    char text[256 + COUNT(fields) * 64];
    size_t length;
};

static void append(struct body *body, const char *text)
{
    size_t length = strlen(text);
    memcpy(body->text + body->length, text, length + 1);
    body->length += length;
}

static void append_key(struct body *body, const char *key)
{
    append(body, body->text[body->length - 1] == '{' ? "\"" : ",\"");
    append(body, key);
    append(body, "\":");
}

/* Tenths are finer than any model, and keep the comment short. */
static void append_number(struct body *body, const char *key, double number)
{
    long long tenths = number > 0 ? llround(fmin(number, 1e17) * 10) : 0;
    char text[32] = "0";
    if (tenths % 10)
        snprintf(text, sizeof text, "%lld.%lld", tenths / 10, tenths % 10);
    else if (tenths)
        snprintf(text, sizeof text, "%lld", tenths / 10);
    append_key(body, key);
    append(body, text);
}

static void append_word(struct body *body, const char *key, const char *word)
{
    append_key(body, key);
    append(body, "\"");
    for (; *word; word++) {
        char text[8] = {*word};
        if ((unsigned char)*word < ' ' || *word == '"' || *word == '\\')
            snprintf(text, sizeof text, "\\u%04x", (unsigned char)*word);
        append(body, text);
    }
    append(body, "\"");
}

static double field_value(const struct field *field, const struct coast_record *record)
{
    const void *member = (const char *)record + field->offset;
    return field->type == U32   ? *(const uint32_t *)member
           : field->type == I64 ? (double)*(const int64_t *)member
                                : *(const double *)member;
}

static void write_body(struct body *body, struct coast_record record)
{
    if (!record.khz)
        record.top_khz = 0; /* it means nothing alone, and a queue has many such records */
    append(body, "{");
    append_number(body, "version", COAST_RECORD_VERSION);
    append_word(body, "state", states[record.state]);
    for (const struct field *field = fields; field < fields + COUNT(fields); field++)
        if (field->always || field_value(field, &record) != 0)
            append_number(body, field->key, field_value(field, &record));
    if (record.clock != COAST_CLOCK_UNSTATED)
        append_word(body, "clock", clocks[record.clock]);
    if (record.reason[0])
        append_word(body, "reason", record.reason);
    append(body, "}");
}

static bool has_site_text(const char *comment)
{
    static const char start[] = "{\"coast\":{\"version\":";
    if (!comment || !*comment)
        return false;
    const char *end = strchr(comment, '}');
    return strncmp(comment, start, sizeof start - 1) != 0 || !end || strcmp(end, "}}") != 0;
}

static char *merge(const char *comment, const char *body)
{
    json_object *root = parse_object(comment);
    bool ok = true;
    if (!root) {
        root = json_object_new_object();
        ok = root && add(root, "site", json_object_new_string(comment));
    }
    const char *text = NULL;
    if (ok && add(root, "coast", parse_object(body)))
        text = json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE);
    char *copy = text ? strdup(text) : NULL;
    json_object_put(root);
    return copy;
}

char *coast_record_write(const char *comment, const struct coast_record *record)
{
    struct body body;
    bool alone = !has_site_text(comment);
    body.length = 0;
    append(&body, alone ? "{\"coast\":" : "");
    write_body(&body, *record);
    append(&body, alone ? "}" : "");
    return alone ? strdup(body.text) : merge(comment, body.text);
}
