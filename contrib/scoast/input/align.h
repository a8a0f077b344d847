/* Finds which of a row's pieces belong to which column. Private to the sacct reader.
 *
 * Splitting at every separator and newline gives pieces. Each piece either starts the next column
 * or continues the current one, which only free text can do. Every choice has a cost, from how
 * well the piece fits its column, and dynamic programming finds the cheapest path: after each
 * piece, cost[c] is that of the best path that has put it in column c.
 */
#ifndef SCOAST_ALIGN_H
#define SCOAST_ALIGN_H

#include "contrib/scoast/input/columns.h"
#include "solver/config/names.h"

enum {
    ALIGN_MAX_EXTRA = 4096 /* separators and newlines inside one row's fields */
};

struct align {
    int columns;
    const struct column **column;
    struct coast_names *seen; /* per column, the names that plain rows had */
    bool commas;              /* the separator is one, so lists are split too */

    int pieces;
    int low, high; /* the columns that the last piece may be in; low > high if none */
    bool last_was_word;
    int *cost;
    unsigned char *continued; /* per piece and column: did the best path stay in the column? */
};

/* Returns false without memory. The caller then fills column. */
bool align_init(struct align *align, int columns, bool commas);
void align_clear(struct align *align);

/* Starts a row. */
void align_reset(struct align *align);

/* Adds a trimmed piece, which follows a newline or else a separator. Returns whether the row can
 * still become whole. */
bool align_add(struct align *align, const char *piece, bool after_newline);

/* Whether the pieces so far make a whole row. */
bool align_whole(const struct align *align);

/* For a whole row, sets the column of each piece. */
void align_trace(const struct align *align, int *column_of);

/* Notes a value from a row that needed no aligning. */
void align_learn(struct align *align, int column, const char *value);

#endif
