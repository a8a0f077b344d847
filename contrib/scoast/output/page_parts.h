/* The inside of a page, between the code that collects it and the code that writes it. */
#ifndef SCOAST_PAGE_PARTS_H
#define SCOAST_PAGE_PARTS_H

#include "contrib/scoast/output/page.h"

/* Text that is written once, in order. */
enum page_part {
    PART_HEADING, /* HTML: the end of the head, and the page's header */
    PART_FIGURES, /* HTML */
    PART_TABLES,  /* HTML: each table with its first rows */
    PART_ROWS,    /* JSON: every row of each table */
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

struct power_series {
    char *name;
    bool baseline;
    struct power_step *steps;
    size_t step_count;
};

struct page {
    struct page_stream parts[PART_COUNT];
    struct power_series *series;
    int series_count, node_count;
    bool has_job; /* the last job was sound, so it can be placed */
    double first_time;
    bool failed;
};

/* Writes text as a JSON string that is safe within a script element. NULL is "". */
void page_put_string(FILE *out, const char *text);

/* Writes <tag>text</tag>. NULL is "". */
void page_put_element(FILE *out, const char *tag, const char *text);

/* The files in web/, which the build turns into strings. */
extern const unsigned char page_style[], page_script[];

#endif
