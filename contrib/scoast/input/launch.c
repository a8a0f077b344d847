#include "contrib/scoast/input/launch.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <string.h>

/* The options of sbatch, salloc and srun that do not take the next word as their value. */
static const char short_switches[] = "EHIKklOQsuVvXZ";
static const char long_switches[] =
    "bcast,bell,compress,consolidate-segments,contiguous,disable-status,exact,exclusive,external,"
    "external-launcher,get-user-env,hold,ignore-pbs,immediate,interactive,kill-command,"
    "kill-on-bad-exit,label,multi-prog,nice,no-allocate,no-bell,no-kill,no-requeue,no-shell,"
    "oom-kill-step,overcommit,overlap,oversubscribe,parsable,preserve-env,propagate,pty,quiet,"
    "quit-on-interrupt,reboot,requeue,resv-ports,send-libs,spread-job,spread-segments,stepmgr,"
    "test-only,unbuffered,use-min-nodes,verbose,x11";

/* Slurm joins a command's words with blanks, so the values of these may span several. */
static const char text_options[] = "J,job-name,comment,export,extra,constraint,C,wckey";

struct word {
    char text[256]; /* cut to fit */
};

static bool next_word(const char **cursor, struct word *word)
{
    const char *start = *cursor + strspn(*cursor, " \t\n\"'");
    size_t size = strcspn(start, " \t\n");
    *cursor = start + size;
    char *out = word->text;
    for (size_t i = 0; i < size && out + 1 < word->text + sizeof word->text; i++)
        if (start[i] != '"' && start[i] != '\'')
            *out++ = start[i];
    *out = '\0';
    return size > 0;
}

/* getopt takes any start of a long option that is its alone. */
static bool abbreviates(const char *given, const char *option, size_t least)
{
    return strlen(given) >= least && strncmp(given, option, strlen(given)) == 0;
}

static void apply_option(struct scoast_launch *launch, const char *name, const char *value)
{
    double number;
    if (strcmp(name, "coast") == 0) {
        launch->opted_out = coast_same_word(value, "off");
    } else if (abbreviates(name, "cpu-freq", strlen("cpu-f"))) {
        launch->own_clock = true;
    } else if (abbreviates(name, "coast-sensitivity", strlen("coast-")) &&
               coast_parse_number(value, &number) && number >= 0 && number <= 1) {
        launch->has_sensitivity = true;
        launch->sensitivity = number;
    }
}

/* Reads the option in word, with its value. Returns its name, which lies in word. */
static const char *read_option(struct scoast_launch *launch, struct word *word, const char **cursor)
{
    bool batch = launch->launcher == SCOAST_LAUNCHER_BATCH;
    struct word next = {""};
    char *name = word->text + 1;
    if (*name != '-') {
        while (*name && (strchr(short_switches, *name) || (batch && *name == 'W')))
            name++;
        if (*name && !name[1])
            next_word(cursor, &next);
        name[*name != '\0'] = '\0';
        return name;
    }
    char *value = strchr(++name, '=');
    if (value)
        *value++ = '\0';
    else if (!coast_list_has(long_switches, name) && !(batch && strcmp(name, "wait") == 0))
        next_word(cursor, &next);
    apply_option(launch, name, value ? value : next.text);
    return name;
}

/* The options end at the script or program, whose own arguments may look like them. */
static void read_submit_line(struct scoast_launch *launch, const char *line)
{
    struct word word;
    next_word(&line, &word);
    const char *command = strrchr(word.text, '/') ? strrchr(word.text, '/') + 1 : word.text;
    if (strncmp(command, "sbatch", strlen("sbatch")) == 0)
        launch->launcher = SCOAST_LAUNCHER_BATCH;
    else if (strncmp(command, "salloc", strlen("salloc")) == 0 ||
             strncmp(command, "srun", strlen("srun")) == 0)
        launch->launcher = SCOAST_LAUNCHER_INTERACTIVE;
    else
        return;
    bool wrapped = false, in_text = false;
    while (next_word(&line, &word) && strcmp(word.text, "--") != 0) {
        if (strcmp(word.text, ":") == 0 && !wrapped) {
            launch->heterogeneous = true;
        } else if (*word.text == '-') {
            const char *name = read_option(launch, &word, &line);
            wrapped |= strcmp(name, "wrap") == 0;
            in_text = *name && coast_list_has(text_options, name) && strcmp(name, "c") != 0;
        } else if (!wrapped && (!in_text || strpbrk(word.text, "./"))) {
            break;
        }
    }
}

/* salloc and srun name a job after its program, or else after themselves. */
static bool has_interactive_name(const char *name)
{
    return *name && !strchr(name, ',') &&
           coast_list_has("interactive,_interactive,sinteractive,no-shell,salloc,srun,bash,zsh,"
                          "tcsh,csh,ksh,fish,sh",
                          name);
}

struct scoast_launch scoast_launch_of(const struct scoast_sacct_row *row)
{
    struct scoast_launch launch = {.heterogeneous = strchr(row->job, '+') != NULL};
    read_submit_line(&launch, row->submit_line);
    if (launch.launcher != SCOAST_LAUNCHER_UNKNOWN || *row->step)
        return launch;
    if (strchr(row->job, '_')) {
        launch.launcher = SCOAST_LAUNCHER_BATCH;
    } else if (coast_list_has(row->flags, "SchedSubmit")) {
        /* Slurm starts no batch job in the call that submits it. */
        launch.launcher = SCOAST_LAUNCHER_INTERACTIVE;
    } else if (has_interactive_name(row->name)) {
        launch.launcher = SCOAST_LAUNCHER_INTERACTIVE;
        launch.guessed = true;
    }
    return launch;
}
