/* A page's timelines, job by job for as long as they have room. */
#include "contrib/scoast/output/page_parts.h"
#include "solver/config/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_BYTES = 80
};

static bool has_room(struct page *page)
{
    page->crowded = page->crowded ||
                    ftell(page->parts[PART_NODES].file) + ftell(page->parts[PART_EVENTS].file) >
                        PAGE_TIMELINE_BYTES;
    return !page->crowded;
}

int page_node(struct page *page, const char *name, uint32_t cpus)
{
    if (!page)
        return -1;
    char *copy = strdup(page_cut(name, NAME_BYTES).text);
    if (!copy || !coast_grow(&page->nodes, (size_t)page->node_count, sizeof *page->nodes)) {
        free(copy);
        page->failed = true;
        return -1;
    }
    page->nodes[page->node_count] = (struct page_node){copy, cpus};
    if (has_room(page)) {
        FILE *out = page->parts[PART_NODES].file;
        fputs(page->node_count ? ",[" : "[", out);
        page_put_string(out, copy);
        fprintf(out, ",%u]", cpus);
    }
    return page->node_count++;
}

/* Opens an event's array, up to its first value. */
static FILE *begin_event(struct page *page, char kind)
{
    FILE *out = page->parts[PART_EVENTS].file;
    fprintf(out, "%s[\"%c\",", ftell(out) > 0 ? "," : "", kind);
    return out;
}

static void add_overview(struct page *page, const char *name)
{
    char *copy = strdup(name);
    if (copy &&
        coast_grow(&page->overviews, (size_t)page->overview_count, sizeof *page->overviews)) {
        page->overviews[page->overview_count++] = (struct overview){.name = copy};
    } else {
        free(copy);
        page->failed = true;
    }
}

void page_timeline(struct page *page, const char *name)
{
    if (!page)
        return;
    page_close_job(page);
    add_overview(page, name);
    if (!has_room(page))
        return;
    FILE *out = begin_event(page, 't');
    page_put_string(out, name);
    putc(']', out);
}

static void add_stretch(struct page *page, double from, uint32_t khz, uint32_t gpu_khz)
{
    struct open_job *job = &page->job;
    if (coast_grow(&job->stretches, job->stretch_count, sizeof *job->stretches))
        job->stretches[job->stretch_count++] =
            (struct page_stretch){from, coast_clocks(khz, gpu_khz)};
    else
        page->failed = true;
}

void page_job(struct page *page, const struct page_job *job)
{
    if (!page)
        return;
    page_close_job(page);
    if (page->overview_count == 0)
        add_overview(page, "");
    if (page->failed || !page_accept_span(page, job->start, job->end))
        return;
    page->job.end = job->end;
    add_stretch(page, job->start, job->khz, job->gpu_khz);
    if (!has_room(page))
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
    if (!page || !page->job.stretch_count || node < 0 || node >= page->node_count)
        return;
    uint32_t all = page->nodes[node].cpus;
    page->job.nodes[page_overview_row(page, node)] += cpus && cpus < all ? (double)cpus / all : 1;
    if (has_room(page))
        fprintf(begin_event(page, 'p'), "%d,%u]", node, cpus);
}

void page_clocks(struct page *page, double time, uint32_t khz, uint32_t gpu_khz)
{
    if (!page || !page->job.stretch_count || !(fabs(time) < 1e11))
        return;
    double last = page->job.stretches[page->job.stretch_count - 1].from;
    add_stretch(page, fmin(fmax(time, last), page->job.end), khz, gpu_khz);
    if (has_room(page))
        fprintf(begin_event(page, 'c'), "%.12g,%u,%u]", time, khz, gpu_khz);
}

void page_sleep(struct page *page, int node, double start, double end)
{
    if (node >= 0 && page_accept_span(page, start, end) && has_room(page))
        fprintf(begin_event(page, 's'), "%d,%.12g,%.12g]", node, start, end);
}

bool page_is_crowded(const struct page *page)
{
    return !page || page->crowded;
}
