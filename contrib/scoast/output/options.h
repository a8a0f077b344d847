/* A verb declares each option once, and gets parsing, range checks and --help from it.
 *
 *     struct settings settings = {.load = 1};
 *     const struct option_spec options[] = {
 *         {.name = "conf", .argument = "FILE", .text = &settings.conf, .help = "coast.conf"},
 *         {.name = "load", .argument = "X", .real = &settings.load, .min = 0.01, .max = 10,
 *          .help = "scale the offered load"},
 *         OPTIONS_TABLE(&settings.style),
 *         {0}};
 *     const struct command command = {.operands = "TRACE", .min_operands = 1, .max_operands = 1,
 *         .summary = "Replays a trace.", .options = options,
 *         .examples = "scoast simulate week.swf\n"};
 *     int status, first = options_parse(&command, argc, argv, &status);
 *     if (first < 0)
 *         return status;
 */
#ifndef SCOAST_OPTIONS_H
#define SCOAST_OPTIONS_H

#include "contrib/scoast/output/table.h"

#include <stdbool.h>

/* Exactly one of flag, text, integer, real and choice is set; it holds the default beforehand.
 * --help shows the default of a choice, and of a number that starts within its range. */
struct option_spec {
    const char *name; /* without dashes */
    char letter;      /* 0: no short form; h is taken */
    const char *argument;
    const char *help; /* wrapped to fit */

    bool *flag;
    const char **text;
    long *integer;
    double *real;
    int *choice;                /* an index into choices */
    const char *const *choices; /* ends with NULL; matched in any letter case */
    double min, max;            /* of a number, inclusive; both 0: any finite one from 0 up */
    long group;                 /* options of one group other than 0 exclude each other */
};

enum {
    OPTIONS_FORMAT_GROUP = 100 /* give a verb's own output formats this group too */
};

/* clang-format off */
#define OPTIONS_JSON(style) \
    {.name = "json", .flag = &(style)->json, .group = OPTIONS_FORMAT_GROUP, .help = "print JSON"}

/* --json, --csv, -P/--parsable2 and -n/--noheader, into a struct table_style. */
#define OPTIONS_TABLE(style) \
    OPTIONS_JSON(style), \
    {.name = "csv", .flag = &(style)->csv, .group = OPTIONS_FORMAT_GROUP, .help = "print CSV"}, \
    {.name = "parsable2", .letter = 'P', .flag = &(style)->parsable2, \
     .group = OPTIONS_FORMAT_GROUP, .help = "print fields separated by '|'"}, \
    {.name = "noheader", .letter = 'n', .flag = &(style)->noheader, .help = "print rows only"}

#define OPTIONS_HTML(path) \
    {.name = "html", .argument = "FILE", .text = (path), \
     .help = "also write one self-contained page with charts and tables"}
/* clang-format on */

struct command {
    const char *operands;              /* for the usage line: "FILE", "[JOBID]..."; NULL: none */
    int min_operands, max_operands;    /* max_operands -1: any number */
    const char *summary;               /* printed as it is */
    const struct option_spec *options; /* ends with a NULL name */
    const char *examples;              /* lines, which get indented */
};

/* argv[0] is the verb. Returns the index in argv of the first operand, after moving operands to
 * the end. Returns -1 and sets *status to the exit status once --help or an error was printed. */
int options_parse(const struct command *command, int argc, char **argv, int *status);

/* Whether a comma-separated list, as -p and -u take, holds the word. A NULL list holds all. */
bool options_list_has(const char *list, const char *word);

#endif
