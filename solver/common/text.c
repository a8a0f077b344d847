/* Wide encodings become UTF-8 as they are read; each line is then checked, and mended if it is in
 * a legacy code page. This is done by hand, as iconv would load modules into the controller. */
#include "solver/common/text.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    RAW_BYTES = 1 << 15,
    REPLACEMENT = 0xFFFD,
};

struct buffer {
    char *bytes;
    size_t size, capacity;
};

struct coast_text {
    struct coast_text_source source;
    char *name;
    int unit; /* bytes per code unit; 0 until the first read */
    bool big_endian;
    bool ended, after_cr, unread;
    long number;
    struct buffer line, spare;
    size_t raw_size, chunk_size, chunk_at;
    unsigned char raw[RAW_BYTES];       /* read, and not yet in chunk */
    unsigned char chunk[RAW_BYTES * 2]; /* narrow, and not yet in a line */
};

/* Keeps the buffer terminated. */
static bool append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (buffer->size + size >= buffer->capacity) {
        size_t capacity = (buffer->size + size + 64) * 3 / 2;
        char *grown = realloc(buffer->bytes, capacity);
        if (!grown)
            return false;
        buffer->bytes = grown;
        buffer->capacity = capacity;
    }
    memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
    buffer->bytes[buffer->size] = '\0';
    return true;
}

static size_t put_utf8(unsigned char *out, uint32_t code)
{
    static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        code = REPLACEMENT;
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        out[i] = 0x80 | (code & 0x3F);
    out[0] = lead[size] | code;
    return size;
}

/* The length of the valid UTF-8 character that starts a terminated string, or 0. */
static size_t utf8_length(const unsigned char *s)
{
    if (s[0] < 0x80)
        return 1;
    if (s[0] < 0xC2 || s[0] > 0xF4)
        return 0;
    size_t size = s[0] < 0xE0 ? 2 : s[0] < 0xF0 ? 3 : 4;
    for (size_t i = 1; i < size; i++)
        if ((s[i] & 0xC0) != 0x80)
            return 0;
    bool overlong = (s[0] == 0xE0 && s[1] < 0xA0) || (s[0] == 0xF0 && s[1] < 0x90);
    bool no_character = (s[0] == 0xED && s[1] > 0x9F) || (s[0] == 0xF4 && s[1] > 0x8F);
    return overlong || no_character ? 0 : size;
}

static uint32_t from_windows_1252(unsigned char byte)
{
    static const uint16_t row[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? row[byte - 0x80] : byte;
}

/* A mark is decoded like any character, and dropped from the line later. Without one, UTF-16 shows
 * as an ASCII character beside a zero byte. */
static void detect_encoding(struct coast_text *text)
{
    const unsigned char *b = text->raw;
    size_t size = text->raw_size;
    text->unit = 1;
    if (size >= 4 && (!memcmp(b, "\xFF\xFE\0\0", 4) || !memcmp(b, "\0\0\xFE\xFF", 4)))
        text->unit = 4;
    else if ((size >= 2 && (!memcmp(b, "\xFF\xFE", 2) || !memcmp(b, "\xFE\xFF", 2))) ||
             (size >= 4 && !b[0] != !b[1] && !b[0] == !b[2] && !b[1] == !b[3]))
        text->unit = 2;
    text->big_endian = text->unit > 1 && (b[0] == 0 || b[0] == 0xFE);
}

static uint32_t unit_at(const struct coast_text *text, size_t at)
{
    uint32_t code = 0;
    for (int i = 0; i < text->unit; i++)
        code = code << 8 | text->raw[at + (text->big_endian ? i : text->unit - 1 - i)];
    return code;
}

/* Moves the whole characters in raw to chunk. */
static void narrow(struct coast_text *text)
{
    size_t at = 0;
    size_t unit = text->unit;
    if (unit == 1) {
        at = text->chunk_size = text->raw_size;
        memcpy(text->chunk, text->raw, at);
    }
    while (at + unit <= text->raw_size) {
        uint32_t code = unit_at(text, at);
        bool high = unit == 2 && (code & 0xFC00) == 0xD800;
        bool has_next = at + 2 * unit <= text->raw_size;
        if (high && !has_next && !text->ended)
            break;
        at += unit;
        if (high && has_next && (unit_at(text, at) & 0xFC00) == 0xDC00) {
            code = 0x10000 + ((code & 0x3FF) << 10) + (unit_at(text, at) & 0x3FF);
            at += unit;
        }
        text->chunk_size += put_utf8(text->chunk + text->chunk_size, code);
    }
    text->raw_size -= at;
    memmove(text->raw, text->raw + at, text->raw_size);
}

/* Returns 1 with bytes in chunk, 0 at the end, or -1. */
static int refill(struct coast_text *text, struct coast_error *error)
{
    text->chunk_at = text->chunk_size = 0;
    while (!text->ended && text->raw_size < 4) {
        struct coast_error cause = {"read error"};
        ssize_t got = text->source.read(text->source.context, text->raw + text->raw_size,
                                        RAW_BYTES - text->raw_size, &cause);
        if (got < 0)
            return coast_fail(error, "%s: %s", text->name, cause.text);
        text->ended = got == 0;
        text->raw_size += got;
    }
    if (!text->unit)
        detect_encoding(text);
    narrow(text);
    return text->chunk_size > 0;
}

static int fail_line(const struct coast_text *text, const char *cause, struct coast_error *error)
{
    return coast_fail(error, "%s:%ld: %s", text->name, text->number + 1, cause);
}

static int fail_length(const struct coast_text *text, size_t limit, struct coast_error *error)
{
    return coast_fail(error, "%s:%ld: too long; the limit is %zu MiB", text->name, text->number + 1,
                      limit >> 20);
}

/* The first LF, CR or zero byte, or else end. */
static const unsigned char *find_line_end(const unsigned char *start, const unsigned char *end)
{
    static const char ends[] = {'\n', '\r', '\0'};
    for (size_t i = 0; i < sizeof ends; i++) {
        const unsigned char *found = memchr(start, ends[i], (size_t)(end - start));
        end = found ? found : end;
    }
    return end;
}

/* Gathers one line's bytes. Returns 1, 0 at the end, or -1. */
static int gather(struct coast_text *text, size_t limit, struct coast_error *error)
{
    text->line.size = 0;
    for (;;) {
        if (text->chunk_at == text->chunk_size) {
            int status = refill(text, error);
            if (status <= 0)
                return status < 0 ? -1 : text->line.size > 0;
        }
        if (text->after_cr && text->chunk[text->chunk_at] == '\n')
            text->chunk_at++;
        text->after_cr = false;

        const unsigned char *start = text->chunk + text->chunk_at;
        const unsigned char *end = text->chunk + text->chunk_size;
        const unsigned char *at = find_line_end(start, end);
        if (text->line.size + (at - start) > limit)
            return fail_length(text, limit, error);
        if (!append(&text->line, start, at - start))
            return fail_line(text, "out of memory", error);
        text->chunk_at = at - text->chunk;
        if (at == end)
            continue;
        if (!*at)
            return fail_line(text, "holds a zero byte, so this is not a text file", error);
        text->after_cr = *at == '\r';
        text->chunk_at++;
        return 1;
    }
}

/* Passes over ASCII, eight bytes at a time. */
static size_t ascii_length(const char *bytes, size_t size)
{
    size_t length = 0;
    for (uint64_t word; length + sizeof word <= size; length += sizeof word) {
        memcpy(&word, bytes + length, sizeof word);
        if (word & UINT64_C(0x8080808080808080))
            break;
    }
    return length;
}

static bool mend_encoding(struct coast_text *text)
{
    const unsigned char *at =
        (unsigned char *)text->line.bytes + ascii_length(text->line.bytes, text->line.size);
    while (*at && utf8_length(at))
        at += utf8_length(at);
    if (!*at)
        return true;
    text->spare.size = 0;
    for (at = (unsigned char *)text->line.bytes; *at;) {
        unsigned char code[4];
        size_t size = utf8_length(at);
        if (size ? !append(&text->spare, at, size)
                 : !append(&text->spare, code, put_utf8(code, from_windows_1252(*at))))
            return false;
        at += size ? size : 1;
    }
    struct buffer mended = text->spare;
    text->spare = text->line;
    text->line = mended;
    return true;
}

/* Files joined with cat have a byte-order mark on a later line; DOS ends a file with Ctrl-Z. */
static void drop_marks(struct buffer *line)
{
    size_t marks = 0;
    while (strncmp(line->bytes + marks, "\xEF\xBB\xBF", 3) == 0)
        marks += 3;
    if (marks) {
        line->size -= marks;
        memmove(line->bytes, line->bytes + marks, line->size + 1);
    }
    if (line->size && line->bytes[line->size - 1] == '\x1A')
        line->bytes[--line->size] = '\0';
}

static int next_line(struct coast_text *text, size_t limit, struct coast_error *error)
{
    if (text->unread) {
        text->unread = false;
        text->number++;
        return 1;
    }
    int status = gather(text, limit, error);
    if (status <= 0)
        return status;
    if (!mend_encoding(text))
        return fail_line(text, "out of memory", error);
    drop_marks(&text->line);
    text->number++;
    return 1;
}

int coast_text_line(struct coast_text *text, char **line, struct coast_error *error)
{
    int status = next_line(text, COAST_MAX_LINE_BYTES, error);
    *line = status > 0 ? text->line.bytes : NULL;
    return status;
}

void coast_text_unread(struct coast_text *text)
{
    text->unread = true;
    text->number--;
}

char *coast_text_rest(struct coast_text *text, size_t max_bytes, size_t *size,
                      struct coast_error *error)
{
    struct buffer all = {0};
    int status = append(&all, "", 0) ? 1 : fail_line(text, "out of memory", error);
    while (status > 0 && (status = next_line(text, max_bytes, error)) > 0) {
        if (all.size + text->line.size > max_bytes)
            status = fail_length(text, max_bytes, error);
        else if (!append(&all, text->line.bytes, text->line.size) || !append(&all, "\n", 1))
            status = fail_line(text, "out of memory", error);
    }
    if (status < 0) {
        free(all.bytes);
        return NULL;
    }
    if (size)
        *size = all.size;
    return all.bytes;
}

ssize_t coast_text_chunk(struct coast_text *text, const char **bytes, struct coast_error *error)
{
    if (refill(text, error) < 0)
        return -1;
    *bytes = (const char *)text->chunk;
    text->chunk_at = text->chunk_size;
    return (ssize_t)text->chunk_size;
}

struct coast_text *coast_text_create(struct coast_text_source source, const char *name,
                                     struct coast_error *error)
{
    struct coast_text *text = calloc(1, sizeof *text);
    char *copy = strdup(name);
    if (!text || !copy) {
        if (source.close)
            source.close(source.context);
        free(text);
        free(copy);
        coast_fail(error, "%s: out of memory", name);
        return NULL;
    }
    text->source = source;
    text->name = copy;
    return text;
}

void coast_text_close(struct coast_text *text)
{
    if (!text)
        return;
    if (text->source.close)
        text->source.close(text->source.context);
    free(text->line.bytes);
    free(text->spare.bytes);
    free(text->name);
    free(text);
}

const char *coast_text_name(const struct coast_text *text)
{
    return text->name;
}

long coast_text_line_number(const struct coast_text *text)
{
    return text->number;
}

size_t coast_blank_length(const char *text)
{
    if (*text == ' ' || (*text >= '\t' && *text <= '\r'))
        return 1;
    return text[0] == '\xC2' && text[1] == '\xA0' ? 2 : 0;
}

char *coast_trim(char *text)
{
    while (coast_blank_length(text))
        text += coast_blank_length(text);
    for (size_t size = strlen(text); size; text[size] = '\0') {
        if (coast_blank_length(text + size - 1))
            size--;
        else if (size > 1 && coast_blank_length(text + size - 2) == 2)
            size -= 2;
        else
            break;
    }
    return text;
}

struct coast_excerpt coast_excerpt(const char *text)
{
    struct coast_excerpt excerpt = {{0}};
    const unsigned char *at = (const unsigned char *)text;
    size_t used = 0;
    while (*at && used + sizeof "...." + 4 < sizeof excerpt.text) {
        size_t size = utf8_length(at);
        if (!size || *at < ' ' || *at == 0x7F || (at[0] == 0xC2 && at[1] < 0xA0)) {
            excerpt.text[used++] = '?';
        } else {
            memcpy(excerpt.text + used, at, size);
            used += size;
        }
        at += size ? size : 1;
    }
    if (*at)
        memcpy(excerpt.text + used, "...", sizeof "...");
    return excerpt;
}
