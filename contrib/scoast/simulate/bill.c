#include "contrib/scoast/simulate/bill.h"

#include "contrib/scoast/output/message.h"
#include "contrib/scoast/simulate/draw.h"
#include "contrib/scoast/tariff/tariffs.h"

#include <math.h>

struct excess {
    const struct coast_tariff *tariff;
    double sum; /* joules times how far the tariff was above its mean */
};

static void add_excess(void *context, double from, double to, double watts)
{
    struct excess *excess = context;
    const struct coast_tariff *tariff = excess->tariff;
    excess->sum += watts * (to - from) * (coast_tariff_mean(tariff, from, to) - tariff->mean);
}

static double amount_of(const struct coast_tariff *tariff, const struct sim_machine *machine,
                        double joules, int64_t end)
{
    struct excess excess = {tariff, 0};
    if (!tariff->given || (tariff->count && !machine))
        return NAN;
    if (tariff->count)
        sim_draw_each(machine, NULL, end, (struct sim_draw_sink){add_excess, &excess});
    return (joules * tariff->mean + excess.sum) / SIM_JOULES_PER_KWH;
}

struct sim_bill sim_bill(const struct sim_workload *workload, const struct sim_machine *machine,
                         double joules, int64_t end)
{
    const struct coast_tariff *tariffs = workload->options.tariffs;
    if (!tariffs)
        return (struct sim_bill){NAN, NAN};
    return (struct sim_bill){amount_of(&tariffs[COAST_TARIFF_PRICE], machine, joules, end),
                             amount_of(&tariffs[COAST_TARIFF_CARBON], machine, joules, end) / 1000};
}

void sim_warn_of_gaps(const struct sim_workload *workload, int64_t end)
{
    const struct coast_tariff *tariffs = workload->options.tariffs;
    for (int kind = 0; tariffs && kind < COAST_TARIFF_KINDS; kind++) {
        struct scoast_tariff_note note =
            scoast_tariff_gaps_note(&tariffs[kind], sim_begin(workload), end);
        if (*note.text)
            message_warning("%s", note.text);
    }
}

void sim_add_tariffs(struct document *document, const struct sim_workload *workload, int64_t end)
{
    static const char *const keys[COAST_TARIFF_KINDS][3] = {
        {"price_per_kwh", "price_series", "price_uncovered_seconds"},
        {"co2_grams_per_kwh", "co2_series", "co2_uncovered_seconds"}};
    const struct coast_tariff *tariffs = workload->options.tariffs;
    for (int kind = 0; tariffs && kind < COAST_TARIFF_KINDS; kind++) {
        const struct coast_tariff *tariff = &tariffs[kind];
        int64_t begin = sim_begin(workload);
        document_number(document, document->root, keys[kind][0],
                        coast_tariff_mean(tariff, (double)begin, (double)end));
        document_text(document, document->root, keys[kind][1], tariff->name);
        document_number(document, document->root, keys[kind][2],
                        (double)coast_tariff_gaps(tariff, begin, end).seconds);
    }
    const char *currency = tariffs ? tariffs[COAST_TARIFF_PRICE].currency : "";
    document_text(document, document->root, "currency", *currency ? currency : NULL);
}
