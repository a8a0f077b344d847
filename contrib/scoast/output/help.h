/* The text of --help. */
#ifndef SCOAST_HELP_H
#define SCOAST_HELP_H

#include "contrib/scoast/output/options.h"

void help_print(const char *verb, const struct command *command, FILE *out);

/* Writes "a, b or c" into text. */
void help_list_choices(const char *const *choices, char *text, size_t size);

/* Whether the option takes this number. */
bool help_in_range(const struct option_spec *option, double number);

#endif
