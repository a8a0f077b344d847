#include "solver/config/syntax.h"

#include "solver/config/names.h"
#include "solver/config/value.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What is shared by a file and all that it includes. */
struct reading {
    coast_statement_visitor *visit;
    void *context;
    struct coast_error *error;
    const char *top; /* the first file's name */
    bool copied;
    char cluster[128];
    int files;
    size_t bytes;
};

/* A line joined with its continuations. */
struct joined {
    char *text;
    size_t size;
    size_t *starts; /* where each of the file's lines begins in text */
    int lines;
    long first_line;
    struct coast_pair *pairs;
    int count;
};

bool coast_same_word(const char *a, const char *b)
{
    for (; coast_lower(*a) == coast_lower(*b); a++, b++)
        if (!*a)
            return true;
    return false;
}

/* What follows word, in any case, at the start of text; or NULL. */
static const char *after_word(const char *text, const char *word)
{
    for (; *word; text++, word++)
        if (coast_lower(*text) != coast_lower(*word))
            return NULL;
    return text;
}

bool coast_list_has(const char *list, const char *word)
{
    for (; list; list = strchr(list, ',')) {
        list += strspn(list, ", ");
        const char *rest = after_word(list, word);
        if (rest && (!*rest || *rest == ',' || *rest == ' '))
            return true;
    }
    return false;
}

int coast_pair_fail(const char *file, const struct coast_pair *pair, struct coast_error *error,
                    const char *format, ...)
{
    struct coast_error cause;
    va_list args;
    va_start(args, format);
    vsnprintf(cause.text, sizeof cause.text, format, args);
    va_end(args);
    return coast_fail(error, "%s:%ld: %s%s%s: %s", file, pair->line, coast_excerpt(pair->key).text,
                      pair->value ? "=" : "", coast_excerpt(pair->value ? pair->value : "").text,
                      cause.text);
}

static char *skip_blanks(char *at)
{
    while (coast_blank_length(at))
        at += coast_blank_length(at);
    return at;
}

/* Drops a line's comment and escapes. As in Slurm, quotes do not hide a '#'. Returns whether a
 * backslash continues the line. */
static bool clean_line(char *line)
{
    char *out = line;
    bool continued = false;
    for (char *at = line; *at && *at != '#' && !continued; at++) {
        if (*at != '\\') {
            *out++ = *at;
            continue;
        }
        const char *next = skip_blanks(at + 1);
        continued = !*next || (*next == '#' && next > at + 1);
        if (!continued)
            *out++ = *++at;
    }
    *out = '\0';
    return continued;
}

static bool join(struct joined *joined, const char *line)
{
    if (!coast_grow(&joined->starts, joined->lines, sizeof *joined->starts))
        return false;
    joined->starts[joined->lines++] = joined->size;
    for (;; line++, joined->size++) {
        if (!coast_grow(&joined->text, joined->size, 1))
            return false;
        joined->text[joined->size] = *line;
        if (!*line)
            return true;
    }
}

/* Returns 1, 0 at the end of the file, or -1. */
static int read_joined(struct reading *reading, struct coast_text *text, struct joined *joined)
{
    const char *file = coast_text_name(text);
    joined->size = joined->lines = joined->count = 0;
    joined->first_line = coast_text_line_number(text) + 1;
    for (bool continued = true; continued;) {
        char *line;
        int status = coast_text_line(text, &line, reading->error);
        if (status <= 0)
            return status < 0 ? -1 : joined->lines > 0;
        reading->bytes += strlen(line) + 1;
        if (reading->bytes > COAST_MAX_CONF_BYTES)
            return coast_fail(reading->error, "%s:%ld: past the limit of %d MiB of configuration",
                              file, coast_text_line_number(text), COAST_MAX_CONF_BYTES >> 20);
        continued = clean_line(line);
        if (joined->size + joined->lines + strlen(line) > COAST_MAX_LINE_BYTES)
            return coast_fail(reading->error, "%s:%ld: too long; the limit is %d MiB", file,
                              joined->first_line, COAST_MAX_LINE_BYTES >> 20);
        if (!join(joined, line))
            return coast_fail(reading->error, "%s: out of memory", file);
    }
    return 1;
}

/* Terminates the word at the cursor, which may be in quotes, and moves past it. */
static char *cut_value(char **cursor)
{
    char *start = *cursor;
    char *end = *start == '"' ? strchr(start + 1, '"') : NULL;
    if (end && (!end[1] || coast_blank_length(end + 1))) {
        start++;
        *cursor = end + 1;
    } else {
        for (end = start; *end && !coast_blank_length(end);)
            end++;
        *cursor = skip_blanks(end);
    }
    *end = '\0';
    return start;
}

static void cut_pair(char **cursor, struct coast_pair *pair)
{
    char *end = *cursor;
    while (*end && *end != '=' && !coast_blank_length(end))
        end++;
    pair->key = *cursor;
    *cursor = skip_blanks(end);
    bool has_value = **cursor == '=';
    *end = '\0';
    if (has_value)
        *cursor = skip_blanks(*cursor + 1);
    pair->value = has_value ? cut_value(cursor) : NULL;
}

static bool split_pairs(struct joined *joined)
{
    int line = 0;
    for (char *at = joined->text; *(at = skip_blanks(at));) {
        if (!coast_grow(&joined->pairs, joined->count, sizeof *joined->pairs))
            return false;
        while (line + 1 < joined->lines && joined->text + joined->starts[line + 1] <= at)
            line++;
        struct coast_pair *pair = &joined->pairs[joined->count++];
        pair->line = joined->first_line + line;
        cut_pair(&at, pair);
    }
    return true;
}

/* Opens name in the directory of the file beside. */
static struct coast_text *open_beside(const char *beside, const char *name,
                                      struct coast_error *error)
{
    char path[PATH_MAX];
    const char *slash = *name == '/' ? NULL : strrchr(beside, '/');
    int directory = slash ? (int)(slash - beside) + 1 : 0;
    if (snprintf(path, sizeof path, "%.*s%s", directory, beside, name) < (int)sizeof path)
        return coast_text_open(path, error);
    coast_fail(error, "the path is too long");
    errno = ENAMETOOLONG;
    return NULL;
}

/* Slurm's releases differ on whether a relative name starts from the including file or the first.
 */
static struct coast_text *open_included(const struct reading *reading, const char *file,
                                        const char *name, struct coast_error *error)
{
    struct coast_text *text = open_beside(file, name, error);
    if (text || errno != ENOENT)
        return text;
    text = open_beside(reading->top, name, NULL);
    for (name = strchr(name, '/'); !text && name && reading->copied; name = strchr(name + 1, '/'))
        text = open_beside(reading->top, name + 1, NULL);
    return text;
}

/* Puts the cluster's name in place of %c. Returns a cause or NULL. */
static const char *expand_name(const struct reading *reading, const char *at, char name[PATH_MAX])
{
    size_t used = 0;
    for (; *at; at++) {
        if (used + sizeof reading->cluster >= PATH_MAX)
            return "the path is too long";
        if ((unsigned char)*at < ' ')
            return "the path holds a control character";
        if (at[0] != '%' || at[1] != 'c') {
            name[used++] = *at;
            continue;
        }
        if (!*reading->cluster)
            return "%c needs a ClusterName before it";
        for (const char *letter = reading->cluster; *letter; letter++)
            name[used++] = coast_lower(*letter);
        at++;
    }
    name[used] = '\0';
    return used ? NULL : "no file is named";
}

static int read_file(struct reading *reading, struct coast_text *text, int depth);

/* Returns the file that the words after an Include name, or NULL with the cause alone. */
static struct coast_text *open_include(struct reading *reading, const char *file, char *words,
                                       int depth, struct coast_error *cause)
{
    char name[PATH_MAX];
    words = skip_blanks(words);
    const char *fault = expand_name(reading, cut_value(&words), name);
    if (fault)
        coast_fail(cause, "%s", fault);
    else if (*skip_blanks(words))
        coast_fail(cause, "it takes one file");
    else if (depth == COAST_MAX_INCLUDE_DEPTH)
        coast_fail(cause, "nested past the limit of %d; does a file include itself?", depth);
    else if (++reading->files > COAST_MAX_CONF_FILES)
        coast_fail(cause, "past the limit of %d files", COAST_MAX_CONF_FILES);
    else
        return open_included(reading, file, name, cause);
    return NULL;
}

static int handle(struct reading *reading, const char *file, struct joined *joined, int depth)
{
    char *start = skip_blanks(joined->text);
    const char *rest = after_word(start, "include");
    if (rest && (!*rest || coast_blank_length(rest))) {
        struct coast_error cause;
        struct coast_text *text =
            open_include(reading, file, start + (rest - start), depth, &cause);
        if (!text)
            return coast_fail(reading->error, "%s:%ld: Include: %s", file, joined->first_line,
                              cause.text);
        int status = read_file(reading, text, depth + 1);
        coast_text_close(text);
        return status;
    }
    if (!split_pairs(joined))
        return coast_fail(reading->error, "%s: out of memory", file);
    if (!joined->count)
        return 0;
    for (int i = 0; i < joined->count; i++)
        if (joined->pairs[i].value && coast_same_word(joined->pairs[i].key, "ClusterName"))
            snprintf(reading->cluster, sizeof reading->cluster, "%s", joined->pairs[i].value);
    struct coast_statement statement = {file, joined->pairs, joined->count};
    return reading->visit(&statement, reading->context, reading->error);
}

static int read_file(struct reading *reading, struct coast_text *text, int depth)
{
    struct joined joined = {0};
    int status;
    while ((status = read_joined(reading, text, &joined)) > 0 &&
           (status = handle(reading, coast_text_name(text), &joined, depth)) == 0)
        continue;
    free(joined.text);
    free(joined.starts);
    free(joined.pairs);
    return status < 0 ? -1 : 0;
}

int coast_syntax_read(struct coast_text *text, const char *cluster, coast_statement_visitor *visit,
                      void *context, struct coast_error *error)
{
    struct reading reading = {visit, context, error, coast_text_name(text), .files = 1};
    snprintf(reading.cluster, sizeof reading.cluster, "%s", cluster ? cluster : "");
    return read_file(&reading, text, 0);
}

int coast_syntax_read_copy(struct coast_text *text, coast_statement_visitor *visit, void *context,
                           struct coast_error *error)
{
    struct reading reading = {visit, context, error, coast_text_name(text), true, .files = 1};
    return read_file(&reading, text, 0);
}
