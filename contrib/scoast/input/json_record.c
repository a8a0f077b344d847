#include "contrib/scoast/input/json_record.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATH_BYTES = 128,
    PART_BYTES = 128,
};

enum part {
    PART_SET,
    PART_INFINITE,
    PART_NUMBER,
    PART_STEP,
    PART_TYPE,
    PART_NAME,
    PART_COUNT,
    PARTS,
};

static void add_text(struct json_stream *stream, struct json_string *text, const char *more)
{
    stream_append(stream, text, more, strlen(more));
}

static void read_wrapped(struct json_stream *stream, struct json_string *text)
{
    static const char *const keys[PARTS] = {"set",  "infinite", "number", "step_id",
                                            "type", "name",     "count"};
    char parts[PARTS][PART_BYTES];
    for (int i = 0; i < PARTS; i++)
        *parts[i] = '\0';
    size_t start = text->size;
    for (stream_open(stream, '{', ""); stream_next_key(stream); text->size = start) {
        int i = 0;
        while (i < PARTS && strcmp(stream->key, keys[i]) != 0)
            i++;
        if (i == PARTS || stream_peek(stream) == '{' || stream_peek(stream) == '[')
            stream_skip(stream);
        else if (stream_scalar(stream, text) && text->size > start)
            snprintf(parts[i], PART_BYTES, "%.*s", (int)(text->size - start), text->bytes + start);
    }
    if (*parts[PART_TYPE] && *parts[PART_COUNT]) {
        add_text(stream, text, parts[PART_TYPE]);
        add_text(stream, text, *parts[PART_NAME] ? "/" : "");
        add_text(stream, text, parts[PART_NAME]);
        add_text(stream, text, "=");
        add_text(stream, text, parts[PART_COUNT]);
    } else if (strcmp(parts[PART_INFINITE], "true") == 0) {
        add_text(stream, text, "UNLIMITED");
    } else if (strcmp(parts[PART_SET], "false") != 0) {
        add_text(stream, text, *parts[PART_STEP] ? parts[PART_STEP] : parts[PART_NUMBER]);
    }
}

static void read_item(struct json_stream *stream, struct json_string *text)
{
    if (stream_peek(stream) == '{')
        read_wrapped(stream, text);
    else if (stream_peek(stream) == '[')
        stream_skip(stream);
    else
        stream_scalar(stream, text);
}

static void read_value(struct json_record *record, struct json_stream *stream, int index)
{
    struct json_string *text = &record->text;
    size_t start = text->size;
    if (stream_peek(stream) != '[') {
        read_item(stream, text);
    } else {
        for (stream_open(stream, '[', ""); stream_next_element(stream); read_item(stream, text))
            add_text(stream, text, text->size > start ? "," : "");
    }
    if (stream_append(stream, text, "", 1))
        record->at[index] = start + 1;
}

/* path holds the size bytes that lead to the object whose key was just passed. */
static void read_member(struct json_record *record, struct json_stream *stream,
                        char path[PATH_BYTES], size_t size)
{
    size_t more = strlen(stream->key);
    bool leads_on = false;
    if (size + more + 2 <= PATH_BYTES) {
        memcpy(path + size, stream->key, more);
        size += more;
        for (int i = 0; i < record->count; i++) {
            const char *wanted = record->paths[i];
            if (!wanted || *wanted != *path || strncmp(wanted, path, size) != 0)
                continue;
            if (!wanted[size]) {
                read_value(record, stream, i);
                return;
            }
            leads_on |= wanted[size] == '/';
        }
    }
    if (!leads_on || stream_peek(stream) != '{') {
        stream_skip(stream);
        return;
    }
    path[size] = '/';
    for (stream_open(stream, '{', ""); stream_next_key(stream);)
        read_member(record, stream, path, size + 1);
}

void json_record_member(struct json_record *record, struct json_stream *stream)
{
    char path[PATH_BYTES] = "";
    read_member(record, stream, path, 0);
}

void json_record_read(struct json_record *record, struct json_stream *stream, const char *what)
{
    json_record_reset(record);
    for (stream_open(stream, '{', what); stream_next_key(stream);)
        json_record_member(record, stream);
}

const char *json_record_get(const struct json_record *record, int index)
{
    return record->at[index] ? record->text.bytes + record->at[index] - 1 : "";
}

void json_record_reset(struct json_record *record)
{
    record->text.size = 0;
    record->text.limit = COAST_MAX_LINE_BYTES;
    memset(record->at, 0, sizeof record->at);
}

void json_record_clear(struct json_record *record)
{
    free(record->text.bytes);
    record->text = (struct json_string){0};
}
