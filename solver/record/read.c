#include "solver/record/layout.h"
#include "solver/record/scan.h"

#include <ctype.h>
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

static bool read_number(const struct token *value, double most, double *number)
{
    *number = coast_token_number(value);
    return *number >= 0 && *number <= most;
}

static bool read_word(const struct token *value, const struct record_field *field, int *member)
{
    char word[32];
    coast_token_copy(value, word, sizeof word);
    for (int i = 0; value->type == TOKEN_STRING && field->word(i); i++)
        if (strcmp(word, field->word(i)) == 0) {
            *member = i;
            return true;
        }
    return false;
}

/* How many elements an array has if each is one token; SIZE_MAX for any other token. Its readers
 * refuse an element that is no number, and so one that holds more. */
static size_t flat_length(const struct token *array)
{
    return array->type == TOKEN_ARRAY ? array->span - 1U : SIZE_MAX;
}

static bool read_field(const struct token *value, const struct record_field *field, void *member)
{
    if (field->type == RECORD_WORD)
        return read_word(value, field, member);
    if (field->type == RECORD_FLAG) {
        *(bool *)member = value->type == TOKEN_TRUE;
        return value->type == TOKEN_TRUE || value->type == TOKEN_FALSE;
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
static bool read_fields(const struct token *object, const struct record_field *field,
                        struct coast_record *record)
{
    if (object && object->type != TOKEN_OBJECT)
        return false;
    for (; object && field->key; field++) {
        const struct token *value = coast_token_member(object, field->key);
        if (value && !read_field(value, field, (char *)record + field->offset))
            return false;
    }
    return true;
}

static bool read_kept(const struct token *kept, struct coast_tally *tally)
{
    if (kept && kept->type != TOKEN_OBJECT)
        return false;
    for (int why = 0; kept && why < COAST_WHY_COUNT; why++) {
        const struct token *value = coast_token_member(kept, coast_why_name(why));
        double seconds = 0;
        if (value && !read_number(value, UINT32_MAX, &seconds))
            return false;
        tally->kept[why] = (uint32_t)seconds;
    }
    return true;
}

static bool read_steps(const struct token *steps, struct coast_tally *tally)
{
    if (!steps)
        return true;
    size_t count = flat_length(steps);
    if (count % 2 || count / 2 > COAST_TALLY_STEPS)
        return false;
    for (size_t i = 0; i < count; i += 2) {
        double after, khz;
        if (!read_number(&steps[i + 1], UINT32_MAX, &after) ||
            !read_number(&steps[i + 2], UINT32_MAX, &khz))
            return false;
        tally->steps[tally->step_count++] =
            (struct coast_step_change){(uint32_t)after, (uint32_t)khz, 0};
    }
    return true;
}

/* The GPUs' clock in each of the steps. */
static bool read_gpu_steps(const struct token *clocks, struct coast_tally *tally)
{
    if (!clocks)
        return true;
    if (flat_length(clocks) != (size_t)tally->step_count)
        return false;
    for (int i = 0; i < tally->step_count; i++) {
        double khz;
        if (!read_number(&clocks[1 + i], UINT32_MAX, &khz))
            return false;
        tally->steps[i].gpu_khz = (uint32_t)khz;
    }
    return true;
}

static bool read_point(const struct token *numbers, size_t first, struct coast_point *point)
{
    double khz, slowdown, readings, watt_readings;
    double saved = coast_token_number(&numbers[first + 4]);
    if (!read_number(&numbers[first + 1], INT32_MAX, &khz) ||
        !read_number(&numbers[first + 2], 1e9, &slowdown) ||
        !read_number(&numbers[first + 3], 1e9, &readings) ||
        !read_number(&numbers[first + 5], 1e9, &watt_readings) || !(saved >= -1e9 && saved <= 1e9))
        return false;
    *point = (struct coast_point){(uint32_t)khz, (float)slowdown, (float)readings, (float)saved,
                                  (float)watt_readings};
    return point->khz > 0 && slowdown > 0 && readings > 0;
}

static bool read_curve(const struct token *numbers, struct coast_curve *curve)
{
    enum {
        NUMBERS = 5 /* of a point */
    };
    if (!numbers)
        return true;
    size_t count = flat_length(numbers);
    if (count % NUMBERS || count / NUMBERS > COAST_CURVE_POINTS)
        return false;
    for (size_t i = 0; i < count; i += NUMBERS) {
        struct coast_point *point = &curve->points[curve->count++];
        if (!read_point(numbers, i, point) || (i > 0 && point->khz >= point[-1].khz))
            return false;
    }
    return true;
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

static int read_body(const struct token *body, struct coast_record *out)
{
    double version = coast_token_number(coast_token_member(body, "version"));
    if (!(version >= 1 && version < COAST_RECORD_VERSION + 1))
        return -1;
    struct coast_record record = {.version = (int)version};
    const struct token *tally = coast_token_member(body, "tally");
    const struct token *belief = coast_token_member(body, "belief");
    if (!read_fields(body, coast_record_fields, &record) ||
        !read_fields(belief, coast_record_belief_fields, &record) ||
        !read_fields(coast_token_member(body, "lease"), coast_record_lease_fields, &record) ||
        !read_fields(coast_token_member(body, "refund"), coast_record_refund_fields, &record) ||
        !read_fields(tally, coast_record_tally_fields, &record) ||
        !read_curve(coast_token_member(belief, "curve"), &record.belief.curve) ||
        !read_curve(coast_token_member(belief, "host_curve"), &record.belief.host) ||
        !read_kept(coast_token_member(tally, "kept"), &record.tally) ||
        !read_steps(coast_token_member(tally, "steps"), &record.tally) ||
        !read_gpu_steps(coast_token_member(tally, "gpu_steps"), &record.tally))
        return -1;
    if (record.belief.sensitivity > 1 || record.lease.rate >= 1 || record.lease.earlier_rate >= 1 ||
        record.lease.credit > INT32_MAX)
        return -1;
    coast_token_copy(coast_token_member(body, "reason"), record.reason, sizeof record.reason);
    coast_token_copy(coast_token_member(body, "planned_nodes"), record.planned_nodes,
                     sizeof record.planned_nodes);
    coast_token_copy(coast_token_member(body, "placement"), record.placement,
                     sizeof record.placement);
    char cause[2 * sizeof record.cause];
    coast_token_copy(coast_token_member(body, "cause"), cause, sizeof cause);
    if (*cause)
        coast_cause_set(&record.cause, "%s", cause);
    read_first_release(&record);
    *out = record;
    return 1;
}

/* json-c wrote whatever comment holds a site's text too, so it has the last word on one. It sets
 * the record down plainly, and without that text. */
static int read_with_json_c(const char *comment, struct token *tokens, struct coast_record *record)
{
    json_object *root = coast_record_parse_object(comment), *body = NULL;
    int found = 0;
    if (json_object_object_get_ex(root, "coast", &body)) {
        const char *text = json_object_to_json_string_ext(body, JSON_C_TO_STRING_PLAIN);
        found = text && coast_record_scan(text, tokens) ? read_body(tokens, record) : -1;
    }
    json_object_put(root);
    return found;
}

int coast_record_read(const char *comment, struct coast_record *record)
{
    if (!comment || !strstr(comment, "\"coast\""))
        return 0;
    struct token tokens[RECORD_MOST_TOKENS];
    const struct token *body =
        coast_record_scan(comment, tokens) ? coast_token_member(tokens, "coast") : NULL;
    return body ? read_body(body, record) : read_with_json_c(comment, tokens, record);
}
