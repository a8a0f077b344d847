#include "contrib/scoast/output/help.h"

#include <math.h>
#include <string.h>

enum {
    HELP_COLUMN = 28,
    LINE_WIDTH = 79
};

void help_list_choices(const char *const *choices, char *text, size_t size)
{
    text[0] = '\0';
    for (int i = 0; choices[i]; i++) {
        size_t used = strlen(text);
        const char *joint = choices[i + 1] ? ", " : " or ";
        snprintf(text + used, size - used, "%s%s", i ? joint : "", choices[i]);
    }
}

bool help_in_range(const struct option_spec *option, double number)
{
    if (option->min == 0 && option->max == 0)
        return isfinite(number) && number >= 0;
    return number >= option->min && number <= option->max;
}

/* Goes on from column, breaking lines between words. Returns the column that it reached. */
static int print_wrapped(const char *text, int column, FILE *out)
{
    for (text += strspn(text, " \n"); *text; text += strspn(text, " \n")) {
        int length = (int)strcspn(text, " \n");
        if (column >= HELP_COLUMN && column + 1 + length > LINE_WIDTH) {
            putc('\n', out);
            column = 0;
        }
        int blanks = column < HELP_COLUMN ? HELP_COLUMN - column : 1;
        column += fprintf(out, "%*s%.*s", blanks, "", length, text);
        text += length;
    }
    return column;
}

/* What follows an option's own help: its choices and its default, unless the help states one. */
static void describe_values(const struct option_spec *option, char *text, size_t size)
{
    text[0] = '\0';
    if (option->choice) {
        char list[256];
        help_list_choices(option->choices, list, sizeof list);
        if (*option->choice >= 0)
            snprintf(text, size, "(%s; default %s)", list, option->choices[*option->choice]);
        else
            snprintf(text, size, "(%s)", list);
        return;
    }
    double number = option->real ? *option->real : option->integer ? (double)*option->integer : NAN;
    if (help_in_range(option, number) && !strstr(option->help, "default"))
        snprintf(text, size, "(default %.10g)", number);
}

static void print_option(const struct option_spec *option, FILE *out)
{
    int column = option->letter ? fprintf(out, "  -%c, ", option->letter) : fprintf(out, "      ");
    column += fprintf(out, "--%s", option->name);
    if (!option->flag)
        column += fprintf(out, "=%s", option->argument ? option->argument : "VALUE");
    if (column > HELP_COLUMN - 2) {
        putc('\n', out);
        column = 0;
    }
    char values[320];
    describe_values(option, values, sizeof values);
    print_wrapped(values, print_wrapped(option->help, column, out), out);
    putc('\n', out);
}

static void print_lines(const char *text, const char *indent, FILE *out)
{
    while (*text) {
        int length = (int)strcspn(text, "\n");
        fprintf(out, "%s%.*s\n", length ? indent : "", length, text);
        text += length + (text[length] == '\n');
    }
}

void help_print(const char *verb, const struct command *command, FILE *out)
{
    fprintf(out, "Usage: scoast %s [OPTION]...%s%s\n", verb, command->operands ? " " : "",
            command->operands ? command->operands : "");
    print_lines(command->summary, "", out);
    fputs("\nOptions:\n", out);
    for (const struct option_spec *option = command->options; option->name; option++)
        print_option(option, out);
    bool unused;
    print_option(
        &(struct option_spec){
            .name = "help", .letter = 'h', .flag = &unused, .help = "print this help"},
        out);
    if (command->examples) {
        fputs("\nExamples:\n", out);
        print_lines(command->examples, "  ", out);
    }
}
