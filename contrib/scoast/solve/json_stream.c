#include "contrib/scoast/solve/json_stream.h"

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

void stream_begin(struct json_stream *stream, struct coast_text *text, struct coast_error *error)
{
    *stream = (struct json_stream){.text = text, .error = error, .line = 1};
    while (take(stream, 0xEF))
        if (!take(stream, 0xBB) || !take(stream, 0xBF))
            stream_fail(stream, "this is not JSON");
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

/* Reads what follows a backslash. A character beyond ASCII becomes '?', as no key has one. */
static int read_escape(struct json_stream *stream)
{
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    for (int i = 0; letters[i]; i++)
        if (take(stream, letters[i]))
            return meanings[i];
    char digits[5] = "";
    bool unicode = take(stream, 'u');
    for (int i = 0; unicode && i < 4 && isxdigit(look(stream)); i++)
        digits[i] = *stream->at++;
    if (!digits[3])
        stream_fail(stream, "a string has a bad escape after a backslash");
    long code = strtol(digits, NULL, 16);
    return code > 0 && code < 0x80 ? (int)code : '?';
}

/* Reads a string, whose opening quote is next, into key. */
static void read_string(struct json_stream *stream)
{
    size_t size = 0;
    stream->at++;
    while (!take(stream, '"')) {
        int c = look(stream);
        if (c < ' ') {
            stream_fail(stream, "a string is not closed, or holds a control character");
            break;
        }
        stream->at++;
        c = c == '\\' ? read_escape(stream) : c;
        if (size + 1 < sizeof stream->key)
            stream->key[size++] = (char)c;
    }
    stream->key[size] = '\0';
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

static void skip_value(struct json_stream *stream, int depth)
{
    int c = stream_peek(stream);
    if (c == '"') {
        read_string(stream);
    } else if (c != '[' && c != '{') {
        char word[MOST_WORD + 1] = "";
        read_word(stream, word);
        if (!*word)
            fail_expecting(stream, "", "a value");
        else if (!is_number(word) && strcmp(word, "true") != 0 && strcmp(word, "false") != 0 &&
                 strcmp(word, "null") != 0)
            stream_fail(stream, "'%s' is not a JSON value", coast_excerpt(word).text);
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
