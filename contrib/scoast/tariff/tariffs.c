#include "contrib/scoast/tariff/tariffs.h"

#include "contrib/scoast/input/open.h"
#include "contrib/scoast/output/message.h"
#include "solver/tariff/load.h"

static const char *const options[COAST_TARIFF_KINDS] = {"--price", "--co2"};

int scoast_tariffs_load(struct coast_tariff tariffs[COAST_TARIFF_KINDS],
                        const char *const values[COAST_TARIFF_KINDS], const struct coast_conf *conf,
                        struct coast_error *error)
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        tariffs[kind] = (struct coast_tariff){0};
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++) {
        struct coast_tariff_source source = {kind, values[kind], NULL, scoast_open,
                                             COAST_MAX_SERIES_BYTES};
        struct coast_tariff_notes notes;
        struct coast_error cause;
        if (!values[kind] && conf)
            source = coast_tariff_in_conf(conf, kind);
        if (!source.value)
            continue;
        if (coast_tariff_load(&source, &tariffs[kind], &notes, &cause) == 0)
            for (int i = 0; i < notes.count; i++)
                message_info("%s", notes.list[i].text);
        else if (values[kind])
            return coast_fail(error, "%s: %s", options[kind], cause.text);
        else
            message_warning("%s in coast.conf is left out: %s", coast_tariff_key(kind), cause.text);
    }
    return 0;
}

void scoast_tariffs_clear(struct coast_tariff tariffs[COAST_TARIFF_KINDS])
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        coast_tariff_clear(&tariffs[kind]);
}

struct scoast_tariff_note scoast_tariff_gaps_note(const struct coast_tariff *tariff, int64_t from,
                                                  int64_t to)
{
    struct scoast_tariff_note note = {""};
    struct coast_tariff_gaps gaps = coast_tariff_gaps(tariff, from, to);
    if (gaps.count)
        snprintf(note.text, sizeof note.text,
                 "%.200s has no value for %.1f of %.1f hours, %sfrom %s to %s. That time takes the "
                 "series' mean, %.4g per kWh.",
                 tariff->name, (double)gaps.seconds / 3600, (double)(to - from) / 3600,
                 gaps.count > 1 ? "first " : "", coast_tariff_time(gaps.first_from).text,
                 coast_tariff_time(gaps.first_to).text, tariff->mean);
    return note;
}

struct scoast_tariff_note scoast_tariff_describe(const struct coast_tariff *tariff,
                                                 enum coast_tariff_kind kind)
{
    struct scoast_tariff_note note = {""};
    const char *unit = kind == COAST_TARIFF_PRICE ? tariff->currency : "g";
    int used = tariff->count ? snprintf(note.text, sizeof note.text,
                                        "the values of %.300s, whose mean is ", tariff->name)
                             : 0;
    snprintf(note.text + used, sizeof note.text - (size_t)used, "%.4g%s%s per kWh", tariff->mean,
             *unit ? " " : "", unit);
    return note;
}
