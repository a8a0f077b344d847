#include "contrib/scoast/input/align.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* Continuing a column: constraints hold pipes most often, then names and command lines. */
    COST_EXPRESSION = 1,
    COST_TEXT = 3,
    COST_COMMENT = 4,
    /* Starting one. */
    COST_JSON = -4,
    COST_NEW_NAME = 4,
    COST_MISFIT = 40,
    IMPOSSIBLE = 1 << 28,

    MAX_SEEN = 1 << 14,
};

bool align_init(struct align *align, int columns, bool commas)
{
    *align = (struct align){
        .columns = columns,
        .column = calloc(columns, sizeof(const struct column *)),
        .seen = calloc(columns, sizeof *align->seen),
        .commas = commas,
        .cost = calloc(columns, sizeof *align->cost),
        .continued = calloc(columns + ALIGN_MAX_EXTRA, columns),
    };
    return align->column && align->seen && align->cost && align->continued;
}

void align_clear(struct align *align)
{
    for (int i = 0; align->seen && i < align->columns; i++)
        coast_names_clear(&align->seen[i]);
    free(align->column);
    free(align->seen);
    free(align->cost);
    free(align->continued);
}

void align_reset(struct align *align)
{
    align->pieces = 0;
    align->low = align->high = -1;
}

static int start_cost(const struct align *align, int index, const char *piece)
{
    const struct column *column = align->column[index];
    if (!column_fits(column->kind, piece))
        return column->complaint ? IMPOSSIBLE : COST_MISFIT;
    if (column->kind == KIND_NAME && coast_names_find(&align->seen[index], piece) < 0)
        return COST_NEW_NAME;
    return column->kind == KIND_COMMENT && *piece == '{' ? COST_JSON : 0;
}

static bool is_word(const char *piece)
{
    return *piece && !strpbrk(piece, " {}\"");
}

static int continue_cost(const struct align *align, int index, const char *piece,
                         bool after_newline)
{
    enum column_kind kind = align->column[index]->kind;
    if (kind == KIND_TEXT || kind == KIND_COMMENT)
        return kind == KIND_TEXT ? COST_TEXT : COST_COMMENT;
    if (after_newline || !align->last_was_word || !is_word(piece))
        return IMPOSSIBLE;
    if (kind == KIND_EXPRESSION)
        return COST_EXPRESSION;
    if (align->commas && kind == KIND_TRES && strchr(piece, '='))
        return 0;
    return align->commas && kind == KIND_HOSTLIST ? COST_TEXT : IMPOSSIBLE;
}

static int cost_at(const struct align *align, int column)
{
    if (column < align->low || column > align->high)
        return IMPOSSIBLE;
    return column < 0 ? 0 : align->cost[column];
}

bool align_add(struct align *align, const char *piece, bool after_newline)
{
    if (align->pieces == align->columns + ALIGN_MAX_EXTRA)
        align->low = align->high + 1;
    if (align->low > align->high)
        return false;
    unsigned char *continued = align->continued + (size_t)align->pieces++ * align->columns;
    int low = align->columns;
    int high = -1;

    /* Downwards, so that cost[c - 1] is still the last piece's. */
    int top = align->high + 1 < align->columns ? align->high + 1 : align->high;
    for (int c = top; c >= align->low && c >= 0; c--) {
        int stay = cost_at(align, c);
        int move = after_newline ? IMPOSSIBLE : cost_at(align, c - 1);
        if (stay < IMPOSSIBLE)
            stay += continue_cost(align, c, piece, after_newline);
        if (move < IMPOSSIBLE)
            move += start_cost(align, c, piece);
        continued[c] = stay < move;
        align->cost[c] = stay < move ? stay : move;
        if (align->cost[c] > IMPOSSIBLE / 2) {
            align->cost[c] = IMPOSSIBLE;
        } else {
            low = c;
            high = c > high ? c : high;
        }
    }
    align->low = low;
    align->high = high;
    align->last_was_word = is_word(piece);
    return low <= high;
}

bool align_whole(const struct align *align)
{
    return cost_at(align, align->columns - 1) < IMPOSSIBLE;
}

void align_trace(const struct align *align, int *column_of)
{
    int column = align->columns - 1;
    for (int piece = align->pieces - 1; piece >= 0; piece--) {
        column_of[piece] = column;
        column -= !align->continued[(size_t)piece * align->columns + column];
    }
}

void align_learn(struct align *align, int column, const char *value)
{
    /* Without memory the value is merely not known later. */
    if (align->column[column]->kind == KIND_NAME && align->seen[column].count < MAX_SEEN)
        coast_names_add(&align->seen[column], value);
}
