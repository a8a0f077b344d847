#include "contrib/scoast/input/json_stream.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_GIB = 16,
    MOST_DEPTH = 64,
    MOST_WORD = 400, /* characters of a number: enough for any double written in full */
};

bool stream_fail(struct json_stream *stream, const char *format, ...)
{
    char cause[sizeof stream->error->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!stream->failed)
        coast_fail(stream->error, "%s:%ld: %s", coast_text_name(stream->text), stream->line, cause);
    stream->failed = true;
    stream->at = stream->end;
    return false;
}

static bool refill(struct json_stream *stream)
{
    if (stream->ended || stream->failed)
        return false;
    const char *chunk;
    ssize_t size = coast_text_chunk(stream->text, &chunk, stream->error);
    stream->failed = size < 0;
    stream->ended = size <= 0;
    if (stream->ended)
        return false;
    stream->at = chunk;
    stream->end = chunk + size;
    stream->bytes += size;
    if (stream->bytes > (int64_t)MOST_GIB << 30)
        return stream_fail(stream, "too long; the limit is %d GiB", MOST_GIB);
    return true;
}

/* The next byte, without taking it; -1 if there is none. */
static inline int look(struct json_stream *stream)
{
    return stream->at < stream->end || refill(stream) ? (unsigned char)*stream->at : -1;
}

static inline bool take(struct json_stream *stream, int expected)
{
    if (look(stream) != expected)
        return false;
    stream->at++;
    return true;
}

int stream_peek(struct json_stream *stream)
{
    for (;;) {
        /* Most of an indented file is blanks. */
        const char *at = stream->at;
        while (at < stream->end && *at == ' ')
            at++;
        stream->at = at;
        int c = look(stream);
        if (c != ' ' && c != '\n' && c != '\r' && c != '\t')
            return c;
        stream->at++;
        stream->line += c == '\n' || (c == '\r' && look(stream) != '\n');
    }
}

static bool fail_expecting(struct json_stream *stream, const char *subject, const char *expected)
{
    int c = stream_peek(stream);
    char found[32] = "the end of the file";
    if (c == '"')
        snprintf(found, sizeof found, "a string");
    else if (c >= 0)
        snprintf(found, sizeof found, c > ' ' && c < 0x7f ? "'%c'" : "the byte 0x%02x", c);
    return stream_fail(stream, "%s%sexpected %s, but found %s", subject, *subject ? ": " : "",
                       expected, found);
}

static void skip_marks(struct json_stream *stream)
{
    while (take(stream, 0xEF))
        if (!take(stream, 0xBB) || !take(stream, 0xBF))
            stream_fail(stream, "this is not JSON");
}

void stream_begin(struct json_stream *stream, struct coast_text *text, struct coast_error *error)
{
    *stream = (struct json_stream){.text = text, .error = error, .line = 1};
    skip_marks(stream);
}

void stream_skip_lines(struct json_stream *stream, long count)
{
    for (int c; stream->line <= count && (c = look(stream)) >= 0;) {
        stream->at++;
        stream->line += c == '\n' || (c == '\r' && look(stream) != '\n');
    }
}

int stream_next_document(struct json_stream *stream)
{
    for (int c; (c = stream_peek(stream)) == 0xEF || c == '\x1A'; skip_marks(stream))
        take(stream, '\x1A');
    return stream_peek(stream);
}

void stream_finish(struct json_stream *stream)
{
    if (stream_peek(stream) == '\x1A') /* DOS's end of file */
        stream->at++;
    if (stream_peek(stream) >= 0)
        fail_expecting(stream, "", "the end of the file");
}

bool stream_open(struct json_stream *stream, char bracket, const char *what)
{
    if (stream_peek(stream) != bracket)
        return fail_expecting(stream, what, bracket == '[' ? "a list in [ ]" : "an object in { }");
    stream->at++;
    return stream->opened = true;
}

static bool step(struct json_stream *stream, char closing)
{
    bool first = stream->opened;
    stream->opened = false;
    int c = stream_peek(stream);
    if (c == closing || stream->failed)
        return !take(stream, closing) && !stream->failed;
    if (!first && !take(stream, ','))
        return fail_expecting(stream, "", closing == ']' ? "',' or ']'" : "',' or '}'");
    if (stream_peek(stream) == closing)
        return stream_fail(stream, "JSON allows no comma before '%c'", closing);
    return true;
}

bool stream_next_element(struct json_stream *stream)
{
    return step(stream, ']');
}

/* Reads what follows a backslash. Returns a character, or half of one in UTF-16. */
static uint32_t read_escape(struct json_stream *stream)
{
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    for (int i = 0; letters[i]; i++)
        if (take(stream, letters[i]))
            return (uint32_t)meanings[i];
    char digits[5] = "";
    bool unicode = take(stream, 'u');
    for (int i = 0; unicode && i < 4 && isxdigit(look(stream)); i++)
        digits[i] = *stream->at++;
    if (!digits[3])
        stream_fail(stream, "a string has a bad escape after a backslash");
    uint32_t code = (uint32_t)strtol(digits, NULL, 16);
    return code ? code : '?';
}

/* The next byte of a string, which it takes; -1 at its end. */
static inline int string_byte(struct json_stream *stream)
{
    int c = look(stream);
    if (c < ' ') {
        stream_fail(stream, "a string is not closed, or holds a control character");
        return -1;
    }
    stream->at++;
    return c == '"' ? -1 : c;
}

/* Reads a string, whose opening quote is next, into key. An escape beyond ASCII becomes '?', as no
 * key has one. */
static void read_string(struct json_stream *stream)
{
    size_t size = 0;
    stream->at++;
    for (int c; (c = string_byte(stream)) >= 0;) {
        uint32_t code = c == '\\' ? read_escape(stream) : 0;
        if (size + 1 < sizeof stream->key)
            stream->key[size++] = (char)(!code ? c : code < 0x80 ? (int)code : '?');
    }
    stream->key[size] = '\0';
}

bool stream_append(struct json_stream *stream, struct json_string *text, const char *bytes,
                   size_t size)
{
    if (text->size + size > text->limit)
        return stream_fail(stream, "one record is past the limit of %zu MiB", text->limit >> 20);
    if (text->size + size >= text->capacity) {
        size_t capacity = 2 * (text->size + size) + 256;
        char *grown = realloc(text->bytes, capacity);
        if (!grown)
            return stream_fail(stream, "out of memory");
        text->bytes = grown;
        text->capacity = capacity;
    }
    memcpy(text->bytes + text->size, bytes, size);
    text->size += size;
    return !stream->failed;
}

/* The second half of a surrogate pair takes the place of what the first half added. */
static void append_escape(struct json_stream *stream, struct json_string *text, uint32_t *previous)
{
    static const unsigned char leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    uint32_t code = read_escape(stream);
    if ((*previous & ~0x3FFU) == 0xD800 && (code & ~0x3FFU) == 0xDC00 && !stream->failed) {
        text->size -= 3;
        code = 0x10000 + ((*previous & 0x3FF) << 10) + (code & 0x3FF);
    }
    *previous = code;
    code = (code & ~0x7FFU) == 0xD800 ? 0xFFFD : code;
    char bytes[4];
    size_t size = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    for (size_t i = size; i-- > 0; code >>= 6)
        bytes[i] = (char)(i ? 0x80 | (code & 0x3F) : leads[size] | code);
    stream_append(stream, text, bytes, size);
}

/* Slurm copies a name's bytes as they are, so they are decoded as those of any text file. */
static void mend_encoding(struct json_stream *stream, struct json_string *text, size_t start)
{
    size_t size;
    struct coast_text *raw =
        coast_text_from_memory(text->bytes + start, text->size - start, "a string", NULL);
    char *mended = raw ? coast_text_rest(raw, 4 * text->limit, &size, NULL) : NULL;
    coast_text_close(raw);
    text->size = start;
    if (!mended)
        stream_fail(stream, "out of memory");
    else if (size)
        stream_append(stream, text, mended, size - 1);
    free(mended);
}

static void append_string(struct json_stream *stream, struct json_string *text)
{
    size_t start = text->size;
    uint32_t previous = 0;
    bool ascii = true;
    stream->at++;
    for (int c; (c = string_byte(stream)) >= 0;) {
        char byte = (char)c;
        ascii &= c < 0x80;
        if (c == '\\') {
            append_escape(stream, text, &previous);
        } else {
            stream_append(stream, text, &byte, 1);
            previous = 0;
        }
    }
    if (!ascii && !stream->failed)
        mend_encoding(stream, text, start);
}

bool stream_next_key(struct json_stream *stream)
{
    if (!step(stream, '}'))
        return false;
    if (stream_peek(stream) != '"')
        return fail_expecting(stream, "", "a key in double quotes");
    read_string(stream);
    if (stream_peek(stream) != ':')
        return fail_expecting(stream, "", "':' after a key");
    stream->at++;
    return true;
}

/* Reads a run of the characters that numbers, true, false and null are made of. */
static void read_word(struct json_stream *stream, char word[MOST_WORD + 1])
{
    int size = 0;
    for (int c = stream_peek(stream); isalnum(c) || c == '-' || c == '+' || c == '.';
         c = look(stream)) {
        if (size == MOST_WORD) {
            stream_fail(stream, "a number is longer than %d characters", MOST_WORD);
            break;
        }
        word[size++] = *stream->at++;
    }
    word[size] = '\0';
}

static bool skip_digits(const char **at)
{
    const char *start = *at;
    while (isdigit((unsigned char)**at))
        ++*at;
    return *at > start;
}

static bool is_number(const char *at)
{
    at += *at == '-';
    if ((at[0] == '0' && isdigit((unsigned char)at[1])) || !skip_digits(&at))
        return false;
    if (*at == '.') {
        at++;
        if (!skip_digits(&at))
            return false;
    }
    if (*at != 'e' && *at != 'E')
        return !*at;
    at += at[1] == '+' || at[1] == '-' ? 2 : 1;
    return skip_digits(&at) && !*at;
}

/* Nearly all of a large file is short whole numbers within one chunk. */
static bool read_plain_integer(struct json_stream *stream, double *number)
{
    const char *at = stream->at;
    if (stream->end - at < 12)
        return false;
    int64_t value = 0;
    while (at < stream->at + 10 && *at >= '0' && *at <= '9')
        value = 10 * value + (*at++ - '0');
    if (at == stream->at || (*stream->at == '0' && at > stream->at + 1) ||
        (*at != ',' && *at != ']' && *at != '}'))
        return false;
    stream->at = at;
    *number = (double)value;
    return true;
}

double stream_number(struct json_stream *stream, const char *what)
{
    double number = 0;
    if (stream_peek(stream) >= 0 && read_plain_integer(stream, &number))
        return number;
    char word[MOST_WORD + 1] = "";
    read_word(stream, word);
    number = is_number(word) ? strtod(word, NULL) : NAN;
    if (!*word)
        fail_expecting(stream, what, "a number");
    else if (!isfinite(number))
        stream_fail(stream, "%s: '%s' is not a finite number", what, coast_excerpt(word).text);
    return stream->failed ? 0 : number;
}

int stream_integer(struct json_stream *stream, const char *what, int low, int high)
{
    double number = stream_number(stream, what);
    if (number < low || number > high || number != (int)number)
        stream_fail(stream, "%s must be a whole number from %d to %d, not %.15g", what, low, high,
                    number);
    return stream->failed ? low : (int)number;
}

/* json-c writes a double that is no number as a bare word. */
static void read_literal(struct json_stream *stream, char word[MOST_WORD + 1])
{
    read_word(stream, word);
    if (!*word)
        fail_expecting(stream, "", "a value");
    else if (!is_number(word) && strcmp(word, "true") != 0 && strcmp(word, "false") != 0 &&
             strcmp(word, "null") != 0 &&
             !(stream->lenient && (!strcmp(word, "NaN") || !strcmp(word, "Infinity"))))
        stream_fail(stream, "'%s' is not a JSON value", coast_excerpt(word).text);
}

bool stream_scalar(struct json_stream *stream, struct json_string *text)
{
    char word[MOST_WORD + 1] = "";
    if (stream_peek(stream) == '"') {
        append_string(stream, text);
        return !stream->failed;
    }
    read_literal(stream, word);
    char *point = strchr(word, '.');
    if (point && !point[1 + strspn(point + 1, "0")])
        *point = '\0';
    return stream_append(stream, text, word, strcmp(word, "null") == 0 ? 0 : strlen(word));
}

static void skip_value(struct json_stream *stream, int depth)
{
    int c = stream_peek(stream);
    if (c == '"') {
        read_string(stream);
    } else if (c != '[' && c != '{') {
        char word[MOST_WORD + 1] = "";
        read_literal(stream, word);
    } else if (depth == MOST_DEPTH) {
        stream_fail(stream, "nested too deeply; the limit is %d levels", MOST_DEPTH);
    } else if (stream_open(stream, (char)c, "")) {
        while (c == '[' ? stream_next_element(stream) : stream_next_key(stream))
            skip_value(stream, depth + 1);
    }
}

void stream_skip(struct json_stream *stream)
{
    skip_value(stream, 0);
}
