/* Plain data as a line of text, for scoast in a job's step to hand to the scoast that started it.
 */
#ifndef SCOAST_PARCEL_H
#define SCOAST_PARCEL_H

#include <stdbool.h>
#include <stddef.h>

/* The line starts with mark, which names the kind of data and its version. It has no ending, and is
 * for the caller to free; NULL without memory. */
char *parcel_text(const char *mark, const void *data, size_t size);

/* To stdout. */
void parcel_print(const char *mark, const void *data, size_t size);

/* Returns whether line starts such a line, of the same mark and size. If not, data is unchanged. */
bool parcel_parse(const char *mark, void *data, size_t size, const char *line);

/* The same for any line of text, which may be NULL. */
bool parcel_find(const char *mark, void *data, size_t size, const char *text);

#endif
