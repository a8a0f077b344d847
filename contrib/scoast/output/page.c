/* Collects a page's parts. web/data.js describes the JSON that they become. */
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/page_parts.h"
#include "solver/config/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void page_put_string(FILE *out, const char *text)
{
    putc('"', out);
    escape_write(out, ESCAPE_SCRIPT, text ? text : "");
    putc('"', out);
}

void page_put_element(FILE *out, const char *tag, const char *text)
{
    fprintf(out, "<%s>", tag);
    escape_write(out, ESCAPE_HTML, text ? text : "");
    fprintf(out, "</%s>", tag);
}

struct page *page_create(const char *title, const char *subtitle)
{
    struct page *page = calloc(1, sizeof *page);
    if (!page)
        return NULL;
    page->first_time = NAN;
    for (int i = 0; i < PART_COUNT; i++) {
        struct page_stream *part = &page->parts[i];
        part->file = open_memstream(&part->text, &part->size);
        if (!part->file) {
            page_destroy(page);
            return NULL;
        }
    }
    FILE *out = page->parts[PART_HEADING].file;
    page_put_element(out, "title", title);
    fputs("\n</head>\n<body>\n<header>", out);
    page_put_element(out, "h1", title);
    page_put_element(out, "p", subtitle);
    fputs("</header>\n", out);
    return page;
}

void page_destroy(struct page *page)
{
    if (!page)
        return;
    for (int i = 0; i < PART_COUNT; i++) {
        if (page->parts[i].file)
            fclose(page->parts[i].file);
        free(page->parts[i].text);
    }
    for (int i = 0; i < page->series_count; i++) {
        free(page->series[i].name);
        free(page->series[i].steps);
    }
    free(page->series);
    free(page);
}

void page_figure(struct page *page, const char *label, const char *value, const char *note)
{
    if (!page)
        return;
    FILE *out = page->parts[PART_FIGURES].file;
    fputs("<div>", out);
    page_put_element(out, "span", label);
    page_put_element(out, "strong", value);
    page_put_element(out, "small", note);
    fputs("</div>\n", out);
}

int page_node(struct page *page, const char *name, uint32_t cpus)
{
    if (!page)
        return 0;
    FILE *out = page->parts[PART_NODES].file;
    fputs(page->node_count ? ",[" : "[", out);
    page_put_string(out, name);
    fprintf(out, ",%u]", cpus);
    return page->node_count++;
}

/* Opens an event's array, up to its first value. */
static FILE *begin_event(struct page *page, char kind)
{
    FILE *out = page->parts[PART_EVENTS].file;
    fprintf(out, "%s[\"%c\",", ftell(out) > 0 ? "," : "", kind);
    return out;
}

/* Whether the span can be drawn. One that never ends, as COAST_NEVER says, cannot. */
static bool accept_span(struct page *page, double start, double end)
{
    if (!page || !(start <= end && fabs(start) < 1e11 && fabs(end) < 1e11))
        return false;
    page->first_time = fmin(page->first_time, start);
    return true;
}

void page_timeline(struct page *page, const char *name)
{
    if (!page)
        return;
    FILE *out = begin_event(page, 't');
    page_put_string(out, name);
    putc(']', out);
    page->has_job = false;
}

void page_job(struct page *page, const struct page_job *job)
{
    if (!page)
        return;
    page->has_job = accept_span(page, job->start, job->end);
    if (!page->has_job)
        return;
    FILE *out = begin_event(page, 'j');
    fprintf(out, "%.12g,%.12g,%u,%d,", job->start, job->end, job->khz, job->late);
    page_put_string(out, job->label);
    putc(',', out);
    page_put_string(out, job->details);
    fprintf(out, ",%u]\n", job->gpu_khz);
}

void page_place(struct page *page, int node, uint32_t cpus)
{
    if (page && page->has_job && node >= 0)
        fprintf(begin_event(page, 'p'), "%d,%u]", node, cpus);
}

void page_clocks(struct page *page, double time, uint32_t khz, uint32_t gpu_khz)
{
    if (page && page->has_job && fabs(time) < 1e11)
        fprintf(begin_event(page, 'c'), "%.12g,%u,%u]", time, khz, gpu_khz);
}

void page_sleep(struct page *page, int node, double start, double end)
{
    if (node >= 0 && accept_span(page, start, end))
        fprintf(begin_event(page, 's'), "%d,%.12g,%.12g]", node, start, end);
}

int page_series(struct page *page, const char *name, bool baseline)
{
    if (!page)
        return -1;
    char *copy = strdup(name);
    if (!copy || !coast_grow(&page->series, (size_t)page->series_count, sizeof *page->series)) {
        free(copy);
        page->failed = true;
        return -1;
    }
    page->series[page->series_count] = (struct power_series){.name = copy, .baseline = baseline};
    return page->series_count++;
}

static bool add_step(struct power_series *series, double time, double watts)
{
    if (!coast_grow(&series->steps, series->step_count, sizeof *series->steps))
        return false;
    series->steps[series->step_count++] = (struct power_step){time, watts};
    return true;
}

void page_power(struct page *page, int series, double start, double end, double watts)
{
    if (!(fabs(watts) < 1e15) || !accept_span(page, start, end) || series < 0 ||
        series >= page->series_count)
        return;
    if (!add_step(&page->series[series], start, watts) ||
        !add_step(&page->series[series], end, -watts))
        page->failed = true;
}

void page_cap(struct page *page, const char *name, const struct coast_cap *cap, int64_t start,
              int64_t end)
{
    if (!accept_span(page, (double)start, (double)end))
        return;
    FILE *out = page->parts[PART_CAPS].file;
    fputs(ftell(out) > 0 ? ",{\"name\":" : "{\"name\":", out);
    page_put_string(out, name);
    fprintf(out, ",\"watts\":%.9g,\"spells\":[", cap->watts);
    const char *joint = "";
    for (struct coast_span spell = coast_cap_spell(cap, start); spell.from < end;
         spell = coast_cap_spell(cap, spell.until)) {
        fprintf(out, "%s[%.12g,%.12g]", joint, fmax((double)spell.from, (double)start),
                fmin((double)spell.until, (double)end));
        joint = ",";
        if (spell.until >= end)
            break;
    }
    fputs("]}\n", out);
}
