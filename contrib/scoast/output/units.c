#include "contrib/scoast/output/units.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MOST_DIGITS = 6
};

/* Three significant digits, or all that stand before the point. */
static struct units_text with_unit(double number, const char *unit)
{
    struct units_text result;
    double size = fabs(number);
    if (size < 1e15)
        snprintf(result.text, sizeof result.text, "%.*f %s", (size < 99.95) + (size < 9.995),
                 number, unit);
    else
        snprintf(result.text, sizeof result.text, "%.3g %s", number, unit);
    return result;
}

static struct units_text whole(double number, const char *unit)
{
    struct units_text result;
    snprintf(result.text, sizeof result.text, "%ld %s", lround(number), unit);
    return result;
}

struct units_text units_watt_hours(double joules)
{
    double size = fabs(joules) / 3600;
    if (size < 0.005)
        return whole(0, "Wh");
    if (size < 999.5)
        return with_unit(joules / 3600, "Wh");
    return size < 1e7 ? with_unit(joules / 3.6e6, "kWh") : with_unit(joules / 3.6e9, "MWh");
}

struct units_text units_joules(double joules)
{
    double size = fabs(joules);
    if (size < 999.5)
        return whole(joules, "J");
    return size < UNITS_LARGE_JOULES ? with_unit(joules / 1e3, "kJ") : units_watt_hours(joules);
}

int units_digits(double number)
{
    double size = fabs(number);
    return size > 0 && size < 99.95 ? (int)fmin(2 - floor(log10(size / 0.9995)), MOST_DIGITS) : 0;
}

struct units_text units_amount(double number)
{
    struct units_text plain, result = {""};
    if (fabs(number) < 0.5 * pow(10, -MOST_DIGITS))
        number = 0;
    snprintf(plain.text, sizeof plain.text, fabs(number) < 1e15 ? "%.*f" : "%.*e",
             units_digits(number), number);
    const char *digits = plain.text + (number < 0), *end = digits + strspn(digits, "0123456789");
    char *out = result.text;
    for (const char *at = plain.text; *at; at++) {
        if (at > digits && at < end && (end - at) % 3 == 0)
            *out++ = ',';
        *out++ = *at;
    }
    return result;
}

struct units_text units_kwh(double joules)
{
    struct units_text result;
    snprintf(result.text, sizeof result.text, "%.40s kWh",
             units_amount(joules / UNITS_JOULES_PER_KWH).text);
    return result;
}

struct units_text units_watts(double watts)
{
    if (fabs(watts) < 999.5)
        return whole(watts, "W");
    return fabs(watts) < 999.5e3 ? with_unit(watts / 1e3, "kW") : with_unit(watts / 1e6, "MW");
}

/* Linux lists turbo as 1 MHz above the entry before it, and the two must not look alike. */
struct units_text units_khz(double khz)
{
    struct units_text result = with_unit(khz / 1e6, "GHz");
    if (khz < 1e8 && fmod(khz, 10000) == 1000)
        snprintf(result.text, sizeof result.text, "%.3f GHz", khz / 1e6);
    return result;
}

struct units_text units_seconds(double seconds)
{
    if (!(fabs(seconds) < 1e15))
        return with_unit(seconds, "s");
    struct units_text result;
    long long total = llround(fabs(seconds));
    char days[24] = "";
    if (total >= 86400)
        snprintf(days, sizeof days, "%lld-", total / 86400);
    snprintf(result.text, sizeof result.text, "%s%s%02d:%02d:%02d", seconds <= -0.5 ? "-" : "",
             days, (int)(total / 3600 % 24), (int)(total / 60 % 60), (int)(total % 60));
    return result;
}

struct units_text units_time(double unix_time)
{
    struct units_text result = {"Unknown"};
    if (!(fabs(unix_time) < 1e12))
        return result;
    time_t moment = (time_t)unix_time;
    struct tm parts;
    if (localtime_r(&moment, &parts))
        strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%S", &parts);
    return result;
}

struct units_text units_exact(double number)
{
    struct units_text result;
    if (fabs(number) < 1e15 && number == floor(number)) {
        snprintf(result.text, sizeof result.text, "%lld", (long long)number);
        return result;
    }
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(result.text, sizeof result.text, "%.*g", digits, number);
        if (strtod(result.text, NULL) == number)
            break;
    }
    return result;
}
