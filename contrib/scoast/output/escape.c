#include "contrib/scoast/output/escape.h"

#include <limits.h>
#include <locale.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

/* Reads one character and moves past it. Overlong forms and surrogates are not UTF-8. */
static uint32_t next_character(const char **text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)*text;
    uint32_t lead = bytes[0];
    *text += 1;
    if (lead < 0xc2 || lead > 0xf4)
        return lead;
    int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    uint32_t code = lead & (0x3fU >> more);
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return lead;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
        return lead;
    *text += more;
    return code;
}

static void put_character(FILE *out, uint32_t code)
{
    static const uint32_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    int more = code >= 0x10000 ? 3 : code >= 0x800 ? 2 : code >= 0x80;
    putc((int)(leads[more] | code >> (6 * more)), out);
    while (more-- > 0)
        putc((int)(0x80 | ((code >> (6 * more)) & 0x3f)), out);
}

/* Whether the character moves the cursor, starts an escape sequence or reorders the line. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

enum {
    SPELLING_SIZE = 16
};

/* Returns the length of the escape that stands for a control character. */
static int spell_control(char *spelling, uint32_t code)
{
    if (code == '\n' || code == '\t' || code == '\r')
        return snprintf(spelling, SPELLING_SIZE, "\\%c",
                        code == '\n'   ? 'n'
                        : code == '\t' ? 't'
                                       : 'r');
    return snprintf(spelling, SPELLING_SIZE, code < 0x100 ? "\\x%02x" : "\\u%04x", code);
}

static bool is_one_of(uint32_t code, const char *characters)
{
    return code < 0x80 && strchr(characters, (int)code);
}

/* Writes what stands for the character, if the mode's syntax gives it a meaning. */
static bool put_special(FILE *out, enum escape_mode mode, uint32_t code)
{
    bool in_json = mode == ESCAPE_SCRIPT || (mode == ESCAPE_JSON && code != '\n');
    if ((in_json && is_control(code)) || (mode == ESCAPE_SCRIPT && is_one_of(code, "\"\\<>&")))
        fprintf(out, "\\u%04x", code);
    else if (mode == ESCAPE_PARSABLE && code == '|')
        fputs("\\x7c", out);
    else if (mode == ESCAPE_CSV && code == '"')
        fputs("\"\"", out);
    else if (mode == ESCAPE_HTML && is_one_of(code, "<>&\"'"))
        fprintf(out, "&#%u;", code);
    else if (mode == ESCAPE_PROMETHEUS && is_one_of(code, "\\\"\n"))
        fprintf(out, "\\%c", code == '\n' ? 'n' : (int)code);
    else
        return false;
    return true;
}

static bool keeps_control(enum escape_mode mode, uint32_t code)
{
    return mode == ESCAPE_UTF8 || (code == '\n' && (mode == ESCAPE_CSV || mode == ESCAPE_JSON));
}

static void put_text(FILE *out, enum escape_mode mode, const char *text, size_t size)
{
    for (const char *end = text + size; text < end;) {
        uint32_t code = next_character(&text);
        if (put_special(out, mode, code))
            continue;
        if (!is_control(code) || keeps_control(mode, code)) {
            put_character(out, code);
            continue;
        }
        char spelling[SPELLING_SIZE];
        spell_control(spelling, code);
        fprintf(out, "%s%s", mode == ESCAPE_PROMETHEUS ? "\\" : "", spelling);
    }
}

/* scoast runs in the C locale, where wcwidth knows only ASCII. */
static int character_width(locale_t utf8, uint32_t code)
{
    if (!utf8)
        return 1;
    locale_t before = uselocale(utf8);
    int width = wcwidth((wchar_t)code);
    uselocale(before);
    return width < 0 ? 1 : width;
}

/* Returns the width of as much of size bytes as fits in most columns, and moves past that. */
static int measure(const char **text, size_t size, int most)
{
    locale_t utf8 = NULL;
    int width = 0;
    for (const char *next = *text, *first = next; *next && (size_t)(next - first) < size;
         *text = next) {
        uint32_t code = next_character(&next);
        char spelling[SPELLING_SIZE];
        int more = 1;
        if (is_control(code)) {
            more = spell_control(spelling, code);
        } else if (code >= 0x300) {
            utf8 = utf8 ? utf8 : newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
            more = character_width(utf8, code);
        }
        if (more > most - width)
            break;
        width += more;
    }
    if (utf8)
        freelocale(utf8);
    return width;
}

/* Spreadsheets run a field that starts with one of "=+-@", even in quotes or after blanks. */
static void put_csv_field(FILE *out, const char *text)
{
    char first = text[strspn(text, " \n")];
    const char *quote = strpbrk(text, ",;\"\n") ? "\"" : "";
    fprintf(out, "%s%s", quote, first && strchr("=+-@", first) ? "'" : "");
    put_text(out, ESCAPE_CSV, text, strlen(text));
    fputs(quote, out);
}

void escape_write(FILE *out, enum escape_mode mode, const char *text)
{
    if (mode == ESCAPE_CSV)
        put_csv_field(out, text);
    else
        put_text(out, mode, text, strlen(text));
}

int escape_write_part(FILE *out, const char *text, size_t size)
{
    put_text(out, ESCAPE_TERMINAL, text, size);
    const char *at = text;
    return measure(&at, size, INT_MAX);
}

char *escape_copy(enum escape_mode mode, const char *text)
{
    char *copy = NULL;
    size_t size;
    FILE *out = open_memstream(&copy, &size);
    if (!out)
        return NULL;
    escape_write(out, mode, text);
    bool failed = ferror(out);
    if (fclose(out) == 0 && !failed)
        return copy;
    free(copy);
    return NULL;
}

size_t escape_fit(const char *text, int width)
{
    const char *end = text;
    measure(&end, SIZE_MAX, width);
    return (size_t)(end - text);
}

int escape_width(const char *text)
{
    return measure(&text, SIZE_MAX, INT_MAX);
}
