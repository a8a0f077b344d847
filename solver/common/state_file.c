#include "solver/common/state_file.h"

#include "solver/common/text.h"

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

static const char *skip_blanks(const char *at)
{
    for (size_t length; (length = coast_blank_length(at));)
        at += length;
    return at;
}

static bool take_line(const struct coast_store_format *format, void *target, const char *line)
{
    uint64_t *numbers = calloc(strlen(line) / 2 + 1, sizeof *numbers);
    size_t count = 0;
    errno = 0;
    while (numbers && isdigit((unsigned char)*line)) {
        char *end;
        numbers[count++] = strtoull(line, &end, 10);
        line = skip_blanks(end);
    }
    bool taken = count && !*line && errno != ERANGE && format->read(target, numbers, count);
    free(numbers);
    return taken;
}

/* As coast_text_line, but trims lines and passes over blank ones. */
static int next_line(struct coast_text *text, char **line, struct coast_error *error)
{
    int result;
    do
        result = coast_text_line(text, line, error);
    while (result > 0 && !*(*line = coast_trim(*line)));
    return result;
}

static int read_lines(const struct coast_store_format *const *formats, void *target,
                      struct coast_text *text, struct coast_error *error)
{
    const char *path = coast_text_name(text);
    const char *latest = formats[0]->header;
    char *line;
    int result = next_line(text, &line, error);
    if (result < 0)
        return -1;
    const struct coast_store_format *format = NULL;
    for (int i = 0; result && !format && formats[i]; i++)
        format = strcmp(line, formats[i]->header) == 0 ? formats[i] : NULL;
    if (!format)
        return coast_fail(error, "%s:%ld: expected \"%s\"", path,
                          result ? coast_text_line_number(text) : 1, latest);
    while ((result = next_line(text, &line, error)) > 0)
        if (!take_line(format, target, line))
            return coast_fail(error, "%s:%ld: damaged entry", path, coast_text_line_number(text));
    return result < 0 ? -1 : 1;
}

/* A last line with no ending is the only sign of a file that was cut short between or within its
 * numbers. In a wide encoding, a line ending may finish with a zero byte. */
static bool is_cut_short(const char *path)
{
    FILE *file = fopen(path, "re");
    int last = file && fseek(file, -1, SEEK_END) == 0 ? fgetc(file) : EOF;
    if (file)
        fclose(file);
    return last != '\n' && last != '\r' && last != '\0';
}

int coast_store_load_any(const struct coast_store_format *const *formats, void *target,
                         const char *path, struct coast_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && (!S_ISREG(status.st_mode) || status.st_size > MOST_BYTES))
        return coast_fail(error, "%s: not a regular file of at most 256 MB", path);
    struct coast_error reason;
    struct coast_text *text = coast_text_open(path, &reason);
    if (!text)
        return errno == ENOENT ? 0 : coast_fail(error, "%s", reason.text);
    int result = read_lines(formats, target, text, error);
    if (result > 0 && is_cut_short(path))
        result = coast_fail(error, "%s:%ld: damaged entry: the line has no ending", path,
                            coast_text_line_number(text));
    coast_text_close(text);
    return result;
}

int coast_store_load(const struct coast_store_format *format, void *target, const char *path,
                     struct coast_error *error)
{
    return coast_store_load_any((const struct coast_store_format *[]){format, NULL}, target, path,
                                error);
}
