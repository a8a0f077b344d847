#include "contrib/scoast/input/plain.h"

#include "contrib/scoast/input/timestamp.h"

#include <stdio.h>

enum {
    EXACT_DIGITS = 15, /* that a double holds */
    HOUR_BYTES = 13,   /* of 2026-01-31T08 */
};

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

bool plain_number(const char *text, size_t size, double *number)
{
    int64_t value = 0;
    if (size == 0 || size > EXACT_DIGITS)
        return false;
    for (size_t i = 0; i < size; i++) {
        if (!is_digit(text[i]))
            return false;
        value = 10 * value + (text[i] - '0');
    }
    *number = (double)value;
    return true;
}

static unsigned pair(const char *digits)
{
    return (unsigned)(10 * (digits[0] - '0') + (digits[1] - '0'));
}

bool plain_is_moment(const char *text)
{
    static const char shape[] = "20##-##-##T##:##:##";
    static const unsigned days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    for (size_t i = 0; i < sizeof shape; i++)
        if (shape[i] == '#' ? !is_digit(text[i]) : text[i] != shape[i])
            return false;
    unsigned month = pair(text + 5), day = pair(text + 8);
    return month >= 1 && month <= 12 && day >= 1 && day <= days[month - 1] &&
           pair(text + 11) < 24 && pair(text + 14) < 60 && pair(text + 17) < 60;
}

static struct plain_hour look_up_hour(const char *text, uint32_t name)
{
    struct plain_hour hour = {.name = name};
    char first[32], last[32];
    int64_t end;
    snprintf(first, sizeof first, "%.*s:00:00", HOUR_BYTES, text);
    snprintf(last, sizeof last, "%.*s:59:59", HOUR_BYTES, text);
    hour.steady = scoast_parse_timestamp(first, &hour.start) &&
                  scoast_parse_timestamp(last, &end) && end - hour.start == 3599;
    return hour;
}

bool plain_moment(struct plain_hours *known, const char *text, int64_t *when)
{
    if (!plain_is_moment(text))
        return false;
    uint32_t day = ((2000 + pair(text + 2)) * 100 + pair(text + 5)) * 100 + pair(text + 8);
    uint32_t name = day * 100 + pair(text + 11);
    struct plain_hour *hour = &known->hours[(day * 24 + pair(text + 11)) % PLAIN_HOURS];
    if (hour->name != name)
        *hour = look_up_hour(text, name);
    if (hour->steady)
        *when = hour->start + (int64_t)(60 * pair(text + 14) + pair(text + 17));
    return hour->steady;
}
