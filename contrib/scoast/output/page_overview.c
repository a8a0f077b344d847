/* What a timeline shows where its jobs are too many: for groups of nodes and spans of time, how
 * busy they were and at which mean clocks. web/overview.js draws it. */
#include "contrib/scoast/output/page_parts.h"

#include <math.h>
#include <string.h>

enum {
    COLUMNS = 768,
    /* A row's layers are its busy nodes and, for each knob, the two below. */
    LAYER_CLOCKED = 1, /* the busy nodes whose clock is known */
    LAYER_KHZ,         /* those, times that clock */
    LAYERS_OF_KNOB = 2,
    LAYERS = 1 + LAYERS_OF_KNOB * COAST_KNOBS,
    TOP_LEVEL = 51,
};

static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

static int nodes_in_row(const struct page *page)
{
    return page->node_count > OVERVIEW_ROWS ? (page->node_count - 1) / OVERVIEW_ROWS + 1 : 1;
}

int page_overview_row(const struct page *page, int node)
{
    return node / nodes_in_row(page);
}

static void note_clocks(struct page *page, struct coast_knobs clocks)
{
    for (int knob = 0; knob < COAST_KNOBS; knob++) {
        uint32_t khz = clocks.khz[knob];
        if (khz > page->highest.khz[knob])
            page->highest.khz[knob] = khz;
        if (khz && (khz < page->lowest.khz[knob] || !page->lowest.khz[knob]))
            page->lowest.khz[knob] = khz;
    }
}

static bool add_stretch(struct bins *bins, int row, const struct page_stretch *stretch,
                        double until, double nodes)
{
    bool ok = bins_add(bins, row * LAYERS, stretch->from, until, nodes);
    for (int knob = 0; ok && knob < COAST_KNOBS; knob++) {
        int first = row * LAYERS + knob * LAYERS_OF_KNOB;
        uint32_t khz = stretch->clocks.khz[knob];
        ok = !khz || (bins_add(bins, first + LAYER_CLOCKED, stretch->from, until, nodes) &&
                      bins_add(bins, first + LAYER_KHZ, stretch->from, until, nodes * khz));
    }
    return ok;
}

void page_close_job(struct page *page)
{
    struct open_job *job = &page->job;
    if (job->stretch_count == 0)
        return;
    struct bins *bins = &page->overviews[page->overview_count - 1].bins;
    bins->rows = OVERVIEW_ROWS * LAYERS;
    bins->columns = COLUMNS;
    for (size_t i = 0; i < job->stretch_count; i++)
        note_clocks(page, job->stretches[i].clocks);
    for (int row = 0; row < OVERVIEW_ROWS; row++) {
        for (size_t i = 0; job->nodes[row] > 0 && i < job->stretch_count; i++) {
            double until = i + 1 < job->stretch_count ? job->stretches[i + 1].from : job->end;
            page->failed |= !add_stretch(bins, row, &job->stretches[i], until, job->nodes[row]);
        }
    }
    job->stretch_count = 0;
    memset(job->nodes, 0, sizeof job->nodes);
}

static char letter(double level)
{
    return letters[lround(fmin(fmax(level, 0), TOP_LEVEL))];
}

/* Level 0 is a clock that is mostly not known. The others span the page's clocks. */
static double clock_level(const struct page *page, int knob, double busy, double clocked,
                          double khz)
{
    if (clocked < busy / 2 || clocked < 1e-6)
        return 0;
    double lowest = page->lowest.khz[knob], range = page->highest.khz[knob] - lowest;
    return 1 + (range > 0 ? (TOP_LEVEL - 1) * fmax(khz / clocked - lowest, 0) / range : 0);
}

/* Three letters for each span of time: how busy, and the clock of each knob. */
static void put_row(FILE *out, const struct page *page, const struct bins *bins, int row)
{
    double means[LAYERS][COLUMNS];
    int from, to, size = nodes_in_row(page);
    for (int layer = 0; layer < LAYERS; layer++)
        bins_read(bins, row * LAYERS + layer, means[layer]);
    bins_used(bins, &from, &to);
    double nodes = fmin(size, page->node_count - row * size);
    fputs(row ? ",\"" : "\"", out);
    for (int i = from; i < to; i++) {
        putc(letter(TOP_LEVEL * means[0][i] / nodes), out);
        for (int knob = 0, first = 0; knob < COAST_KNOBS; knob++, first += LAYERS_OF_KNOB)
            putc(letter(clock_level(page, knob, means[0][i], means[first + LAYER_CLOCKED][i],
                                    means[first + LAYER_KHZ][i])),
                 out);
    }
    fputs("\"\n", out);
}

static void put_overview(FILE *out, const struct page *page, const struct overview *overview)
{
    const struct bins *bins = &overview->bins;
    int from, to;
    bins_used(bins, &from, &to);
    fputs("{\"name\":", out);
    page_put_string(out, overview->name);
    fprintf(out, ",\"start\":%.13g,\"seconds\":%.13g,\"rows\":[", bins->origin + from * bins->width,
            bins->width);
    for (int row = 0; row * nodes_in_row(page) < page->node_count; row++)
        put_row(out, page, bins, row);
    fputs("]}", out);
}

void page_put_overviews(FILE *out, const struct page *page)
{
    int size = nodes_in_row(page);
    fputs("\"events\":[],\"nodes\":[", out);
    for (int first = 0; first < page->node_count; first += size) {
        fputs(first ? ",[" : "[", out);
        page_put_string(out, page->nodes[first].name);
        fputs(",0]", out);
    }
    fprintf(out, "],\n\"overview\":{\"group\":%d,\"clocks\":[", size);
    for (int knob = 0; knob < COAST_KNOBS; knob++)
        fprintf(out, "%s[%u,%u]", knob ? "," : "", page->lowest.khz[knob], page->highest.khz[knob]);
    fputs("],\"timelines\":[", out);
    for (int i = 0; i < page->overview_count; i++) {
        fputs(i ? "," : "", out);
        put_overview(out, page, &page->overviews[i]);
    }
    fputs("]},\n", out);
}
