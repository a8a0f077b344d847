/* Joins a page's parts into one file that loads nothing from elsewhere. */
#include "contrib/scoast/output/page_parts.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <time.h>

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n";

static const char no_script[] =
    "<noscript><p>The charts, and long tables past their first rows, need JavaScript.</p>"
    "</noscript>\n";

static const char power_chart[] =
    "<section id=\"power\" hidden><div class=\"bar\"><h2>Power over time</h2></div>"
    "<div class=\"legend\"></div><canvas role=\"img\" aria-label=\"Power over time\"></canvas>"
    "</section>\n";

static const char timeline_chart[] =
    "<section id=\"timeline\" hidden><div class=\"bar\"><h2>Timeline of nodes by frequency</h2>"
    "</div><div class=\"legend\"></div><canvas role=\"img\" aria-label=\"Jobs on each node over "
    "time, coloured by frequency\"></canvas></section>\n";

static void put_part(FILE *out, const struct page *page, enum page_part part, const char *before,
                     const char *after)
{
    fputs(before, out);
    fwrite(page->parts[part].text, 1, page->parts[part].size, out);
    fputs(after, out);
}

/* The charts show the writer's local time, as the tables do, wherever the page is read. */
static long utc_offset(double unix_time)
{
    time_t moment = isnan(unix_time) ? 0 : (time_t)unix_time;
    struct tm parts;
    return localtime_r(&moment, &parts) ? parts.tm_gmtoff : 0;
}

static void put_charts(FILE *out, const struct page *page)
{
    fputs(no_script, out);
    if (page->folded)
        fprintf(out,
                "%s<details hidden><summary>Timeline of nodes by frequency</summary>%s</details>\n",
                power_chart, timeline_chart);
    else
        fprintf(out, "%s%s", timeline_chart, power_chart);
}

static void put_data(FILE *out, const struct page *page)
{
    fprintf(out, "{\"version\":1,\"offset\":%ld,", utc_offset(page->first_time));
    if (page->crowded) {
        page_put_overviews(out, page);
    } else {
        put_part(out, page, PART_NODES, "\"nodes\":[", "],\n");
        put_part(out, page, PART_EVENTS, "\"events\":[", "],\n");
    }
    put_part(out, page, PART_CAPS, "\"caps\":[", "],\n");
    put_part(out, page, PART_ROWS, "\"tables\":[", "],\n");
    page_put_series(out, page);
    putc('}', out);
}

static void put_page(FILE *out, const struct page *page)
{
    fprintf(out, "%s<style>\n%s</style>\n", head, (const char *)page_style);
    put_part(out, page, PART_HEADING, "", "");
    put_part(out, page, PART_FIGURES, "<div class=\"figures\">", "</div>\n");
    put_charts(out, page);
    put_part(out, page, PART_TABLES, "", "<div id=\"tip\" hidden></div>\n");
    fputs("<script type=\"application/json\" id=\"data\">", out);
    put_data(out, page);
    fprintf(out, "</script>\n<script>\n%s</script>\n</body>\n</html>\n", (const char *)page_script);
}

static bool is_complete(const struct page *page)
{
    if (!page || page->failed)
        return false;
    for (int i = 0; i < PART_COUNT; i++)
        if (fflush(page->parts[i].file) != 0 || ferror(page->parts[i].file))
            return false;
    return true;
}

int page_write(struct page *page, const char *path, struct coast_error *error)
{
    if (page)
        page_close_job(page);
    if (!is_complete(page))
        return coast_fail(error, "out of memory");
    FILE *out = fopen(path, "we");
    if (!out)
        return coast_fail(error, "cannot write %s: %s", path, strerror(errno));
    put_page(out, page);
    bool failed = ferror(out);
    if (fclose(out) != 0 || failed)
        return coast_fail(error, "cannot write %s: %s", path, strerror(errno));
    return 0;
}
