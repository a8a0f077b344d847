/* Messages and progress, on stderr. Control characters in them are shown as escapes. */
#ifndef SCOAST_MESSAGE_H
#define SCOAST_MESSAGE_H

#include <stdbool.h>

/* Prints "scoast: error: ..." and returns SCOAST_BAD_INPUT, for the verb to return. */
int message_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Print "scoast: warning: ..." and "scoast: ...". */
void message_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
void message_info(const char *format, ...) __attribute__((format(printf, 1, 2)));

struct progress {
    const char *label;
    double total;
    double began, next; /* monotonic seconds */
    bool terminal, shown;
};

/* A terminal gets one line, redrawn and finally erased. Anything else gets a line every few
 * seconds. Work that ends within half a second shows nothing. total may be 0 if it is unknown.
 * The label must last until progress_end. progress_update is cheap enough to call per job. */
void progress_begin(struct progress *progress, const char *label, double total);
void progress_update(struct progress *progress, double done);
void progress_end(struct progress *progress);

#endif
