/* The inside of a page, between the code that collects it and the code that writes it. */
#ifndef SCOAST_PAGE_PARTS_H
#define SCOAST_PAGE_PARTS_H

#include "contrib/scoast/output/bins.h"
#include "contrib/scoast/output/page.h"

/* The bytes that each part may take. With the script and the style they stay under 5 MB. */
enum {
    PAGE_TIMELINE_BYTES = 2000000, /* nodes and jobs; past it, only overviews are written */
    PAGE_TABLE_BYTES = 300000,     /* the rows of one table */
    PAGE_ROWS_BYTES = 900000,      /* those of all tables */
    PAGE_MARKUP_BYTES = 500000,    /* their first rows and notes, as HTML */
    PAGE_CAPS_BYTES = 150000,
    PAGE_POWER_BYTES = 900000,
    PAGE_TEXT_BYTES = 600, /* of any one text, before it is escaped */
};

/* Text that is written once, in order. */
enum page_part {
    PART_HEADING, /* HTML: the end of the head, and the page's header */
    PART_FIGURES, /* HTML */
    PART_TABLES,  /* HTML: each table with its first rows */
    PART_ROWS,    /* JSON: the rows of each table */
    PART_NODES,   /* JSON */
    PART_EVENTS,  /* JSON: timelines, jobs, clocks, places and sleeps, in the order given */
    PART_CAPS,    /* JSON */
    PART_COUNT
};

struct page_stream {
    FILE *file;
    char *text;
    size_t size;
};

/* From this time on, the series draws this much more. */
struct power_step {
    double time, watts;
};

/* It has exact steps while they are few, and always the means. */
struct power_series {
    char *name;
    bool baseline, coarse;
    struct power_step *steps;
    size_t step_count;
    struct bins means;
};

struct page_node {
    char *name;
    uint32_t cpus;
};

/* From this time on, a job has these clocks. */
struct page_stretch {
    double from;
    struct coast_knobs clocks;
};

/* A timeline without its jobs: how busy each group of nodes was, and at which mean clocks. */
struct overview {
    char *name;
    struct bins bins;
};

enum {
    OVERVIEW_ROWS = 128
};

/* The job that was added last, until the overview takes it in. */
struct open_job {
    struct page_stretch *stretches; /* none: there is no such job */
    size_t stretch_count;
    double end;
    double nodes[OVERVIEW_ROWS]; /* that it holds in each row */
};

struct page {
    struct page_stream parts[PART_COUNT];
    struct power_series *series;
    struct page_node *nodes;
    struct overview *overviews;
    int series_count, node_count, overview_count;
    struct open_job job;
    struct coast_knobs lowest, highest;
    double first_time;
    bool crowded; /* the timelines have passed their bytes */
    bool folded;
    bool failed;
};

struct page_text {
    char text[PAGE_TEXT_BYTES + 4];
};

/* Cuts text to so many bytes, between two characters, and marks the cut. NULL is "". */
struct page_text page_cut(const char *text, size_t bytes);

/* Writes text as a JSON string that is safe within a script element. */
void page_put_string(FILE *out, const char *text);

/* Writes <tag>text</tag>. */
void page_put_element(FILE *out, const char *tag, const char *text);

/* Whether the span can be drawn. One that never ends, as COAST_NEVER says, cannot. */
bool page_accept_span(struct page *page, double start, double end);

/* The row of an overview that holds a node. */
int page_overview_row(const struct page *page, int node);

/* Adds the open job to the last overview. */
void page_close_job(struct page *page);

/* These write members of the page's data. */
void page_put_overviews(FILE *out, const struct page *page);
void page_put_series(FILE *out, const struct page *page);

/* The files in web/, which the build turns into strings. */
extern const unsigned char page_style[], page_script[];

#endif
