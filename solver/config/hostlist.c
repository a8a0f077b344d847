/* A list is items between commas or blanks. An item is text and bracketed ranges, and stands for
 * every choice of one number from each bracket. */
#include "solver/config/hostlist.h"

#include "solver/common/text.h"
#include "solver/config/value.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char separators[] = ", \t\n";
static const char specials[] = ", \t\n[]";

struct range {
    int64_t low, high;
    int width; /* numbers are padded with zeros to that of the first */
};

/* Reads "7" or "01-16", and leaves the cursor on the ',' or ']' after it. Returns a cause or NULL.
 */
static const char *scan_range(const char **cursor, struct range *range)
{
    const char *start = *cursor;
    if (!coast_scan_digits(cursor, &range->low))
        return **cursor ? "brackets may hold only numbers and ranges" : "a '[' is not closed";
    range->width = (int)(*cursor - start);
    range->high = range->low;
    if (**cursor == '-' && (++*cursor, !coast_scan_digits(cursor, &range->high)))
        return "a range has no end";
    if (range->high < range->low)
        return "a range runs backwards";
    if (**cursor != ',' && **cursor != ']')
        return **cursor ? "brackets may hold only numbers and ranges" : "a '[' is not closed";
    return NULL;
}

static int64_t capped(int64_t count)
{
    return count > COAST_MAX_HOSTS ? COAST_MAX_HOSTS + 1 : count;
}

/* Measures the item at the cursor, and moves past it. Returns a cause or NULL. */
static const char *measure_item(const char **cursor, int64_t *count)
{
    size_t longest = 0;
    for (*count = 1;; ++*cursor) {
        size_t plain = strcspn(*cursor, specials);
        longest += plain;
        *cursor += plain;
        if (longest > COAST_MAX_HOST_BYTES)
            return "a name is longer than 255 bytes";
        if (**cursor != '[')
            return **cursor == ']' ? "a ']' has no '['" : NULL;
        int64_t choices = 0;
        int widest = 0;
        while (**cursor != ']') {
            struct range range;
            ++*cursor;
            const char *cause = scan_range(cursor, &range);
            if (cause)
                return cause;
            choices = capped(choices + range.high - range.low + 1);
            int width = snprintf(NULL, 0, "%0*" PRId64, range.width, range.high);
            widest = width > widest ? width : widest;
        }
        longest += widest;
        *count = capped(*count * choices);
    }
}

int coast_hostlist_count(const char *list, struct coast_error *error)
{
    int64_t total = 0;
    for (const char *at = list; *(at += strspn(at, separators));) {
        const char *item = at;
        int64_t count;
        const char *cause = measure_item(&at, &count);
        if (cause)
            return coast_fail(error, "bad hostlist '%s': %s", coast_excerpt(item).text, cause);
        total += count;
        if (total > COAST_MAX_HOSTS)
            return coast_fail(error, "hostlist '%s' is past the limit of %d names",
                              coast_excerpt(list).text, COAST_MAX_HOSTS);
    }
    return (int)total;
}

struct expansion {
    int (*visit)(const char *name, void *context, struct coast_error *error);
    void *context;
    struct coast_error *error;
    const char *end; /* of the item, once a name has been visited */
    char name[COAST_MAX_HOST_BYTES + 1];
};

/* Expands the rest of a sound item after the used bytes of name. Each level of recursion adds to
 * the name, so its length bounds the depth. */
static int expand(struct expansion *expansion, const char *at, size_t used)
{
    size_t plain = strcspn(at, specials);
    memcpy(expansion->name + used, at, plain);
    used += plain;
    at += plain;
    if (*at != '[') {
        expansion->name[used] = '\0';
        expansion->end = at;
        return expansion->visit(expansion->name, expansion->context, expansion->error);
    }
    const char *rest = strchr(at, ']') + 1;
    struct range range;
    while (*at++ != ']' && !scan_range(&at, &range)) {
        for (int64_t number = range.low; number <= range.high; number++) {
            int size = snprintf(expansion->name + used, sizeof expansion->name - used, "%0*" PRId64,
                                range.width, number);
            if (expand(expansion, rest, used + size) < 0)
                return -1;
        }
    }
    return 0;
}

int coast_hostlist_each(const char *list,
                        int (*visit)(const char *name, void *context, struct coast_error *error),
                        void *context, struct coast_error *error)
{
    if (coast_hostlist_count(list, error) < 0)
        return -1;
    struct expansion expansion = {.visit = visit, .context = context, .error = error, .end = ""};
    for (const char *at = list; *(at += strspn(at, separators)); at = expansion.end)
        if (expand(&expansion, at, 0) < 0)
            return -1;
    return 0;
}

/* The length of a name without the number that ends it. */
static size_t stem_length(const char *name)
{
    size_t size = strlen(name);
    size_t stem = size;
    while (stem && size - stem < 17 && coast_is_digit(name[stem - 1]))
        stem--;
    return stem;
}

/* Prints the longest range that starts the names, which share a stem. Returns its length. */
static int print_range(FILE *out, const char *const *names, int count, size_t stem)
{
    const char *first = names[0] + stem;
    int64_t low = 0;
    coast_parse_integer(first, &low);
    int length = 1;
    for (; length < count; length++) {
        char expected[24];
        snprintf(expected, sizeof expected, "%0*" PRId64, (int)strlen(first), low + length);
        if (strcmp(names[length] + stem, expected) != 0)
            break;
    }
    fputs(first, out);
    if (length > 1)
        fprintf(out, "-%s", names[length - 1] + stem);
    return length;
}

/* Prints the longest item that starts the names. Returns how many it stands for. */
static int print_item(FILE *out, const char *const *names, int count)
{
    size_t stem = stem_length(names[0]);
    int length = 1;
    while (names[0][stem] && length < count && stem_length(names[length]) == stem &&
           names[length][stem] && strncmp(names[length], names[0], stem) == 0)
        length++;
    if (length == 1) {
        fputs(names[0], out);
        return 1;
    }
    fwrite(names[0], 1, stem, out);
    for (int i = 0; i < length;) {
        fputc(i ? ',' : '[', out);
        i += print_range(out, names + i, length - i, stem);
    }
    fputc(']', out);
    return length;
}

char *coast_hostlist_compress(const char *const *names, int count)
{
    char *list = NULL;
    size_t size;
    FILE *out = open_memstream(&list, &size);
    if (!out)
        return NULL;
    for (int i = 0; i < count;) {
        if (i)
            fputc(',', out);
        i += print_item(out, names + i, count - i);
    }
    bool failed = ferror(out);
    if (fclose(out) != 0 || failed) {
        free(list);
        return NULL;
    }
    return list;
}
