/* scoast: picks the verb and makes sure that its output was written. */
#include "coast_config.h"
#include "contrib/scoast/verbs.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static const struct verb {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} verbs[] = {
    {"doctor", scoast_doctor, "check that coast can work on this cluster"},
    {"calibrate", scoast_calibrate, "make coast.conf lines from power measurements"},
    {"simulate", scoast_simulate, "replay a trace with and without coast"},
    {"plan", scoast_plan, "show where, when and how fast jobs will run, and why"},
    {"report", scoast_report, "show the energy that jobs used and saved"},
    {"cap", scoast_cap, "set, lift or show a power cap"},
    {"fullspeed", scoast_fullspeed, "run these jobs at full speed from now on"},
    {"metrics", scoast_metrics, "print the draw, the caps and the GPU ceilings for Prometheus"},
    {"solve", scoast_solve, "solve an assignment problem given as JSON"},
};
enum {
    VERB_COUNT = sizeof verbs / sizeof *verbs
};

static void usage(FILE *out)
{
    fputs("Usage: scoast VERB [OPTION]...\n\n", out);
    for (int i = 0; i < VERB_COUNT; i++)
        fprintf(out, "  %-10s %s\n", verbs[i].name, verbs[i].summary);
    fputs("\nExamples:\n"
          "  scoast doctor --probe\n"
          "  scoast plan -u \"$USER\"\n"
          "  scoast report -S 2026-01-01 --json\n"
          "\n'scoast VERB --help' lists a verb's options. See also scoast(1).\n"
          "Exit status: 0 done; 1 infeasible, or problems found; 2 bad usage or input.\n",
          out);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        usage(stderr);
        return SCOAST_BAD_INPUT;
    }
    const char *word = argv[1];
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0) {
        usage(stdout);
        return SCOAST_DONE;
    }
    if (strcmp(word, "--version") == 0 || strcmp(word, "-V") == 0) {
        puts("scoast (" PACKAGE_NAME ") " PACKAGE_VERSION);
        return SCOAST_DONE;
    }
    for (int i = 0; i < VERB_COUNT; i++)
        if (strcmp(word, verbs[i].name) == 0)
            return verbs[i].run(argc - 1, argv + 1);
    fprintf(stderr, "scoast: unknown verb '%s'; see 'scoast --help'\n", word);
    return SCOAST_BAD_INPUT;
}

int main(int argc, char **argv)
{
    int status = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "scoast: cannot write the output: %s\n", strerror(errno));
        return SCOAST_BAD_INPUT;
    }
    return status;
}
