#include "solver/plan/store.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_BYTES = 1 << 28
};

int coast_store_save(const struct coast_store_format *format, const void *source, const char *path,
                     struct coast_error *error)
{
    char *fresh;
    if (asprintf(&fresh, "%s.new", path) < 0)
        return coast_fail(error, "out of memory");
    FILE *file = fopen(fresh, "we");
    bool done = file;
    if (file) {
        fprintf(file, "%s\n", format->header);
        format->write(file, source);
        done = fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0;
        done = fclose(file) == 0 && done;
    }
    int result = 0;
    if (!done || rename(fresh, path) != 0) {
        result = coast_fail(error, "%s: %s", path, strerror(errno));
        unlink(fresh);
    }
    free(fresh);
    return result;
}

static bool take_line(const struct coast_store_format *format, void *target, const char *line,
                      size_t length)
{
    uint64_t *numbers = calloc(length / 2 + 1, sizeof *numbers);
    size_t count = 0;
    bool ended = false;
    while (numbers && !ended && isdigit((unsigned char)*line)) {
        char *end;
        numbers[count++] = strtoull(line, &end, 10);
        ended = *end == '\n';
        line = *end == ' ' ? end + 1 : end;
    }
    bool taken = ended && format->read(target, numbers, count);
    free(numbers);
    return taken;
}

static int read_lines(const struct coast_store_format *format, void *target, FILE *file,
                      const char *path, struct coast_error *error)
{
    char *line = NULL;
    size_t size = 0, header = strlen(format->header);
    int result = 1;
    ssize_t length = getline(&line, &size, file);
    if (length != (ssize_t)header + 1 || strncmp(line, format->header, header) != 0)
        result = coast_fail(error, "%s:1: expected \"%s\"", path, format->header);
    for (long number = 2; result > 0 && (length = getline(&line, &size, file)) > 0; number++)
        if (!take_line(format, target, line, (size_t)length))
            result = coast_fail(error, "%s:%ld: damaged entry", path, number);
    if (result > 0 && !feof(file))
        result = coast_fail(error, "%s: %s", path, strerror(errno));
    free(line);
    return result;
}

int coast_store_load(const struct coast_store_format *format, void *target, const char *path,
                     struct coast_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && (!S_ISREG(status.st_mode) || status.st_size > MOST_BYTES))
        return coast_fail(error, "%s: not a regular file of at most 256 MB", path);
    FILE *file = fopen(path, "re");
    if (!file)
        return errno == ENOENT ? 0 : coast_fail(error, "%s: %s", path, strerror(errno));
    int result = read_lines(format, target, file, path, error);
    fclose(file);
    return result;
}
