#include "solver/common/error.h"

#include <stdarg.h>
#include <stdio.h>

int coast_fail(struct coast_error *error, const char *format, ...)
{
    if (error) {
        /* Through a copy, so that a caller may quote the reason it is adding to. */
        struct coast_error next;
        va_list args;
        va_start(args, format);
        vsnprintf(next.text, sizeof next.text, format, args);
        va_end(args);
        *error = next;
    }
    return -1;
}
