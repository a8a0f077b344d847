#include "contrib/scoast/input/form.h"

#include "contrib/scoast/input/trace_format.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    HEAD_BYTES = 64 << 10,
    CHUNK_BYTES = 64 << 10, /* the most that coast_text_chunk gives */
};

/* Gives the bytes that were looked at, and then the rest. */
struct replay {
    struct coast_text *source;
    bool owned;
    const char *at, *end;
    char head[HEAD_BYTES + CHUNK_BYTES + 1];
};

static ssize_t read_replay(void *context, void *buffer, size_t size, struct coast_error *error)
{
    struct replay *replay = context;
    if (replay->at == replay->end) {
        struct coast_error cause;
        const char *chunk;
        ssize_t got = coast_text_chunk(replay->source, &chunk, &cause);
        size_t prefix = strlen(coast_text_name(replay->source)) + strlen(": ");
        if (got < 0)
            return coast_fail(error, "%s", cause.text + (prefix < strlen(cause.text) ? prefix : 0));
        if (got == 0)
            return 0;
        replay->at = chunk;
        replay->end = chunk + got;
    }
    size = size < (size_t)(replay->end - replay->at) ? size : (size_t)(replay->end - replay->at);
    memcpy(buffer, replay->at, size);
    replay->at += size;
    return (ssize_t)size;
}

static void close_replay(void *context)
{
    struct replay *replay = context;
    if (replay->owned)
        coast_text_close(replay->source);
    free(replay);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Not a template's "{%" or "{{", nor a log's "[2026-01-31T08:00:00]". */
static bool opens_json(const char *at)
{
    char next = at[1 + strspn(at + 1, " \t\r\n")];
    return *at == '{' ? next == '"' || next == '}' : *at == '[' && (next == '{' || next == ']');
}

/* rest is the head from the line's first mark on. */
static enum scoast_form form_of_line(const char *line, const char *rest)
{
    if (opens_json(rest))
        return SCOAST_FORM_JSON;
    if (starts_with(line, "JobId=") && starts_with(line + strcspn(line, " "), " UserId="))
        return SCOAST_FORM_JOBCOMP;
    if (starts_with(line, "Configuration data as of ") || starts_with(line, "SLURM_VERSION  ") ||
        strstr(line, "CPUTot=") || strstr(line, " TotalCPUs="))
        return SCOAST_FORM_SCONTROL;
    if (trace_is_swf(line))
        return SCOAST_FORM_SWF;
    return !strchr(line, '=') && scoast_sacct_is_header(line) ? SCOAST_FORM_TABLE
                                                              : SCOAST_FORM_OTHER;
}

static void find_form(struct scoast_peek *peek)
{
    int left = SCOAST_MAX_TITLE_LINES;
    for (const char *at = peek->head; *at && !peek->form && left > 0;) {
        peek->line++;
        at += strspn(at, " \t");
        while (starts_with(at, "\xEF\xBB\xBF"))
            at += 3;
        size_t size = strcspn(at, "\r\n");
        char *line = size && *at != '#' ? strndup(at, size) : NULL;
        if (line)
            peek->form = form_of_line(line, at);
        left -= line != NULL;
        free(line);
        at += size;
        at += starts_with(at, "\r\n") ? 2 : *at != '\0';
    }
}

int scoast_peek(struct coast_text *source, bool owned, struct scoast_peek *peek,
                struct coast_error *error)
{
    *peek = (struct scoast_peek){0};
    struct replay *replay = malloc(sizeof *replay);
    if (!replay) {
        coast_fail(error, "%s: out of memory", coast_text_name(source));
        coast_text_close(owned ? source : NULL);
        return -1;
    }
    replay->source = source;
    replay->owned = owned;
    char *end = replay->head;
    ssize_t got = 0;
    for (const char *chunk;
         end < replay->head + HEAD_BYTES && (got = coast_text_chunk(source, &chunk, error)) > 0;)
        end = mempcpy(end, chunk, got);
    if (got < 0) {
        close_replay(replay);
        return -1;
    }
    *end = '\0';
    replay->end = end;
    peek->head = replay->at = replay->head;
    peek->text = coast_text_create((struct coast_text_source){read_replay, close_replay, replay},
                                   coast_text_name(source), error);
    if (!peek->text)
        return -1;
    find_form(peek);
    return 0;
}
