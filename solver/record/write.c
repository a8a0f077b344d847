/* The body is written directly, as json-c takes ten times as long and a controller may have to
 * write a whole queue's records at once. */
#include "solver/record/layout.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct body {
    char text[10240]; /* every key with its longest value takes under 9,000 */
    size_t length;
};

static void append(struct body *body, const char *text)
{
    size_t length = strlen(text);
    if (body->length + length >= sizeof body->text)
        return;
    memcpy(body->text + body->length, text, length + 1);
    body->length += length;
}

static void append_comma(struct body *body)
{
    char last = body->text[body->length - 1];
    append(body, last == '{' || last == '[' ? "" : ",");
}

static void append_key(struct body *body, const char *key)
{
    append_comma(body);
    append(body, "\"");
    append(body, key);
    append(body, "\":");
}

/* Writes units / 10^places, with no zeros at the end of the fraction. */
static void append_decimal(struct body *body, long long units, int places)
{
    char text[32], *at = text + sizeof text - 1;
    *at = '\0';
    for (; places > 0 && units % 10 == 0; places--)
        units /= 10;
    for (int digit = 0; units > 0 || digit <= places; digit++, units /= 10) {
        if (digit == places && places > 0)
            *--at = '.';
        *--at = (char)('0' + units % 10);
    }
    append(body, at);
}

static void append_number(struct body *body, double number, enum record_type type)
{
    int places = type == RECORD_FINE ? 12 : type == RECORD_RATIO ? 6 : 1;
    double scale = type == RECORD_FINE ? 1e12 : type == RECORD_RATIO ? 1e6 : 10;
    append_decimal(body, number > 0 ? llround(fmin(number * scale, 1e18)) : 0, places);
}

static void append_word(struct body *body, const char *word)
{
    append(body, "\"");
    for (; word && *word; word++) {
        char text[8] = {*word};
        if ((unsigned char)*word < ' ' || strchr("\"\\{}", *word))
            snprintf(text, sizeof text, "\\u%04x", (unsigned char)*word);
        append(body, text);
    }
    append(body, "\"");
}

static double field_value(const struct record_field *field, const struct coast_record *record)
{
    const void *member = (const char *)record + field->offset;
    switch (field->type) {
    case RECORD_FLAG:
        return *(const bool *)member;
    case RECORD_INT:
    case RECORD_WORD:
        return *(const int *)member;
    case RECORD_U32:
        return *(const uint32_t *)member;
    case RECORD_I64:
        return (double)*(const int64_t *)member;
    default:
        return *(const double *)member;
    }
}

static void write_fields(struct body *body, const struct record_field *field,
                         const struct coast_record *record)
{
    for (; field->key; field++) {
        double value = field_value(field, record);
        if (value == 0 && !field->always)
            continue;
        append_key(body, field->key);
        if (field->type == RECORD_FLAG)
            append(body, "true");
        else if (field->type == RECORD_WORD)
            append_word(body, field->word((int)value));
        else
            append_number(body, value, field->type);
    }
}

/* Returns where the object's key began. */
static size_t open_object(struct body *body, const char *key)
{
    size_t start = body->length;
    append_key(body, key);
    append(body, "{");
    return start;
}

/* An empty object is left out. */
static void close_object(struct body *body, size_t start)
{
    if (body->text[body->length - 1] == '{')
        body->text[body->length = start] = '\0';
    else
        append(body, "}");
}

static void write_object(struct body *body, const char *key, const struct record_field *fields,
                         const struct coast_record *record)
{
    size_t start = open_object(body, key);
    write_fields(body, fields, record);
    close_object(body, start);
}

/* A point's saved watts are below 0 where noise outweighs them. */
static void append_rounded(struct body *body, double number, int places)
{
    long long units = llround(fmin(fabs(number), 1e9) * pow(10, places));
    append_comma(body);
    append(body, number < 0 && units ? "-" : "");
    append_decimal(body, units, places);
}

static void write_curve(struct body *body, const char *key, const struct coast_curve *curve)
{
    if (curve->count <= 0)
        return;
    append_key(body, key);
    append(body, "[");
    for (int i = 0; i < curve->count && i < COAST_CURVE_POINTS; i++) {
        append_rounded(body, curve->points[i].khz, 0);
        append_rounded(body, curve->points[i].slowdown, 4);
        append_rounded(body, curve->points[i].readings, 2);
        append_rounded(body, curve->points[i].saved_watts, 1);
        append_rounded(body, curve->points[i].watt_readings, 2);
    }
    append(body, "]");
}

static void write_belief(struct body *body, const struct coast_record *record)
{
    size_t start = open_object(body, "belief");
    write_fields(body, coast_record_belief_fields, record);
    write_curve(body, "curve", &record->belief.curve);
    write_curve(body, "host_curve", &record->belief.host);
    close_object(body, start);
}

static void write_steps(struct body *body, const struct coast_tally *tally)
{
    int count = tally->step_count < COAST_TALLY_STEPS ? tally->step_count : COAST_TALLY_STEPS;
    if (count <= 0)
        return;
    append_key(body, "steps");
    append(body, "[");
    for (int i = 0; i < count; i++) {
        append_comma(body);
        append_decimal(body, tally->steps[i].after, 0);
        append_comma(body);
        append_decimal(body, tally->steps[i].khz, 0);
    }
    append(body, "]");
    if (!coast_tally_had_gpu_ceiling(tally))
        return;
    append_key(body, "gpu_steps");
    append(body, "[");
    for (int i = 0; i < count; i++)
        append_rounded(body, tally->steps[i].gpu_khz, 0);
    append(body, "]");
}

static void write_tally(struct body *body, const struct coast_record *record)
{
    const struct coast_tally *tally = &record->tally;
    size_t start = open_object(body, "tally");
    write_fields(body, coast_record_tally_fields, record);
    size_t kept = open_object(body, "kept");
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        if (tally->kept[why]) {
            append_key(body, coast_why_name(why));
            append_decimal(body, tally->kept[why], 0);
        }
    close_object(body, kept);
    write_steps(body, tally);
    close_object(body, start);
}

static void write_body(struct body *body, struct coast_record record)
{
    if (record.state != COAST_RECORD_WAITING)
        record.planned_start = 0;
    if (!record.khz)
        record.top_khz = 0; /* it means nothing alone, and a queue has many such records */
    append(body, "{");
    append_key(body, "version");
    append_decimal(body, COAST_RECORD_VERSION, 0);
    write_fields(body, coast_record_fields, &record);
    if (record.reason[0]) {
        append_key(body, "reason");
        append_word(body, record.reason);
    }
    if (record.cause.text[0]) {
        append_key(body, "cause");
        append_word(body, record.cause.text);
    }
    if (record.state == COAST_RECORD_WAITING && record.planned_nodes[0]) {
        append_key(body, "planned_nodes");
        append_word(body, record.planned_nodes);
    }
    if (record.placement[0]) {
        append_key(body, "placement");
        append_word(body, record.placement);
    }
    if (record.belief.basis == COAST_BASIS_MEASURED) {
        append_key(body, "sensitivity");
        append_number(body, round(record.belief.sensitivity * 1000) / 1000, RECORD_RATIO);
    }
    if (record.tally.at) {
        write_belief(body, &record);
        write_object(body, "lease", coast_record_lease_fields, &record);
        write_object(body, "refund", coast_record_refund_fields, &record);
        write_tally(body, &record);
    }
    append(body, "}");
}

/* Our own text has no brace within a string. */
static bool has_site_text(const char *comment)
{
    static const char start[] = "{\"coast\":{\"version\":";
    if (!comment || !*comment)
        return false;
    if (strncmp(comment, start, sizeof start - 1) != 0)
        return true;
    const char *at = comment + sizeof start - 1;
    for (int depth = 1; depth > 0; at++) {
        at = strpbrk(at, "{}");
        if (!at)
            return true;
        depth += *at == '{' ? 1 : -1;
    }
    return strcmp(at, "}") != 0;
}

/* Takes over value, which is NULL if it could not be made. */
static bool add(json_object *object, const char *key, json_object *value)
{
    if (value && json_object_object_add(object, key, value) == 0)
        return true;
    json_object_put(value);
    return false;
}

static char *merge(const char *comment, const char *body)
{
    json_object *root = coast_record_parse_object(comment);
    bool ok = true;
    if (!root) {
        root = json_object_new_object();
        ok = root && add(root, "site", json_object_new_string(comment));
    }
    const char *text = NULL;
    if (ok && add(root, "coast", coast_record_parse_object(body)))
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
