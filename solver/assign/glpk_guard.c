#include "solver/assign/glpk_guard.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

enum {
    PIVOTS_PER_POLL = 500,
    PIVOTS_PER_VARIABLE = 50, /* far more than a sound problem takes */
};

struct guard {
    jmp_buf escape;
    char words[200];
};

/* Terminal output is off, but GLPK turns it on to say why it fails. Keeps the first line. */
static int keep_words(void *context, const char *text)
{
    struct guard *guard = context;
    if (!guard->words[0])
        snprintf(guard->words, sizeof guard->words, "%.*s", (int)strcspn(text, "\n"), text);
    return 1;
}

static void escape(void *context)
{
    struct guard *guard = context;
    longjmp(guard->escape, 1);
}

/* The guard lives in the caller's frame, so its contents are defined after the jump. */
static __attribute__((noinline)) int run_guarded(struct guard *guard, int (*body)(void *),
                                                 void *context, struct coast_error *error)
{
    if (setjmp(guard->escape))
        return coast_fail(error, "GLPK failed: %s", guard->words);
    glp_term_out(GLP_OFF);
    glp_term_hook(keep_words, guard);
    glp_error_hook(escape, guard);
    return body(context);
}

int coast_glpk_run(int (*body)(void *), void *context, struct coast_error *error)
{
    /* Any other call would make the environment itself, and abort if it could not. */
    if (glp_init_env() > 1)
        return coast_fail(error, "GLPK failed: cannot make its environment");
    struct guard guard = {.words = ""};
    int status = run_guarded(&guard, body, context, error);
    glp_free_env();
    return status;
}

enum coast_glpk_outcome coast_glpk_simplex(glp_prob *lp, int method, bool (*stop)(void *),
                                           void *context)
{
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = method;
    settings.it_lim = PIVOTS_PER_POLL;
    long long left = ((long long)glp_get_num_rows(lp) + glp_get_num_cols(lp)) * PIVOTS_PER_VARIABLE;
    int code = GLP_EITLIM;
    for (; code == GLP_EITLIM && left >= 0; left -= PIVOTS_PER_POLL) {
        if (stop && stop(context))
            return COAST_GLPK_STOPPED;
        code = glp_simplex(lp, &settings);
    }
    if (code == 0 && glp_get_status(lp) == GLP_OPT)
        return COAST_GLPK_OPTIMAL;
    if (code == 0 && glp_get_prim_stat(lp) == GLP_NOFEAS)
        return COAST_GLPK_INFEASIBLE;
    return COAST_GLPK_FAILED;
}
