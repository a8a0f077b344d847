/* A series that cannot be read, or has run out, stops no job. But it steers no clock either, and
 * reports then fill its place with a mean. */
#include "contrib/scoast/doctor/checks.h"

#include "solver/tariff/load.h"

#include <time.h>

static void check_cover(const struct coast_tariff *tariff, const char *check, const char *key,
                        struct findings *findings)
{
    int64_t now = time(NULL), first = tariff->steps[0].from;
    int64_t last = tariff->steps[tariff->count - 1].to;
    if (!coast_tariff_gaps(tariff, now, now + 1).count) {
        findings_add(findings, check, STATUS_OK, "%s: %s has %d values, from %s to %s", key,
                     tariff->name, tariff->count, coast_tariff_time(first).text,
                     coast_tariff_time(last).text);
        return;
    }
    if (last <= now)
        findings_add(findings, check, STATUS_WARNING,
                     "%s: %s expired at %s, so clocks are set without it", key, tariff->name,
                     coast_tariff_time(last).text);
    else
        findings_add(findings, check, STATUS_WARNING,
                     "%s: %s has no value for now, so clocks are set without it", key,
                     tariff->name);
    findings_mend(findings, NULL, "have a timer renew %s; the controller notices a new file",
                  tariff->name);
}

static void check_tariff(const struct site *site, enum coast_tariff_kind kind,
                         struct findings *findings)
{
    const struct coast_tariff_source source = coast_tariff_in_conf(site->coast, kind);
    const char *check = kind == COAST_TARIFF_PRICE ? "price" : "carbon",
               *key = coast_tariff_key(kind);
    struct coast_tariff tariff;
    struct coast_tariff_notes notes;
    struct coast_error error;
    if (!source.value)
        return;
    if (coast_tariff_load(&source, &tariff, &notes, &error) < 0) {
        findings_add(findings, check, STATUS_PROBLEM, "%s: %s", key, error.text);
        findings_mend(findings, NULL, "mend that, or the %s line of %s", key, source.beside);
        return;
    }
    if (tariff.count)
        check_cover(&tariff, check, key, findings);
    for (int i = 0; i < notes.count; i++)
        findings_add(findings, check, STATUS_OK, "%s", notes.list[i].text);
    coast_tariff_clear(&tariff);
}

void check_tariffs(const struct site *site, struct findings *findings)
{
    for (enum coast_tariff_kind kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        check_tariff(site, kind, findings);
}
