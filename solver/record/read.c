#include "solver/record/layout.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static json_object *parse(const char *text, size_t length, int flags)
{
    json_tokener *tokener = json_tokener_new();
    if (!tokener)
        return NULL;
    json_tokener_set_flags(tokener, flags);
    json_object *object = json_tokener_parse_ex(tokener, text, (int)length + 1);
    json_tokener_free(tokener);
    return object;
}

/* In strict mode json-c 0.18 refuses every byte that is not ASCII. So a copy without those is
 * checked strictly, and the text itself is then read leniently. */
static json_object *parse_beyond_ascii(const char *text, size_t length)
{
    char *plain = strdup(text);
    for (char *at = plain; at && *at; at++)
        if (!isascii(*at))
            *at = '?';
    json_object *checked = plain ? parse(plain, length, JSON_TOKENER_STRICT) : NULL;
    json_object *object = checked ? parse(text, length, 0) : NULL;
    json_object_put(checked);
    free(plain);
    return object;
}

json_object *coast_record_parse_object(const char *text)
{
    size_t length = text ? strlen(text) : 0;
    if (length == 0 || length >= INT32_MAX || text[strspn(text, " \t\r\n")] != '{')
        return NULL;
    json_object *object = parse(text, length, JSON_TOKENER_STRICT);
    return object ? object : parse_beyond_ascii(text, length);
}

static bool read_number(json_object *value, double most, double *number)
{
    *number = json_object_get_double(value);
    return (json_object_is_type(value, json_type_int) ||
            json_object_is_type(value, json_type_double)) &&
           *number >= 0 && *number <= most;
}

static bool read_word(json_object *value, const struct record_field *field, int *member)
{
    const char *word = json_object_get_string(value);
    for (int i = 0; field->word(i); i++)
        if (word && strcmp(word, field->word(i)) == 0) {
            *member = i;
            return true;
        }
    return false;
}

static bool read_field(json_object *value, const struct record_field *field, void *member)
{
    if (field->type == RECORD_WORD)
        return read_word(value, field, member);
    if (field->type == RECORD_FLAG) {
        *(bool *)member = json_object_get_boolean(value);
        return json_object_is_type(value, json_type_boolean);
    }
    double number;
    double most = field->type == RECORD_INT   ? INT32_MAX
                  : field->type == RECORD_U32 ? UINT32_MAX
                                              : 1e18;
    if (!read_number(value, most, &number))
        return false;
    if (field->type == RECORD_INT)
        *(int *)member = (int)number;
    else if (field->type == RECORD_U32)
        *(uint32_t *)member = (uint32_t)number;
    else if (field->type == RECORD_I64)
        *(int64_t *)member = (int64_t)number;
    else
        *(double *)member = number;
    return true;
}

/* object may be NULL. */
static bool read_fields(json_object *object, const struct record_field *field,
                        struct coast_record *record)
{
    if (object && !json_object_is_type(object, json_type_object))
        return false;
    for (; object && field->key; field++) {
        json_object *value = json_object_object_get(object, field->key);
        if (value && !read_field(value, field, (char *)record + field->offset))
            return false;
    }
    return true;
}

static bool read_kept(json_object *kept, struct coast_tally *tally)
{
    if (kept && !json_object_is_type(kept, json_type_object))
        return false;
    for (int why = 0; kept && why < COAST_WHY_COUNT; why++) {
        json_object *value = json_object_object_get(kept, coast_why_name(why));
        double seconds = 0;
        if (value && !read_number(value, UINT32_MAX, &seconds))
            return false;
        tally->kept[why] = (uint32_t)seconds;
    }
    return true;
}

static bool read_steps(json_object *steps, struct coast_tally *tally)
{
    if (!steps)
        return true;
    if (!json_object_is_type(steps, json_type_array))
        return false;
    size_t count = json_object_array_length(steps);
    if (count % 2 || count / 2 > COAST_TALLY_STEPS)
        return false;
    for (size_t i = 0; i < count; i += 2) {
        double after, khz;
        if (!read_number(json_object_array_get_idx(steps, i), UINT32_MAX, &after) ||
            !read_number(json_object_array_get_idx(steps, i + 1), UINT32_MAX, &khz))
            return false;
        tally->steps[tally->step_count++] =
            (struct coast_step_change){(uint32_t)after, (uint32_t)khz, 0};
    }
    return true;
}

/* The GPUs' clock in each of the steps. */
static bool read_gpu_steps(json_object *clocks, struct coast_tally *tally)
{
    if (!clocks)
        return true;
    if (!json_object_is_type(clocks, json_type_array) ||
        json_object_array_length(clocks) != (size_t)tally->step_count)
        return false;
    for (int i = 0; i < tally->step_count; i++) {
        double khz;
        if (!read_number(json_object_array_get_idx(clocks, (size_t)i), UINT32_MAX, &khz))
            return false;
        tally->steps[i].gpu_khz = (uint32_t)khz;
    }
    return true;
}

static bool read_point(json_object *numbers, size_t first, struct coast_point *point)
{
    double khz, slowdown, readings, watt_readings;
    double saved = json_object_get_double(json_object_array_get_idx(numbers, first + 3));
    if (!read_number(json_object_array_get_idx(numbers, first), INT32_MAX, &khz) ||
        !read_number(json_object_array_get_idx(numbers, first + 1), 1e9, &slowdown) ||
        !read_number(json_object_array_get_idx(numbers, first + 2), 1e9, &readings) ||
        !read_number(json_object_array_get_idx(numbers, first + 4), 1e9, &watt_readings) ||
        !(saved >= -1e9 && saved <= 1e9))
        return false;
    *point = (struct coast_point){(uint32_t)khz, (float)slowdown, (float)readings, (float)saved,
                                  (float)watt_readings};
    return point->khz > 0 && slowdown > 0 && readings > 0;
}

static bool read_curve(json_object *numbers, struct coast_curve *curve)
{
    enum {
        NUMBERS = 5 /* of a point */
    };
    if (!numbers)
        return true;
    size_t count =
        json_object_is_type(numbers, json_type_array) ? json_object_array_length(numbers) : 1;
    if (count % NUMBERS || count / NUMBERS > COAST_CURVE_POINTS)
        return false;
    for (size_t i = 0; i < count; i += NUMBERS) {
        struct coast_point *point = &curve->points[curve->count++];
        if (!read_point(numbers, i, point) || (i > 0 && point->khz >= point[-1].khz))
            return false;
    }
    return true;
}

static void read_text(json_object *body, const char *key, char *text, size_t size)
{
    const char *value = json_object_get_string(json_object_object_get(body, key));
    snprintf(text, size, "%s", value ? value : "");
}

static void read_first_release(struct coast_record *record)
{
    struct coast_one_clock *one = &record->one_clock;
    if (record->tally.at) {
        *one = (struct coast_one_clock){0};
        return;
    }
    one->stretched = record->clock != COAST_CLOCK_UNSTATED;
    one->queued = one->asked_at || strcmp(record->reason, "backlog") == 0;
}

static int read_body(json_object *body, struct coast_record *out)
{
    if (!json_object_is_type(body, json_type_object))
        return -1;
    struct coast_record record = {.version =
                                      json_object_get_int(json_object_object_get(body, "version"))};
    json_object *tally = json_object_object_get(body, "tally");
    json_object *belief = json_object_object_get(body, "belief");
    if (record.version < 1 || record.version > COAST_RECORD_VERSION ||
        !read_fields(body, coast_record_fields, &record) ||
        !read_fields(belief, coast_record_belief_fields, &record) ||
        !read_fields(json_object_object_get(body, "lease"), coast_record_lease_fields, &record) ||
        !read_fields(json_object_object_get(body, "refund"), coast_record_refund_fields, &record) ||
        !read_fields(tally, coast_record_tally_fields, &record) ||
        !read_curve(json_object_object_get(belief, "curve"), &record.belief.curve) ||
        !read_curve(json_object_object_get(belief, "host_curve"), &record.belief.host) ||
        !read_kept(json_object_object_get(tally, "kept"), &record.tally) ||
        !read_steps(json_object_object_get(tally, "steps"), &record.tally) ||
        !read_gpu_steps(json_object_object_get(tally, "gpu_steps"), &record.tally))
        return -1;
    if (record.belief.sensitivity > 1 || record.lease.rate >= 1 || record.lease.earlier_rate >= 1 ||
        record.lease.credit > INT32_MAX)
        return -1;
    read_text(body, "reason", record.reason, sizeof record.reason);
    read_text(body, "planned_nodes", record.planned_nodes, sizeof record.planned_nodes);
    read_text(body, "placement", record.placement, sizeof record.placement);
    const char *cause = json_object_get_string(json_object_object_get(body, "cause"));
    if (cause)
        coast_cause_set(&record.cause, "%s", cause);
    read_first_release(&record);
    *out = record;
    return 1;
}

int coast_record_read(const char *comment, struct coast_record *record)
{
    if (!comment || !strstr(comment, "\"coast\""))
        return 0;
    json_object *root = coast_record_parse_object(comment);
    json_object *body = NULL;
    int found = json_object_object_get_ex(root, "coast", &body) ? read_body(body, record) : 0;
    json_object_put(root);
    return found;
}
