#include "contrib/scoast/output/options.h"

#include "contrib/scoast/output/help.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/verbs.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_OPTIONS = 64,
    FIRST_LONG = 256 /* getopt_long returns this plus the option's index */
};

struct parser {
    const struct option_spec *options;
    int count;
    struct option longs[MAX_OPTIONS + 2];
    char shorts[2 * MAX_OPTIONS + 3];
    bool given[MAX_OPTIONS];
    struct coast_error error;
};

static int prepare(struct parser *parser, const struct option_spec *options)
{
    *parser = (struct parser){.options = options, .shorts = ":h"};
    char *letters = parser->shorts + strlen(parser->shorts);
    for (const struct option_spec *option = options; option->name; option++) {
        if (parser->count == MAX_OPTIONS)
            return coast_fail(&parser->error, "more than %d options declared", MAX_OPTIONS);
        parser->longs[parser->count] =
            (struct option){option->name, option->flag ? no_argument : required_argument, NULL,
                            FIRST_LONG + parser->count};
        parser->count++;
        if (option->letter)
            *letters++ = option->letter;
        if (option->letter && !option->flag)
            *letters++ = ':';
    }
    parser->longs[parser->count] = (struct option){"help", no_argument, NULL, 'h'};
    return 0;
}

/* The index of the option that getopt_long means by code, or -1. */
static int find(const struct parser *parser, int code)
{
    for (int i = 0; code && i < parser->count; i++)
        if (code == FIRST_LONG + i || code == parser->options[i].letter)
            return i;
    return -1;
}

static int set_choice(const struct option_spec *option, const char *word, struct coast_error *error)
{
    for (int i = 0; option->choices[i]; i++)
        if (strcasecmp(word, option->choices[i]) == 0) {
            *option->choice = i;
            return 0;
        }
    char list[256];
    help_list_choices(option->choices, list, sizeof list);
    return coast_fail(error, "--%s takes %s, not '%.80s'", option->name, list, word);
}

static int set_number(const struct option_spec *option, const char *word, struct coast_error *error)
{
    char *end;
    errno = 0;
    long integer = option->integer ? strtol(word, &end, 10) : 0;
    double number = option->integer ? (double)integer : strtod(word, &end);
    if (end == word || *end || errno || !help_in_range(option, number)) {
        char range[80] = "from 0 up";
        if (option->min != 0 || option->max != 0)
            snprintf(range, sizeof range, "from %.10g to %.10g", option->min, option->max);
        return coast_fail(error, "--%s takes a %snumber %s, not '%.80s'", option->name,
                          option->integer ? "whole " : "", range, word);
    }
    if (option->integer)
        *option->integer = integer;
    else
        *option->real = number;
    return 0;
}

static int set(struct parser *parser, int index, const char *word)
{
    const struct option_spec *option = &parser->options[index];
    for (int i = 0; option->group && i < parser->count; i++)
        if (i != index && parser->given[i] && parser->options[i].group == option->group)
            return coast_fail(&parser->error, "--%s and --%s exclude each other",
                              parser->options[i].name, option->name);
    parser->given[index] = true;
    if (option->flag)
        *option->flag = true;
    else if (option->text)
        *option->text = word;
    else if (option->choice)
        return set_choice(option, word, &parser->error);
    else
        return set_number(option, word, &parser->error);
    return 0;
}

/* Explains getopt_long's complaint about word. */
static int refuse(struct parser *parser, const char *word)
{
    int index = find(parser, optopt);
    if (index >= 0)
        return coast_fail(&parser->error, "--%s %s value", parser->options[index].name,
                          parser->options[index].flag ? "takes no" : "needs a");
    if (optopt && optopt != 'h')
        return coast_fail(&parser->error, "unknown option '-%c'", optopt);
    return coast_fail(&parser->error, "unknown option '%.80s'", word);
}

/* Returns 0, 1 if help was asked for, or -1. */
static int read_options(struct parser *parser, int argc, char **argv)
{
    optind = 0;
    for (int code; (code = getopt_long(argc, argv, parser->shorts, parser->longs, NULL)) != -1;) {
        if (code == 'h')
            return 1;
        int index = find(parser, code);
        if (index < 0)
            return refuse(parser, argv[optind - 1]);
        if (set(parser, index, optarg) < 0)
            return -1;
    }
    return 0;
}

static int check_operands(const struct command *command, int count, char **operands,
                          struct coast_error *error)
{
    if (count < command->min_operands)
        return coast_fail(error, "%s is missing", command->operands);
    if (command->max_operands >= 0 && count > command->max_operands)
        return coast_fail(error, "unexpected argument '%.80s'", operands[command->max_operands]);
    return 0;
}

int options_parse(const struct command *command, int argc, char **argv, int *status)
{
    struct parser parser;
    int result = prepare(&parser, command->options);
    /* Parsing changes the defaults that help shows, so look for it first. */
    for (int i = 1; result == 0 && i < argc && strcmp(argv[i], "--") != 0; i++)
        result = strcmp(argv[i], "--help") == 0;
    if (result == 0)
        result = read_options(&parser, argc, argv);
    if (result == 0)
        result = check_operands(command, argc - optind, argv + optind, &parser.error);
    *status = SCOAST_DONE;
    if (result > 0)
        help_print(argv[0], command, stdout);
    if (result < 0)
        *status = message_error("%s; see 'scoast %s --help'", parser.error.text, argv[0]);
    return result == 0 ? optind : -1;
}

bool options_list_has(const char *list, const char *word)
{
    if (!list)
        return true;
    while (word && *list) {
        size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
        list += length + (list[length] == ',');
    }
    return false;
}
