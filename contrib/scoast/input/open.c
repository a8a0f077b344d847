#include "contrib/scoast/input/open.h"

#include "contrib/scoast/input/form.h"
#include "solver/config/value.h"

#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum {
    /* Traces pack about 30 to 1 at best, so more than this is no trace. */
    MAX_GZIP_RATIO = 250,
    GZIP_ALLOWANCE = 16 << 20,
};

struct stream {
    gzFile file; /* zlib passes through what is not gzip */
    int64_t delivered;
};

static ssize_t read_stream(void *context, void *buffer, size_t size, struct coast_error *error)
{
    struct stream *stream = context;
    int got = gzread(stream->file, buffer, (unsigned)size);
    int status;
    gzerror(stream->file, &status);
    if (status == Z_ERRNO)
        return coast_fail(error, "cannot read: %m");
    if (got < 0 || (got == 0 && status != Z_OK))
        return coast_fail(error, "the gzip data is %s",
                          status == Z_BUF_ERROR ? "cut short" : "damaged");
    const char *format = stream->delivered ? NULL : scoast_foreign_format(buffer, got);
    if (format)
        return coast_fail(error, "%s", format);
    stream->delivered += got;
    int64_t packed = gzoffset(stream->file); /* -1 on a pipe */
    if (packed >= 0 && stream->delivered > GZIP_ALLOWANCE + packed * MAX_GZIP_RATIO)
        return coast_fail(error, "the gzip data is past the limit of %d times its packed size",
                          MAX_GZIP_RATIO);
    return got;
}

static void close_stream(void *context)
{
    struct stream *stream = context;
    gzclose(stream->file);
    free(stream);
}

struct coast_text *scoast_open(const char *path, struct coast_error *error)
{
    bool standard = strcmp(path, "-") == 0;
    const char *name = standard ? "standard input" : path;
    int fd = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        coast_fail(error, "%s: cannot open: %m", name);
        return NULL;
    }
    struct stream *stream = calloc(1, sizeof *stream);
    if (!stream || !(stream->file = gzdopen(fd, "r"))) {
        close(fd);
        free(stream);
        coast_fail(error, "%s: out of memory", name);
        return NULL;
    }
    return coast_text_create((struct coast_text_source){read_stream, close_stream, stream}, name,
                             error);
}

void scoast_skip(struct scoast_skips *skips, long line, const char *reason)
{
    int i = 0;
    while (i < skips->count && strcmp(skips->reasons[i].reason, reason) != 0)
        i++;
    if (i == SCOAST_SKIP_REASONS)
        skips->reasons[--i].reason = "other reasons";
    else if (i == skips->count)
        skips->reasons[skips->count++] = (struct scoast_skip){reason, 0, line};
    skips->reasons[i].rows++;
    if (line < skips->reasons[i].first_line)
        skips->reasons[i].first_line = line;
    skips->total++;
}

void scoast_skips_add(struct scoast_skips *skips, const struct scoast_skips *more)
{
    for (int i = 0; i < more->count; i++)
        for (long row = 0; row < more->reasons[i].rows; row++)
            scoast_skip(skips, more->reasons[i].first_line, more->reasons[i].reason);
    memcpy(skips->unread, more->unread, sizeof skips->unread);
    skips->assumption = more->assumption;
}

void scoast_skips_print(const struct scoast_skips *skips, const char *file, FILE *out)
{
    for (int i = 0; i < skips->count; i++) {
        const struct scoast_skip *skip = &skips->reasons[i];
        fprintf(out, "scoast: %s: skipped %ld row%s: %s (%sat line %ld)\n", file, skip->rows,
                skip->rows == 1 ? "" : "s", skip->reason, skip->rows == 1 ? "" : "first ",
                skip->first_line);
    }
    if (*skips->unread)
        fprintf(out, "scoast: %s: columns that are not sacct's were not read: %s\n", file,
                skips->unread);
    if (skips->assumption)
        fprintf(out, "scoast: %s: %s\n", file, skips->assumption);
}

static const char *next_letter(const char *at)
{
    while (*at && !coast_is_digit(*at) && (coast_lower(*at) < 'a' || coast_lower(*at) > 'z'))
        at++;
    return at;
}

bool scoast_same_heading(const char *a, const char *b)
{
    if (!*a || !*b)
        return *a == *b;
    for (;; a++, b++) {
        a = next_letter(a);
        b = next_letter(b);
        if (!*a || coast_lower(*a) != coast_lower(*b))
            return *a == *b;
    }
}
