/* Runs and steps in few bytes, since a report may hold millions. Numbers take as many bytes as they
 * need, and words that recur are numbered. */
#ifndef SCOAST_PACK_H
#define SCOAST_PACK_H

#include "contrib/scoast/report/run.h"
#include "solver/config/names.h"

/* All zeros is empty. Things are found by their place in bytes, which is never 0. */
struct pack {
    unsigned char *bytes;
    size_t size, capacity;
    struct coast_names words;
    int64_t epoch; /* times are kept as their distance from the first */
};

/* These return the place, or 0 if memory or the 4 GB of places ran out. */
uint32_t pack_text(struct pack *pack, const char *text);
uint32_t pack_run(struct pack *pack, const struct run *run);
uint32_t pack_step(struct pack *pack, const struct step *step);

/* A text, or a run's id. Like a run's other strings, it lasts until the pack grows. */
static inline const char *pack_text_at(const struct pack *pack, uint32_t place)
{
    return (const char *)pack->bytes + place;
}

/* Sets the members from accounting, but for node_list, and zeroes the rest. */
void pack_get_run(const struct pack *pack, uint32_t place, bool with_record, struct run *run);

struct step pack_get_step(const struct pack *pack, uint32_t place);

/* Each step names the one before it in its run, by its place; at first 0, for none. */
void pack_link_step(struct pack *pack, uint32_t place, uint32_t earlier);
uint32_t pack_earlier_step(const struct pack *pack, uint32_t place);

void pack_clear(struct pack *pack);

#endif
