/* What scoast solve prints: the solver's result, and what follows from it. */
#ifndef SCOAST_ANSWER_H
#define SCOAST_ANSWER_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/solve/problem_file.h"

struct answer {
    const struct problem_file *file;
    const struct coast_assign_result *result;
    const char *algorithm;
    double epsilon; /* 0: none was asked for */
    double seconds;

    /* Set by answer_complete. NAN or NULL where they do not apply. */
    double *speeds, *frequencies; /* per processor; 0 if it is idle */
    double max_load;
    double gap;        /* the share by which the energy is above the proven bound */
    double joules;     /* at the frequencies, until the deadline, idle power included */
    double safe_speed; /* Lemma 6 */
};

/* Returns false if memory ran out. */
bool answer_complete(struct answer *answer, bool with_safe_speed);
void answer_clear(struct answer *answer);

/* Whether the energy is proven to be within epsilon of the optimum. */
bool answer_certified(const struct answer *answer);

/* print_json.c: any result, solved or not. */
void answer_print_json(const struct answer *answer, FILE *out);

/* print_text.c: a solved result. Returns 0, or -1 if memory ran out. */
int answer_print_table(const struct answer *answer, const struct table_style *style, FILE *out);

/* Says on stderr why there is no plan, and what would help. */
void answer_explain(const struct answer *answer);

/* Whether s_max * deadline is the only capacity, so that a stretch is a deadline or a speed. */
bool answer_limited_by_speed(const struct answer *answer);

#endif
