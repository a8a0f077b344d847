#include "solver/record/scan.h"

#include <json.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DEPTH = 16,
    MOST_BYTES = 1 << 20,
    EXACT_DIGITS = 15, /* a double holds so many, and their quotient by a power of ten is right */
};

struct scanner {
    const char *at;
    struct token *tokens;
    int count;
};

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool accept(struct scanner *scanner, char character)
{
    while (*scanner->at == ' ' || *scanner->at == '\t' || *scanner->at == '\n' ||
           *scanner->at == '\r')
        scanner->at++;
    bool found = *scanner->at == character;
    scanner->at += found && character;
    return found;
}

/* Returns the end of one digit or more, or NULL. */
static const char *after_digits(const char *at)
{
    if (!is_digit(*at))
        return NULL;
    while (is_digit(*at))
        at++;
    return at;
}

static const char *after_number(const char *at)
{
    at += *at == '-';
    at = *at == '0' ? at + 1 : after_digits(at);
    if (at && *at == '.')
        at = after_digits(at + 1);
    if (at && (*at == 'e' || *at == 'E'))
        at = after_digits(at + 1 + (at[1] == '+' || at[1] == '-'));
    return at;
}

/* From after the opening quote. Returns the closing one, or NULL. */
static const char *string_end(const char *at, bool *escaped)
{
    for (; *at != '"'; at++) {
        if ((unsigned char)*at < ' ')
            return NULL;
        if (*at != '\\')
            continue;
        *escaped = true;
        at++;
        if (*at == 'u' ? strspn(at + 1, "0123456789abcdefABCDEF") < 4
                       : !*at || !strchr("\"\\/bfnrt", *at))
            return NULL;
    }
    return at;
}

static bool scan_simple(struct scanner *scanner, struct token *token)
{
    static const char *const words[] = {
        [TOKEN_NULL] = "null", [TOKEN_FALSE] = "false", [TOKEN_TRUE] = "true"};
    bool quoted = accept(scanner, '"');
    const char *at = token->text = scanner->at;
    const char *end = quoted ? string_end(at, &token->escaped) : after_number(at);
    token->type = quoted ? TOKEN_STRING : TOKEN_NUMBER;
    for (int type = TOKEN_NULL; !quoted && !end && type <= TOKEN_TRUE; type++) {
        token->type = (uint8_t)type;
        end = strncmp(at, words[type], strlen(words[type])) == 0 ? at + strlen(words[type]) : NULL;
    }
    if (!end || end - at > MOST_BYTES)
        return false;
    token->length = (uint32_t)(end - at);
    scanner->at = end + quoted;
    return true;
}

static struct token *add_token(struct scanner *scanner)
{
    if (scanner->count == RECORD_MOST_TOKENS)
        return NULL;
    scanner->tokens[scanner->count] = (struct token){.span = 1};
    return &scanner->tokens[scanner->count++];
}

/* Most keys that are looked for are absent, and this tells so without a search. */
static uint64_t mark_of(const char *key, size_t length)
{
    size_t mixed =
        length ? 7 * length + 3 * (size_t)(unsigned char)key[0] + (unsigned char)key[length - 1]
               : 0;
    return UINT64_C(1) << mixed % 64;
}

/* Keys are compared as they stand, so one with an escape that could spell a letter is refused. */
static bool scan_key(struct scanner *scanner, struct token *object)
{
    struct token *key = add_token(scanner);
    if (!key || !scan_simple(scanner, key) || key->type != TOKEN_STRING ||
        (key->escaped && memmem(key->text, key->length, "\\u", 2)))
        return false;
    object->marks |= key->marks = mark_of(key->text, key->length);
    return accept(scanner, ':');
}

static bool closes(struct scanner *scanner, struct token *open)
{
    open->span = (uint16_t)(scanner->tokens + scanner->count - open);
    return accept(scanner, open->type == TOKEN_OBJECT ? '}' : ']');
}

bool coast_record_scan(const char *text, struct token tokens[RECORD_MOST_TOKENS])
{
    struct scanner scanner = {text, tokens, 0};
    struct token *open[MOST_DEPTH];
    int depth = 0;
    do {
        if (depth > 0 && open[depth - 1]->type == TOKEN_OBJECT &&
            !scan_key(&scanner, open[depth - 1]))
            return false;
        struct token *token = add_token(&scanner);
        bool object = accept(&scanner, '{'), array = !object && accept(&scanner, '[');
        if (!token || depth == MOST_DEPTH || (!object && !array && !scan_simple(&scanner, token)))
            return false;
        if (object || array) {
            token->type = object ? TOKEN_OBJECT : TOKEN_ARRAY;
            if (!closes(&scanner, token)) {
                open[depth++] = token;
                continue;
            }
        }
        for (; depth > 0 && !accept(&scanner, ','); depth--)
            if (!closes(&scanner, open[depth - 1]))
                return false;
    } while (depth > 0);
    return tokens->type == TOKEN_OBJECT && accept(&scanner, '\0');
}

const struct token *coast_token_member(const struct token *object, const char *key)
{
    if (!object || object->type != TOKEN_OBJECT)
        return NULL;
    const struct token *found = NULL;
    size_t length = strlen(key);
    uint64_t mark = mark_of(key, length);
    if (!(object->marks & mark))
        return NULL;
    for (const struct token *at = object + 1; at < object + object->span; at += 1 + at[1].span)
        if (at->marks == mark && at->length == length && memcmp(at->text, key, length) == 0)
            found = at + 1;
    return found && found->type != TOKEN_NULL ? found : NULL;
}

/* strtod would follow the locale's decimal mark, and json-c does not. */
static json_object *parse_alone(const char *text, size_t length)
{
    char *list;
    if (asprintf(&list, "[%.*s]", (int)length, text) < 0)
        return NULL;
    json_object *array = json_tokener_parse(list);
    json_object *value = array ? json_object_get(json_object_array_get_idx(array, 0)) : NULL;
    json_object_put(array);
    free(list);
    return value;
}

double coast_token_number(const struct token *token)
{
    if (!token || token->type != TOKEN_NUMBER)
        return NAN;
    const char *at = token->text + (*token->text == '-'), *end = token->text + token->length;
    double digits = 0, scale = 0;
    for (; at < end && token->length <= EXACT_DIGITS && (is_digit(*at) || *at == '.'); at++) {
        digits = *at == '.' ? digits : 10 * digits + (*at - '0');
        scale = *at == '.' ? 1 : 10 * scale;
    }
    if (at == end)
        return (*token->text == '-' ? 0 - digits : digits) / (scale > 0 ? scale : 1);
    json_object *value = parse_alone(token->text, token->length);
    double number = value ? json_object_get_double(value) : NAN;
    json_object_put(value);
    return number;
}

void coast_token_copy(const struct token *token, char *text, size_t size)
{
    *text = '\0';
    if (!token || token->type != TOKEN_STRING)
        return;
    if (!token->escaped) {
        *(char *)mempcpy(text, token->text, token->length < size ? token->length : size - 1) = '\0';
        return;
    }
    json_object *value = parse_alone(token->text - 1, token->length + 2);
    snprintf(text, size, "%s", value ? json_object_get_string(value) : "");
    json_object_put(value);
}
