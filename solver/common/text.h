/* Turns the bytes of a text file, however it was saved, into lines of valid UTF-8.
 *
 * UTF-8, UTF-16 and UTF-32 are told by their byte-order mark, and UTF-16 also without one. Bytes
 * that are not UTF-8 are read as Windows-1252, which holds Latin-1. LF, CRLF and CR end a line.
 */
#ifndef COAST_TEXT_H
#define COAST_TEXT_H

#include "solver/common/error.h"

#include <stddef.h>
#include <sys/types.h>

enum {
    COAST_MAX_LINE_BYTES = 4 << 20
};

struct coast_text_source {
    /* Returns the bytes read, 0 at the end, or -1 with the cause alone in error. */
    ssize_t (*read)(void *context, void *buffer, size_t size, struct coast_error *error);
    void (*close)(void *context); /* may be NULL */
    void *context;
};

struct coast_text;

/* Each returns NULL on failure. name is copied, and stands for the file in messages. */

/* Takes over source, and closes it on failure too. */
struct coast_text *coast_text_create(struct coast_text_source source, const char *name,
                                     struct coast_error *error);

/* Opens only a regular file, so it never waits on a pipe or a device. Sets errno on failure. */
struct coast_text *coast_text_open(const char *path, struct coast_error *error);

/* The bytes must outlive the reader. */
struct coast_text *coast_text_from_memory(const void *bytes, size_t size, const char *name,
                                          struct coast_error *error);

/* Accepts NULL. */
void coast_text_close(struct coast_text *text);

/* Returns 1 with the next line, without its ending; 0 at the end; -1 on a read error, binary data
 * or a line past the limit. The line may be changed, and lasts until the next call. */
int coast_text_line(struct coast_text *text, char **line, struct coast_error *error);

/* Makes the next coast_text_line return the last line again, which must be unchanged. */
void coast_text_unread(struct coast_text *text);

/* Returns all the remaining text, with LF endings, for the caller to free; NULL on failure or past
 * max_bytes. Lines may be of any length. */
char *coast_text_rest(struct coast_text *text, size_t max_bytes, size_t *size,
                      struct coast_error *error);

/* For a caller that parses a stream itself, in place of lines: points bytes at the next piece, in
 * UTF-8 if the file was wide and otherwise as it is. Returns its size, 0 at the end, or -1. */
ssize_t coast_text_chunk(struct coast_text *text, const char **bytes, struct coast_error *error);

const char *coast_text_name(const struct coast_text *text);

/* Of the last line returned, from 1. */
long coast_text_line_number(const struct coast_text *text);

/* The bytes in the blank that starts text, or 0. A no-break space is a blank. */
size_t coast_blank_length(const char *text);

/* Cuts blanks from both ends, in place. Returns the new start. */
char *coast_trim(char *text);

/* Input made fit for a message: cut short, with control characters replaced. */
struct coast_excerpt {
    char text[72];
};
struct coast_excerpt coast_excerpt(const char *text);

#endif
