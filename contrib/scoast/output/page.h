/* The self-contained page of --html: headline figures, a timeline of nodes coloured by frequency,
 * power over time, and tables. Parts that were given nothing are left out.
 *
 * A page stays under 5 MB whatever it is given. Where jobs are too many to draw, the timeline shows
 * means over nodes and time; power becomes means over time; and a table keeps its first rows.
 *
 * All text is copied, and may hold any bytes. Times are Unix seconds. Running out of memory is
 * remembered and reported by page_write, so every function accepts the NULL of a failed
 * page_create.
 */
#ifndef SCOAST_PAGE_H
#define SCOAST_PAGE_H

#include "contrib/scoast/output/table.h"
#include "solver/model/knob.h"
#include "solver/model/policy.h"

#include <stdint.h>

struct page;

/* The subtitle names the input, and says whether figures are measured, modelled or simulated. */
struct page *page_create(const char *title, const char *subtitle);
void page_destroy(struct page *page);

/* A large figure at the top: ("Saving", "12.4%", "simulated, against stock backfill"). */
void page_figure(struct page *page, const char *label, const char *value, const char *note);

/* Folds the timeline away under its title, and so each table that is added from now on. */
void page_fold(struct page *page);

/* Adds a row to the timeline, before any job, and returns its index, counting from 0. Jobs that
 * share the node get a part of its height by their CPUs. cpus may be 0: the most ever in use is
 * then taken. */
int page_node(struct page *page, const char *name, uint32_t cpus);

/* Starts a timeline, to which later jobs and sleeps belong. With several, say "coast" and "stock
 * backfill", the reader switches between them. A page with one need not call this. */
void page_timeline(struct page *page, const char *name);

struct page_job {
    const char *label;   /* "1234 lammps" */
    const char *details; /* more lines for the hover box, "Key: value\n" each; may be NULL */
    double start, end;
    uint32_t khz;     /* at its start. 0: full speed, frequency unknown */
    uint32_t gpu_khz; /* likewise, but give the top clock for full speed. 0: no GPU, or unknown */
    bool late;
};

/* Adds a job. Follow it with one page_place per node; cpus 0 is the whole node. */
void page_job(struct page *page, const struct page_job *job);
void page_place(struct page *page, int node, uint32_t cpus);

/* From this time on, the last job runs at these clocks. Give its changes in order of time. */
void page_clocks(struct page *page, double time, uint32_t khz, uint32_t gpu_khz);

/* The same for a job that holds no GPU. */
static inline void page_clock(struct page *page, double time, uint32_t khz)
{
    page_clocks(page, time, khz, 0);
}

/* Whether jobs are too many to be drawn one by one, so that their words need not be made. */
bool page_is_crowded(const struct page *page);

/* The node is powered down for this time. */
void page_sleep(struct page *page, int node, double start, double end);

/* Adds a line to the power chart and returns its index. The name says what it is and how it is
 * known: "coast (simulated)". The first is the subject; a baseline is drawn dashed in grey. */
int page_series(struct page *page, const char *name, bool baseline);

/* Adds watts (which may be negative) to a series from start to end, on top of what it has. Call
 * it per job and for idle power, or once per step of a known total; order does not matter. */
void page_power(struct page *page, int series, double start, double end, double watts);

/* Draws a cap on the power chart, for its spells between start and end. The name says whose it is:
 * "cap", "cap on rack1". For a cap on some nodes, also add a series with their draw. */
void page_cap(struct page *page, const char *name, const struct coast_cap *cap, int64_t start,
              int64_t end);

/* Adds a table with its notes, as it is now. Long ones can be paged, sorted and filtered. */
void page_table(struct page *page, const struct table *table);

/* Adds a table's notes alone, under its title. */
void page_notes(struct page *page, const struct table *table);

/* Writes the page to path. Returns 0, or -1 with the reason. */
int page_write(struct page *page, const char *path, struct coast_error *error);

#endif
