/* The syntax that slurm.conf and coast.conf share: Key=Value pairs, quotes, comments, continued
 * lines and Include. */
#ifndef COAST_SYNTAX_H
#define COAST_SYNTAX_H

#include "solver/common/text.h"

#include <stdbool.h>

enum {
    COAST_MAX_INCLUDE_DEPTH = 16,
    COAST_MAX_CONF_FILES = 4096,
    COAST_MAX_CONF_BYTES = 64 << 20, /* over all files */
};

struct coast_pair {
    const char *key;
    const char *value; /* without its quotes; NULL for a word with no '=' */
    long line;
};

/* One line with its continuations. It has at least one pair, and lasts only for the visit. */
struct coast_statement {
    const char *file;
    const struct coast_pair *pairs;
    int count;
};

typedef int coast_statement_visitor(const struct coast_statement *statement, void *context,
                                    struct coast_error *error);

/* Visits the statements of text and of the files it includes, which are found relative to its
 * name. %c in an Include is the ClusterName seen so far, or else cluster, which may be NULL.
 * Returns 0, or -1 on bad syntax or when visit returns -1. */
int coast_syntax_read(struct coast_text *text, const char *cluster, coast_statement_visitor *visit,
                      void *context, struct coast_error *error);

/* The same for files that may have been copied off their cluster: an Include that is not where it
 * says is looked for by the end of its path, beside text. */
int coast_syntax_read_copy(struct coast_text *text, coast_statement_visitor *visit, void *context,
                           struct coast_error *error);

/* Fails with the pair's file and line, and "KEY=VALUE: ", before the cause. Returns -1. */
int coast_pair_fail(const char *file, const struct coast_pair *pair, struct coast_error *error,
                    const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Compares without regard to ASCII case, in any locale. */
bool coast_same_word(const char *a, const char *b);

/* Whether a comma-separated list, which may be NULL, holds this word in any case. */
bool coast_list_has(const char *list, const char *word);

#endif
