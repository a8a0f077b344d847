/* The forecast for people: the answer first, and then what it rests on. */
#include "contrib/scoast/forecast/forecast.h"

#include "contrib/scoast/output/units.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

enum {
    WIDTH = 96
};

static const double DAY = 86400;

/* Prints a paragraph, each line of it after the first with two more blanks before it. */
__attribute__((format(printf, 2, 3))) static void paragraph(int indent, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *at = text; *at; at++)
        *at = (char)((unsigned char)*at < ' ' || *at == 0x7F ? '?' : *at);
    for (const char *line = text; *line; line += strspn(line, " ")) {
        int margin = indent + (line > text && indent ? 2 : 0);
        size_t length = strlen(line), room = (size_t)(WIDTH - margin);
        if (length > room) {
            const char *blank = memrchr(line, ' ', room + 1);
            length = blank ? (size_t)(blank - line) : strcspn(line, " ");
        }
        printf("%*s%.*s\n", margin, "", (int)length, line);
        line += length;
    }
}

/* Three digits are more than a forecast knows. */
static struct units_text rounded(double value)
{
    struct units_text number = {"0"};
    if (fabs(value) < 5e-7)
        return number;
    int decimals = 2 - (int)floor(log10(fabs(value)));
    double unit = pow(10, -decimals);
    snprintf(number.text, sizeof number.text, "%.*f", decimals > 0 ? decimals : 0,
             round(value / unit) * unit);
    return number;
}

static double tenths(double percent)
{
    return round(10 * percent) / 10 + 0.0;
}

static const char *currency_of(const struct forecast *forecast)
{
    const char *currency = forecast->workload->options.tariffs[COAST_TARIFF_PRICE].currency;
    return *currency ? currency : "in money";
}

static void print_amounts(const struct forecast *forecast, const char *label, double times)
{
    struct forecast_range kwh = forecast_range(&forecast->outlook, FIGURE_KWH);
    struct forecast_range cost = forecast_range(&forecast->outlook, FIGURE_COST);
    struct forecast_range co2 = forecast_range(&forecast->outlook, FIGURE_CO2);
    printf("  %-16s%s to %s kWh, %s to %s %s, %s to %s kg of CO2\n", label,
           rounded(times * kwh.low).text, rounded(times * kwh.high).text,
           rounded(times * cost.low).text, rounded(times * cost.high).text, currency_of(forecast),
           rounded(times * co2.low).text, rounded(times * co2.high).text);
}

static void print_answer(const struct forecast *forecast)
{
    const struct outlook *outlook = &forecast->outlook;
    const struct sim_workload *workload = forecast->workload;
    struct forecast_range percent = forecast_range(outlook, FIGURE_PERCENT);
    struct forecast_range hours = forecast_range(outlook, FIGURE_NODE_HOURS);
    struct forecast_range turnaround = forecast_range(outlook, FIGURE_TURNAROUND);
    double begin = (double)sim_begin(workload), days = ((double)outlook->end - begin) / DAY;
    paragraph(0, "Simulated: %d job%s on %d node%s, over %s%s from %.10s.",
              outlook->sample.all_jobs, outlook->sample.all_jobs == 1 ? "" : "s",
              workload->node_count, workload->node_count == 1 ? "" : "s",
              days < 1 ? units_seconds(days * DAY).text : rounded(days).text,
              days < 1 ? "" : " days", units_time(begin).text);
    paragraph(0,
              "At Tolerance=%d%%, coast would save %.1f%% to %.1f%% of the whole cluster's energy.",
              ASSUMED_TOLERANCE_PERCENT, tenths(percent.low), tenths(percent.high));
    putchar('\n');
    print_amounts(forecast, "In that time", 1);
    if (days >= 1)
        print_amounts(forecast, "In a year", 365 / days);
    printf("  %-16s%.1f%% to %.1f%% more node hours", "Cost in time", tenths(hours.low),
           tenths(hours.high));
    if (isfinite(turnaround.low))
        printf("; %+.1f%% to %+.1f%% from submission to end", tenths(turnaround.low),
               tenths(turnaround.high));
    puts("\n");
}

static void print_rival(const struct forecast *forecast, enum rival rival)
{
    const struct outlook *outlook = &forecast->outlook;
    const struct prospect *prospect = &outlook->rivals[rival];
    uint32_t khz = outlook->one_clock.khz[COAST_KNOB_CPU];
    uint32_t gpu_khz = outlook->one_clock.khz[COAST_KNOB_GPU];
    char what[192], cost[96] = "";
    if (rival == RIVAL_POWER_DOWN)
        snprintf(what, sizeof what, "Powering idle nodes down, with Slurm's SuspendTime=%d,",
                 OUTLOOK_SUSPEND_SECONDS);
    else
        snprintf(what, sizeof what, "One limit for all jobs, of %s%s%s%s,",
                 khz ? units_khz(khz).text : "", khz && gpu_khz ? " on CPUs and " : "",
                 gpu_khz ? units_khz(gpu_khz).text : "", gpu_khz ? " on GPUs" : "");
    if (rival == RIVAL_ONE_CLOCK)
        snprintf(cost, sizeof cost, " It adds %.1f%% node hours.", tenths(prospect->added_percent));
    else if (prospect->added_wait_seconds >= 1)
        snprintf(cost, sizeof cost, " Jobs would wait %s longer in the mean.",
                 units_seconds(prospect->added_wait_seconds).text);
    paragraph(0,
              "A larger saving needs no coast. %s would save %s%.1f%%: %s kWh, %s %s and %s kg of "
              "CO2, where coast saves %.1f%% with the same mixed programs.%s",
              what, rival == RIVAL_POWER_DOWN && outlook->sample.end ? "up to " : "",
              tenths(prospect->percent), rounded(prospect->saved.kwh).text,
              rounded(prospect->saved.cost).text, currency_of(forecast),
              rounded(prospect->saved.co2_kg).text,
              tenths(outlook->scenarios[SCENARIO_MIX].percent), cost);
    putchar('\n');
}

static void print_note(void *context, const char *note)
{
    (void)context;
    paragraph(2, "%s", note);
}

static int print_table(struct table *table, const struct table_style *style,
                       struct coast_error *error)
{
    int status = table_print(table, style, stdout, error);
    table_destroy(table);
    return status;
}

int forecast_print_text(const struct forecast *forecast, struct coast_error *error)
{
    const struct assumed *assumed = &forecast->site->assumed;
    if (!table_for_people(&forecast->style))
        return print_table(forecast_scenario_table(forecast), &forecast->style, error);
    print_answer(forecast);
    for (int rival = 0; rival < RIVALS; rival++)
        if (forecast_is_larger(forecast, rival))
            print_rival(forecast, rival);
    puts("The range is over what the jobs may compute:\n");
    if (print_table(forecast_scenario_table(forecast), &forecast->style, error) < 0)
        return -1;
    puts("\nThere is no model of your nodes, so this takes the nearest built-in ones:");
    for (int i = 0; i < assumed->count; i++)
        paragraph(2, "%s.", assumed_describe(&assumed->groups[i]).text);
    puts("\nNotes:");
    forecast_notes(forecast, print_note, NULL);
    printf("\nThe coast.conf that was assumed, which --save-conf FILE keeps:\n\n%s", assumed->text);
    return 0;
}
