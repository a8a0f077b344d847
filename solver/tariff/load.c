#include "solver/tariff/load.h"

#include "solver/config/conf.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"
#include "solver/tariff/reading.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

static const double LARGEST_NUMBER = 1e9;

struct coast_tariff_source coast_tariff_in_conf(const struct coast_conf *conf,
                                                enum coast_tariff_kind kind)
{
    return (struct coast_tariff_source){kind, conf->tariffs[kind], conf->tariff_files[kind],
                                        coast_text_open, COAST_MAX_CONF_SERIES_BYTES};
}

struct coast_tariff_time coast_tariff_time(int64_t when)
{
    struct coast_tariff_time time = {"?"};
    time_t moment = when;
    struct tm fields;
    if (localtime_r(&moment, &fields))
        strftime(time.text, sizeof time.text, "%FT%R", &fields);
    return time;
}

/* A number, with nothing but a unit around it. Its digits are left in number. */
static bool split_number(const char *value, char number[32], struct unit *unit)
{
    char around[64];
    size_t before = strcspn(value, "0123456789.-+");
    size_t length = strspn(value + before, "0123456789.,-+");
    double plain;
    if (coast_parse_number(value, &plain))
        length = strlen(value);
    if (!length || length >= 32 || strlen(value) >= sizeof around - 1 || memchr(value, '/', before))
        return false;
    snprintf(number, 32, "%.*s", (int)length, value + before);
    snprintf(around, sizeof around, "%.*s %s", (int)before, value, value + before + length);
    struct words words = words_of(around);
    *unit = unit_of(&words);
    return unit->alone && strpbrk(number, "0123456789");
}

static int take_number(enum coast_tariff_kind kind, const char *value, const char *digits,
                       const struct unit *unit, struct coast_tariff *tariff,
                       struct coast_error *error)
{
    double number;
    if (!coast_parse_number(digits, &number) || number < 0 || number > LARGEST_NUMBER)
        return coast_fail(error, "'%s' is not a number from 0 to 1e9%s", coast_excerpt(value).text,
                          strchr(digits, ',') ? "; write it with a decimal point" : "");
    if (unit_amount(unit, !kind))
        return coast_fail(error, "'%s' is not in %s per kWh", coast_excerpt(value).text,
                          kind == COAST_TARIFF_PRICE ? "money" : "grams");
    *tariff = coast_tariff_flat(number * unit_scale(unit, kind));
    memcpy(tariff->currency, unit->currency, sizeof tariff->currency);
    return 0;
}

/* The comma that starts the first ",word=" in text, or its end. */
static const char *next_hint(const char *text)
{
    for (; *(text = strchrnul(text, ',')); text++) {
        size_t length = strspn(text + 1, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");
        if (length && text[1 + length] == '=')
            break;
    }
    return text;
}

static int take_hint(struct hints *hints, const char *key, const char *value,
                     struct coast_error *error)
{
    int rows = 0;
    while (rows < MAX_ROW_HINTS - 1 && hints->rows[rows])
        rows++;
    const struct {
        const char *key, **value;
    } known[] = {{"column", &hints->column},
                 {"rows", &hints->rows[rows]},
                 {"unit", &hints->unit},
                 {"zone", &hints->zone},
                 {"dates", &hints->dates}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (!coast_same_word(key, known[i].key))
            continue;
        if (*known[i].value || !*value)
            return coast_fail(error, "%s= %s", key,
                              *value ? "is given too often" : "needs a value");
        *known[i].value = value;
        return 0;
    }
    return coast_fail(error, "'%s' is not column, rows, unit, zone or dates",
                      coast_excerpt(key).text);
}

/* Cuts text, which starts with a hint's comma or is empty, into the hints. */
static int take_hints(struct hints *hints, char *text, struct coast_error *error)
{
    for (bool more = *text; more;) {
        char *key = text + 1, *value = strchr(key, '=');
        *value++ = '\0';
        text = value + (next_hint(value) - value);
        more = *text;
        *text = '\0';
        if (take_hint(hints, key, value, error) < 0)
            return -1;
    }
    return 0;
}

char *coast_tariff_path(const struct coast_tariff_source *source)
{
    const char *value = source->value;
    const char *slash = source->beside && *value != '/' ? strrchr(source->beside, '/') : NULL;
    char digits[32], *path;
    if (split_number(value, digits, &(struct unit){0}) ||
        asprintf(&path, "%.*s%.*s", slash ? (int)(slash - source->beside) + 1 : 0,
                 slash ? source->beside : "", (int)(next_hint(value) - value), value) < 0)
        return NULL;
    return path;
}

static int read_file(const struct coast_tariff_source *source, const char *path,
                     struct reading *reading, struct coast_tariff *tariff)
{
    struct coast_text *file = source->open(path, reading->error);
    char *text = file ? coast_text_rest(file, source->max_bytes, NULL, reading->error) : NULL;
    int status = text ? series_read(reading, text, coast_text_name(file), tariff) : -1;
    coast_text_close(file);
    return status;
}

int coast_tariff_load(const struct coast_tariff_source *source, struct coast_tariff *tariff,
                      struct coast_tariff_notes *notes, struct coast_error *error)
{
    char digits[32];
    struct unit unit;
    *tariff = (struct coast_tariff){0};
    notes->count = 0;
    if (split_number(source->value, digits, &unit))
        return take_number(source->kind, source->value, digits, &unit, tariff, error);
    struct reading reading = {.kind = source->kind, .notes = notes, .error = error};
    char *path = coast_tariff_path(source), *hints = strdup(next_hint(source->value));
    int status = path && hints ? take_hints(&reading.hints, hints, error)
                               : coast_fail(error, "out of memory");
    if (status == 0)
        status = read_file(source, path, &reading, tariff);
    free(path);
    free(hints);
    return status;
}
