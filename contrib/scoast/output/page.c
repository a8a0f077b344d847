/* Collects a page's parts. web/data.js describes the JSON that they become. */
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/page_parts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct page_text page_cut(const char *text, size_t bytes)
{
    struct page_text cut;
    text = text ? text : "";
    size_t length = strnlen(text, bytes);
    for (int i = 0; i < 3 && length > 0 && ((unsigned char)text[length] & 0xc0) == 0x80; i++)
        length--;
    snprintf(cut.text, sizeof cut.text, "%.*s%s", (int)length, text, text[length] ? "..." : "");
    return cut;
}

void page_put_string(FILE *out, const char *text)
{
    putc('"', out);
    escape_write(out, ESCAPE_SCRIPT, page_cut(text, PAGE_TEXT_BYTES).text);
    putc('"', out);
}

void page_put_element(FILE *out, const char *tag, const char *text)
{
    fprintf(out, "<%s>", tag);
    escape_write(out, ESCAPE_HTML, page_cut(text, PAGE_TEXT_BYTES).text);
    fprintf(out, "</%s>", tag);
}

bool page_accept_span(struct page *page, double start, double end)
{
    if (!page || !(start <= end && fabs(start) < 1e11 && fabs(end) < 1e11))
        return false;
    page->first_time = fmin(page->first_time, start);
    return true;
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
        bins_clear(&page->series[i].means);
    }
    for (int i = 0; i < page->overview_count; i++) {
        free(page->overviews[i].name);
        bins_clear(&page->overviews[i].bins);
    }
    for (int i = 0; i < page->node_count; i++)
        free(page->nodes[i].name);
    free(page->series);
    free(page->overviews);
    free(page->nodes);
    free(page->job.stretches);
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

void page_fold(struct page *page)
{
    if (page)
        page->folded = true;
}
