#include "contrib/scoast/output/message.h"

#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/verbs.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define QUIET_SECONDS 0.5
#define REDRAW_SECONDS 0.1
#define LOG_SECONDS 5.0

/* In one write, after what stdout holds, so that the two keep their order in one file. */
__attribute__((format(printf, 2, 0))) static void say(const char *kind, const char *format,
                                                      va_list args)
{
    char text[2048];
    vsnprintf(text, sizeof text, format, args);
    char *shown = escape_copy(ESCAPE_TERMINAL, text);
    fflush(stdout);
    fprintf(stderr, "%sscoast: %s%s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "", kind,
            shown ? shown : "out of memory");
    free(shown);
}

int message_error(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say("error: ", format, args);
    va_end(args);
    return SCOAST_BAD_INPUT;
}

void message_warning(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say("warning: ", format, args);
    va_end(args);
}

void message_info(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say("", format, args);
    va_end(args);
}

static double monotonic_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

void progress_begin(struct progress *progress, const char *label, double total)
{
    double now = monotonic_seconds();
    *progress = (struct progress){.label = label,
                                  .total = total,
                                  .began = now,
                                  .next = now + QUIET_SECONDS,
                                  .terminal = isatty(STDERR_FILENO)};
}

void progress_update(struct progress *progress, double done)
{
    double now = monotonic_seconds();
    if (now < progress->next)
        return;
    progress->next = now + (progress->terminal ? REDRAW_SECONDS : LOG_SECONDS);
    progress->shown = true;
    bool known = progress->total > 0;
    char *label = escape_copy(ESCAPE_TERMINAL, progress->label);
    fprintf(stderr, "%sscoast: %s: %.0f%s after %s%s", progress->terminal ? "\r" : "",
            label ? label : "", known ? floor(100 * fmin(done / progress->total, 1)) : done,
            known ? "%" : "", units_seconds(now - progress->began).text,
            progress->terminal ? "\033[K" : "\n");
    free(label);
}

void progress_end(struct progress *progress)
{
    if (progress->shown && progress->terminal)
        fputs("\r\033[K", stderr);
    progress->shown = false;
}
