/* Lines cut at every separator, and joined again into fields. Private to the sacct reader. */
#ifndef SCOAST_PIECES_H
#define SCOAST_PIECES_H

#include <stdbool.h>
#include <stddef.h>

struct dialect {
    char separator[8]; /* "|", or what sacct --delimiter gave */
    bool quotes;       /* a spreadsheet has saved it, and may have put fields in quotes */
};

struct piece {
    size_t raw, trimmed; /* offsets into text */
    bool after_newline;
};

/* All zeros is empty. */
struct pieces {
    struct piece *list;
    int count;
    char *text;
    size_t size, capacity;
};

/* Adds a line's pieces, up to limit in all, which must be the same in every call. Returns false
 * without memory. */
bool pieces_add_line(struct pieces *pieces, const char *line, const struct dialect *dialect,
                     int limit);

/* The piece without blanks around it, until pieces next grows. */
static inline const char *pieces_get(const struct pieces *pieces, int index)
{
    return pieces->text + pieces->list[index].trimmed;
}

/* Makes each run of pieces with the same column into one piece. Returns false without memory. */
bool pieces_merge(struct pieces *pieces, const int *column_of, const struct dialect *dialect);

/* Empties pieces, and keeps its memory. */
void pieces_reset(struct pieces *pieces);
void pieces_clear(struct pieces *pieces);

#endif
