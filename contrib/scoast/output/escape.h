/* Writes any bytes so that they stay text. Bytes that are not UTF-8 are read as Latin-1. */
#ifndef SCOAST_ESCAPE_H
#define SCOAST_ESCAPE_H

#include <stdio.h>

enum escape_mode {
    ESCAPE_UTF8,       /* only mends the encoding */
    ESCAPE_TERMINAL,   /* control and bidirectional characters become \n, \x1b, \u202e */
    ESCAPE_PARSABLE,   /* the same, and '|' becomes \x7c */
    ESCAPE_CSV,        /* a whole field: quoted if need be, and ' put before a formula */
    ESCAPE_HTML,       /* for element content and quoted attributes */
    ESCAPE_SCRIPT,     /* the inside of a JSON string that is safe within a script element */
    ESCAPE_JSON,       /* finished JSON: what a terminal would obey becomes \u009b */
    ESCAPE_PROMETHEUS, /* the inside of a label's value */
};

void escape_write(FILE *out, enum escape_mode mode, const char *text);

/* Writes size bytes of text as ESCAPE_TERMINAL does, and returns the columns that they take. */
int escape_write_part(FILE *out, const char *text, size_t size);

/* Returns what escape_write would write, for the caller to free; NULL if memory ran out. */
char *escape_copy(enum escape_mode mode, const char *text);

/* How many bytes of text fit in so many columns of ESCAPE_TERMINAL's output. */
size_t escape_fit(const char *text, int width);

/* The columns that ESCAPE_TERMINAL's output takes. */
int escape_width(const char *text);

#endif
