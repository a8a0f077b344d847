#include "contrib/scoast/forecast/forecast.h"

#include "contrib/scoast/simulate/notes.h"
#include "contrib/scoast/tariff/tariffs.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

static const struct coast_tariff round_figures[COAST_TARIFF_KINDS] = {
    [COAST_TARIFF_PRICE] = {.given = true, .mean = 0.2, .currency = "EUR"},
    [COAST_TARIFF_CARBON] = {.given = true, .mean = 300}};

struct forecast_range forecast_range(const struct outlook *outlook, enum forecast_figure figure)
{
    struct forecast_range range = {NAN, NAN};
    for (const struct prospect *at = outlook->scenarios; at < outlook->scenarios + SCENARIOS;
         at++) {
        const double figures[FIGURES] = {at->saved.kwh,     at->percent,
                                         at->saved.cost,    at->saved.co2_kg,
                                         at->added_percent, at->added_turnaround_percent};
        range.low = fmin(range.low, figures[figure]);
        range.high = fmax(range.high, figures[figure]);
    }
    return range;
}

/* A tenth of a point is noise. Nodes whose jobs are hidden only seem to be idle. */
bool forecast_is_larger(const struct forecast *forecast, enum rival rival)
{
    const struct prospect *prospect = &forecast->outlook.rivals[rival];
    return prospect->tried && !(rival == RIVAL_POWER_DOWN && forecast->site->hidden_jobs) &&
           prospect->percent > fmax(forecast->outlook.scenarios[SCENARIO_MIX].percent, 0) + 0.1;
}

struct table *forecast_scenario_table(const struct forecast *forecast)
{
    static const char *const names[SCENARIOS] = {"compute-bound", "mixed", "memory-bound"};
    double kwh = forecast->outlook.scenarios[SCENARIO_MIX].stock.kwh;
    int digits = kwh >= 1e4 ? 1 : kwh >= 10 ? 2 : 6;
    const struct table_column columns[] = {
        {.key = "programs", .title = "PROGRAMS", .type = COLUMN_TEXT},
        {.key = "stock_kwh", .title = "STOCK_KWH", .type = COLUMN_REAL, .digits = digits},
        {.key = "saving_kwh", .title = "KWH_SAVED", .type = COLUMN_REAL, .digits = digits},
        {.key = "saving_percent", .title = "SAVING", .type = COLUMN_PERCENT},
        {.key = "saving_cost", .title = "COST_SAVED", .type = COLUMN_REAL, .digits = digits},
        {.key = "saving_co2_kg", .title = "CO2_KG_SAVED", .type = COLUMN_REAL, .digits = digits},
        {.key = "added_node_hours_percent", .title = "ADDED", .type = COLUMN_PERCENT},
        {.key = "added_turnaround_percent", .title = "TURNAROUND", .type = COLUMN_PERCENT},
        {.key = "added_wait_seconds", .type = COLUMN_REAL},
        {.key = "stock_cost", .type = COLUMN_REAL},
        {.key = "stock_co2_kg", .type = COLUMN_REAL},
        {0}};
    struct table *table = table_create("Forecast", columns);
    for (int i = 0; i < SCENARIOS; i++) {
        const struct prospect *at = &forecast->outlook.scenarios[i];
        const double figures[] = {at->stock.kwh,
                                  at->saved.kwh,
                                  at->percent,
                                  at->saved.cost,
                                  at->saved.co2_kg,
                                  at->added_percent,
                                  at->added_turnaround_percent,
                                  at->added_wait_seconds,
                                  at->stock.cost,
                                  at->stock.co2_kg};
        table_text(table, names[i]);
        for (size_t figure = 0; figure < sizeof figures / sizeof *figures; figure++)
            table_number(table, figures[figure]);
    }
    return table;
}

struct speaker {
    void (*say)(void *context, const char *note);
    void *context;
};

__attribute__((format(printf, 3, 4))) static void say_if(struct speaker speaker, bool applies,
                                                         const char *format, ...)
{
    char note[800];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    if (applies)
        speaker.say(speaker.context, note);
}

static void note_credits(struct speaker speaker, const struct assumed *assumed)
{
    bool gpus = false;
    for (int i = 0; i < assumed->count; i++) {
        const char *credit = assumed->groups[i].type->measured.credit;
        bool first = true;
        for (int j = 0; j < i; j++)
            first &= strcmp(assumed->groups[j].type->measured.credit, credit) != 0;
        say_if(speaker, first, "Curves of nodes are fitted to measurements by %s.", credit);
        gpus |= assumed->groups[i].gpu != NULL;
    }
    say_if(
        speaker, gpus,
        "Curves of GPUs are fitted to an A100, measured by %s. Other types are that one, scaled.",
        measured_gpu.credit);
}

/* Names a cause of full speed that holds a tenth of the node hours, if the site can lift it. */
static void note_kept(struct speaker speaker, const struct kept *kept)
{
    double all = kept->slowed_node_seconds;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        all += kept->node_seconds[why];
    for (int why = 0; why < COAST_WHY_COUNT; why++) {
        const char *remedy = coast_why_remedy(why);
        if (remedy && *remedy && kept->node_seconds[why] > 0.1 * all)
            say_if(speaker, true,
                   "%.0f%% of the node hours stay at full speed: %s. What would change that: %s.",
                   100 * kept->node_seconds[why] / all, coast_why_text(why), remedy);
    }
}

static void note_tariffs(struct speaker speaker, const struct forecast *forecast)
{
    const struct sim_workload *workload = forecast->workload;
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++) {
        const struct coast_tariff *tariff = &workload->options.tariffs[kind];
        bool price = kind == COAST_TARIFF_PRICE;
        say_if(speaker, true, "%s is at %s%s.", price ? "Money" : "CO2",
               scoast_tariff_describe(tariff, kind).text,
               !forecast->assumed[kind] ? ""
               : price                  ? ", which is assumed; --price gives yours"
                                        : ", which is assumed; --co2 gives yours");
        struct scoast_tariff_note gaps =
            scoast_tariff_gaps_note(tariff, sim_begin(workload), forecast->outlook.end);
        say_if(speaker, *gaps.text, "%s", gaps.text);
    }
}

void forecast_notes(const struct forecast *forecast, void (*say)(void *context, const char *note),
                    void *context)
{
    const struct speaker speaker = {say, context};
    const struct sim_workload *workload = forecast->workload;
    const struct outlook *outlook = &forecast->outlook;
    say_if(speaker, forecast->site->hidden_jobs,
           "PrivateData may hide other users' jobs from you, and then this is of your own alone. "
           "Run it as root or as an operator for the whole cluster.");
    say_if(speaker, sim_is_partial(workload),
           "Incomplete: %.0f%% of the work could not be replayed on this cluster.",
           100 * workload->left_out.total);
    say_if(speaker, outlook->end - sim_begin(workload) < 86400,
           "The jobs span less than a day, which is too little to go by.");
    say_if(speaker, outlook->sample.end,
           "A sample of %d jobs was replayed and scaled up, so waits are not forecast; --exact "
           "replays all.",
           workload->job_count);
    say_if(speaker, sim_share_at_limit(workload) >= 0.05,
           "%.0f%% of the work is jobs that ran to their time limit. They use all the time that "
           "coast adds to it, which may be more than the Tolerance.",
           100 * sim_share_at_limit(workload));
    note_kept(speaker, &outlook->kept);
    note_tariffs(speaker, forecast);
    note_credits(speaker, &forecast->site->assumed);
    say_if(speaker, true,
           "Idle power is a guess, and types of node differ widely in what they can save. "
           "'scoast calibrate' measures yours.");
}

int forecast_run(struct forecast *forecast, struct coast_tariff tariffs[COAST_TARIFF_KINDS],
                 struct coast_error *error)
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        if ((forecast->assumed[kind] = !tariffs[kind].given))
            tariffs[kind] = round_figures[kind];
    if (outlook_find(&forecast->outlook, forecast->site, forecast->workload, forecast->exact,
                     error) < 0)
        return -1;
    return forecast->style.json ? forecast_print_json(forecast, error)
                                : forecast_print_text(forecast, error);
}
