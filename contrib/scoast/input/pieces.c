#include "contrib/scoast/input/pieces.h"

#include "solver/common/text.h"
#include "solver/config/names.h"

#include <stdlib.h>
#include <string.h>

static bool reserve(struct pieces *pieces, size_t more)
{
    if (pieces->text && pieces->size + more <= pieces->capacity)
        return true;
    size_t capacity = 2 * (pieces->size + more) + 1;
    char *text = realloc(pieces->text, capacity);
    if (!text)
        return false;
    pieces->text = text;
    pieces->capacity = capacity;
    return true;
}

/* Whether a quote is escaped here: doubled, or in JSON that R has quoted, after a backslash. */
static bool is_escape(const char *piece, const char *at)
{
    if (strncmp(piece, "\"{\\\"", 4) == 0)
        return at[0] == '\\' && at[1] == '"';
    return at[0] == '"' && at[1] == '"';
}

/* Where the quotes that open a piece close, or NULL if they do not enclose a whole piece. */
static const char *closing_quote(const char *piece, const char *separator)
{
    if (*piece != '"')
        return NULL;
    const char *at = piece + 1;
    while (*at && (*at != '"' || is_escape(piece, at)))
        at += 1 + is_escape(piece, at);
    const char *next = *at ? at + 1 + strspn(at + 1, " ") : at;
    return *at && (!*next || strncmp(next, separator, strlen(separator)) == 0) ? at : NULL;
}

/* Copies the piece at the cursor, and leaves that on the separator or the line's end. Returns the
 * end of the copy. */
static char *copy_piece(char *out, const char **cursor, const struct dialect *dialect)
{
    const char *at = *cursor;
    const char *quote = dialect->quotes ? at + strspn(at, " ") : at;
    const char *end = dialect->quotes ? closing_quote(quote, dialect->separator) : NULL;
    if (end) {
        for (at = quote + 1; at < end; at++) {
            at += is_escape(quote, at);
            *out++ = *at;
        }
        *cursor = end + 1 + strspn(end + 1, " ");
        return out;
    }
    end =
        dialect->separator[1] ? strstr(at, dialect->separator) : strchrnul(at, *dialect->separator);
    *cursor = end ? end : strchr(at, '\0');
    return mempcpy(out, at, *cursor - at);
}

static bool is_graphic(char character)
{
    return character > ' ' && character <= '~';
}

/* Makes the text from the used part up to end into a piece, with a trimmed copy if it needs one. */
static void close_piece(struct pieces *pieces, struct piece *piece, char *end)
{
    char *raw = pieces->text + pieces->size;
    size_t size = end - raw;
    *end++ = '\0';
    piece->raw = piece->trimmed = pieces->size;
    bool graphic = size && is_graphic(*raw) && is_graphic(raw[size - 1]);
    if (size && !graphic &&
        (coast_blank_length(raw) || coast_blank_length(raw + size - 1) ||
         raw[size - 1] == '\xA0')) {
        piece->trimmed = coast_trim(memcpy(end, raw, size + 1)) - pieces->text;
        end += size + 1;
    }
    pieces->size = end - pieces->text;
}

bool pieces_add_line(struct pieces *pieces, const char *line, const struct dialect *dialect,
                     int limit)
{
    size_t separator_size = strlen(dialect->separator);
    if (!pieces->list)
        pieces->list = calloc(limit, sizeof *pieces->list);
    if (!pieces->list || !reserve(pieces, 2 * (strlen(line) + 1)))
        return false;
    for (bool newline = pieces->count > 0; pieces->count < limit; newline = false) {
        struct piece *piece = &pieces->list[pieces->count++];
        piece->after_newline = newline;
        close_piece(pieces, piece, copy_piece(pieces->text + pieces->size, &line, dialect));
        if (!*line)
            break;
        line += separator_size;
    }
    return true;
}

/* In place. Returns the new end. */
static char *unquote(char *start, const char *end)
{
    char *out = start;
    for (const char *at = start + 1; at < end; at += 1 + (at[0] == '"' && at[1] == '"'))
        *out++ = *at;
    return out;
}

bool pieces_merge(struct pieces *pieces, const int *column_of, const struct dialect *dialect)
{
    if (!reserve(pieces, 2 * (pieces->size + pieces->count * sizeof dialect->separator)))
        return false;
    int count = 0;
    for (int i = 0; i < pieces->count; count++) {
        char *start = pieces->text + pieces->size;
        char *out = stpcpy(start, pieces->text + pieces->list[i].raw);
        for (i++; i < pieces->count && column_of[i] == count; i++) {
            out = stpcpy(out, pieces->list[i].after_newline ? "\n" : dialect->separator);
            out = stpcpy(out, pieces->text + pieces->list[i].raw);
        }
        /* Quotes that span lines are only now seen whole. */
        if (dialect->quotes && strchr(start, '\n') && closing_quote(start, "\r") == out - 1)
            out = unquote(start, out - 1);
        close_piece(pieces, &pieces->list[count], out);
    }
    pieces->count = count;
    return true;
}

void pieces_reset(struct pieces *pieces)
{
    pieces->count = 0;
    pieces->size = 0;
}

void pieces_clear(struct pieces *pieces)
{
    free(pieces->list);
    free(pieces->text);
    *pieces = (struct pieces){0};
}
