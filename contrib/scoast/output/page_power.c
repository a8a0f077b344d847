/* A page's chart of power over time. */
#include "contrib/scoast/output/page_parts.h"
#include "solver/config/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SERIES = 64,
    MOST_STEPS = 8192,
    MOST_MEANS = 8192,
    LEVEL_BYTES = 28, /* of a time and its watts */
};

int page_series(struct page *page, const char *name, bool baseline)
{
    if (!page || page->series_count == MOST_SERIES)
        return -1;
    char *copy = strdup(name);
    if (!copy || !coast_grow(&page->series, (size_t)page->series_count, sizeof *page->series)) {
        free(copy);
        page->failed = true;
        return -1;
    }
    page->series[page->series_count] = (struct power_series){
        .name = copy, .baseline = baseline, .means = {.rows = 1, .columns = MOST_MEANS}};
    return page->series_count++;
}

static bool add_step(struct power_series *series, double time, double watts)
{
    series->coarse |= series->step_count == MOST_STEPS;
    if (series->coarse)
        return true;
    if (!coast_grow(&series->steps, series->step_count, sizeof *series->steps))
        return false;
    series->steps[series->step_count++] = (struct power_step){time, watts};
    return true;
}

void page_power(struct page *page, int series, double start, double end, double watts)
{
    if (!(fabs(watts) < 1e15) || !page_accept_span(page, start, end) || series < 0 ||
        series >= page->series_count)
        return;
    struct power_series *line = &page->series[series];
    if (!add_step(line, start, watts) || !add_step(line, end, -watts) ||
        !bins_add(&line->means, 0, start, end, watts))
        page->failed = true;
}

void page_cap(struct page *page, const char *name, const struct coast_cap *cap, int64_t start,
              int64_t end)
{
    if (!page_accept_span(page, (double)start, (double)end))
        return;
    FILE *out = page->parts[PART_CAPS].file;
    if (ftell(out) > PAGE_CAPS_BYTES)
        return;
    fputs(ftell(out) > 0 ? ",{\"name\":" : "{\"name\":", out);
    page_put_string(out, name);
    fprintf(out, ",\"watts\":%.9g,\"spells\":[", cap->watts);
    const char *joint = "";
    for (struct coast_span spell = coast_cap_spell(cap, start); spell.from < end;
         spell = coast_cap_spell(cap, spell.until)) {
        fprintf(out, "%s[%.12g,%.12g]", joint, fmax((double)spell.from, (double)start),
                fmin((double)spell.until, (double)end));
        joint = ",";
        if (spell.until >= end || ftell(out) > PAGE_CAPS_BYTES)
            break;
    }
    fputs("]}\n", out);
}

static int by_time(const void *left, const void *right)
{
    const struct power_step *a = left, *b = right;
    return (a->time > b->time) - (a->time < b->time);
}

static void put_level(FILE *out, bool first, double time, double watts)
{
    fprintf(out, "%s%.13g,%.7g", first ? "" : ",", time, fabs(watts) < 1e-3 ? 0 : watts);
}

static void put_steps(FILE *out, const struct power_series *series)
{
    if (series->step_count)
        qsort(series->steps, series->step_count, sizeof *series->steps, by_time);
    bool first = true;
    double watts = 0;
    for (size_t i = 0; i < series->step_count; i++) {
        watts += series->steps[i].watts;
        if (i + 1 < series->step_count && series->steps[i + 1].time == series->steps[i].time)
            continue;
        put_level(out, first, series->steps[i].time, watts);
        first = false;
    }
}

/* Joins neighbouring bins until there are at most so many. The two at the ends are cut to the time
 * that was covered, and keep their energy. */
static void put_means(FILE *out, const struct bins *bins, int most)
{
    double means[MOST_MEANS];
    int from, to;
    bins_read(bins, 0, means);
    bins_used(bins, &from, &to);
    int joined = (to - from) / most + 1;
    for (int i = from; i < to; i += joined) {
        double joules = 0;
        for (int k = i; k < i + joined && k < to; k++)
            joules += means[k] * bins->width;
        double start = fmax(bins->origin + i * bins->width, bins->first);
        double end = fmin(bins->origin + (i + joined) * bins->width, bins->last);
        put_level(out, i == from, start, end > start ? joules / (end - start) : 0);
    }
    put_level(out, from >= to, bins->last, 0);
}

/* A series' levels are time, watts, time, watts... */
void page_put_series(FILE *out, const struct page *page)
{
    fputs("\"series\":[", out);
    for (int i = 0; i < page->series_count; i++) {
        const struct power_series *series = &page->series[i];
        int most = PAGE_POWER_BYTES / LEVEL_BYTES / page->series_count;
        fputs(i ? ",{\"name\":" : "{\"name\":", out);
        page_put_string(out, series->name);
        fprintf(out, ",\"baseline\":%s,\"levels\":[", series->baseline ? "true" : "false");
        if (series->coarse || series->step_count > (size_t)most)
            put_means(out, &series->means, most);
        else
            put_steps(out, series);
        fputs("]}\n", out);
    }
    putc(']', out);
}
