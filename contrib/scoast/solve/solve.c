/* scoast solve: the assignment solver on a problem given as JSON. */
#include "contrib/scoast/input/open.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/solve/answer.h"
#include "contrib/scoast/verbs.h"
#include "solver/assign/run.h"

#include <math.h>
#include <signal.h>

/* In the order of enum coast_assign_algorithm. */
static const char *const algorithms[] = {"auto", "flow", "fdr", "lp", "exact", "lfj", "lfm", NULL};

enum {
    DEFAULT_PROOF_SECONDS = 60
};

struct settings {
    int algorithm;
    double epsilon, time_limit; /* negative: not given */
    long effort;
    bool safe_speed;
    struct table_style style;
};

static bool proves(const struct settings *settings)
{
    return settings->algorithm == COAST_ASSIGN_EXACT || settings->epsilon >= 0;
}

static bool interrupt_is_pending(void *unused)
{
    (void)unused;
    sigset_t pending;
    return sigpending(&pending) == 0 && sigismember(&pending, SIGINT) == 1;
}

/* A proof can take long, so Ctrl-C ends it as the time limit would, and the best plan is kept. */
static const struct coast_assign_result *prove(struct coast_assign *solver,
                                               const struct coast_assign_problem *problem,
                                               enum coast_assign_algorithm algorithm)
{
    sigset_t interrupt, before;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    sigprocmask(SIG_BLOCK, &interrupt, &before);
    coast_assign_set_stop(solver, interrupt_is_pending, NULL);
    const struct coast_assign_result *result = coast_assign_solve(solver, problem, algorithm);
    sigtimedwait(&interrupt, NULL, &(struct timespec){0});
    sigprocmask(SIG_SETMASK, &before, NULL);
    return result;
}

static const struct coast_assign_result *run_solver(struct coast_assign *solver,
                                                    const struct coast_assign_problem *problem,
                                                    const struct settings *settings)
{
    double usual_limit = proves(settings) ? DEFAULT_PROOF_SECONDS : INFINITY;
    coast_assign_set_effort(solver, settings->effort);
    coast_assign_set_epsilon(solver, settings->epsilon);
    coast_assign_set_time_limit(solver,
                                settings->time_limit < 0 ? usual_limit : settings->time_limit);
    if (!proves(settings))
        return coast_assign_solve(solver, problem, settings->algorithm);
    return prove(solver, problem,
                 settings->epsilon == 0 ? COAST_ASSIGN_EXACT : settings->algorithm);
}

static int print(const struct answer *answer, const struct settings *settings)
{
    bool solved = answer->result->status == COAST_ASSIGN_SOLVED;
    if (settings->style.json)
        answer_print_json(answer, stdout);
    else if (solved && answer_print_table(answer, &settings->style, stdout) < 0)
        return message_error("out of memory");
    fflush(stdout);
    if (!solved)
        answer_explain(answer);
    else if (proves(settings) && !answer_certified(answer))
        message_warning("the search was stopped, so this plan is unproven: its gap is %.3g%%",
                        100 * answer->gap);
    return solved ? SCOAST_DONE : SCOAST_PROBLEMS;
}

static int solve(const struct problem_file *file, const char *name, const struct settings *settings)
{
    double began = assign_now();
    struct coast_assign *solver = coast_assign_create();
    if (!solver)
        return message_error("out of memory");
    struct answer answer = {
        .file = file,
        .result = run_solver(solver, &file->problem, settings),
        .algorithm = algorithms[settings->algorithm],
        .epsilon = fmax(settings->epsilon, 0),
    };
    int status;
    if (answer.result->status == COAST_ASSIGN_INVALID ||
        answer.result->status == COAST_ASSIGN_FAILED) {
        status = message_error("%s: %s", name, answer.result->message);
    } else if (!answer_complete(&answer, settings->safe_speed || file->problem.s_max > 0)) {
        status = message_error("out of memory");
    } else {
        answer.seconds = assign_now() - began;
        status = print(&answer, settings);
    }
    answer_clear(&answer);
    coast_assign_destroy(solver);
    return status;
}

static int solve_file(const char *path, const struct settings *settings)
{
    struct coast_error error;
    struct coast_text *text = scoast_open(path, &error);
    if (!text)
        return message_error("%s", error.text);
    struct problem_file file;
    int status = problem_file_read(text, &file, &error) < 0
                     ? message_error("%s", error.text)
                     : solve(&file, coast_text_name(text), settings);
    problem_file_clear(&file);
    coast_text_close(text);
    return status;
}

static const char summary[] =
    "Assigns jobs to their eligible processors, and sets each processor's speed, so that all\n"
    "work ends by the deadline at the least energy. FILE is JSON, or - for standard input:\n"
    "\n"
    "  {\"alpha\": 2, \"deadline\": 100, \"processors\": 3,\n"
    "   \"jobs\": [{\"work\": 40, \"eligible\": [0, 1]}, {\"work\": 25, \"eligible\": [2]}]}\n"
    "\n"
    "Processors count from 0. \"s_min\" and \"s_max\" are optional. A large problem may list\n"
    "\"sets\" once, and give a job \"set\" and \"count\" in place of \"eligible\".\n"
    "\n"
    "Algorithms:\n"
    "  auto      relaxation, rounding and local search; optimal for uniform jobs\n"
    "  flow      the optimum for uniform jobs, by maximum flow\n"
    "  fdr, lp   relaxation (by minimum cuts, or by GLPK) and dependent rounding\n"
    "  exact     the proven optimum; or at the time limit, the best found and its gap\n"
    "  lfj, lfm  baselines: least flexible job, or processor, first";

int scoast_solve(int argc, char **argv)
{
    struct settings settings = {
        .epsilon = -1, .time_limit = -1, .effort = COAST_ASSIGN_DEFAULT_EFFORT};
    /* clang-format off */
    const struct option_spec options[] = {
        {.name = "algorithm", .letter = 'a', .argument = "NAME", .choice = &settings.algorithm,
         .choices = algorithms, .help = "how to solve"},
        {.name = "epsilon", .argument = "E", .real = &settings.epsilon,
         .help = "auto and exact: search until the energy is proven to be within 1 + E times the optimum"},
        {.name = "time-limit", .argument = "SECONDS", .real = &settings.time_limit,
         .help = "stop searching after this long (default: 60 for exact and --epsilon, else none)"},
        {.name = "effort", .argument = "STEPS", .integer = &settings.effort,
         .help = "how much local search to do"},
        {.name = "safe-speed", .flag = &settings.safe_speed,
         .help = "print the s_max at which rounding is sure to fit, even if the problem has no s_max"},
        OPTIONS_JSON(&settings.style),
        {0}};
    /* clang-format on */
    const struct command command = {
        .operands = "FILE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = summary,
        .options = options,
        .examples = "scoast solve problem.json\n"
                    "scoast solve --algorithm exact --time-limit 10 --json problem.json\n"
                    "scoast solve --epsilon 0.001 problem.json\n",
    };
    int status, first = options_parse(&command, argc, argv, &status);
    if (first < 0)
        return status;
    if (settings.epsilon >= 0 && settings.algorithm != COAST_ASSIGN_AUTO &&
        settings.algorithm != COAST_ASSIGN_EXACT)
        return message_error("--epsilon works only with --algorithm auto or exact");
    return solve_file(argv[first], &settings);
}
