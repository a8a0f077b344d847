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

/* What the options of a submit line say. */
struct options {
    struct scoast_launch launch;
    struct word gres, gpus, gpus_per_node, gpus_per_task, tasks, tasks_per_node;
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

/* Where the value of an option that bears on GRES is kept, or NULL. */
static struct word *place_of(struct options *options, const char *name)
{
    const struct {
        const char *name, *letter;
        struct word *place;
    } places[] = {
        {"gres", NULL, &options->gres},
        {"gpus", "G", &options->gpus},
        {"gpus-per-node", NULL, &options->gpus_per_node},
        {"gpus-per-task", NULL, &options->gpus_per_task},
        {"ntasks", "n", &options->tasks},
        {"ntasks-per-node", NULL, &options->tasks_per_node},
    };
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (strcmp(name, places[i].name) == 0 ||
            (places[i].letter && strcmp(name, places[i].letter) == 0))
            return places[i].place;
    return NULL;
}

static void apply_option(struct options *options, const char *name, const char *value)
{
    struct scoast_launch *launch = &options->launch;
    struct word *place = place_of(options, name);
    double number;
    if (place) {
        snprintf(place->text, sizeof place->text, "%s", value);
    } else if (strcmp(name, "coast") == 0) {
        launch->opted_out = coast_same_word(value, "off");
    } else if (abbreviates(name, "cpu-freq", strlen("cpu-f"))) {
        launch->own_clock = true;
    } else if (abbreviates(name, "gpu-freq", strlen("gpu-f"))) {
        launch->own_gpu_clock = true;
    } else if (abbreviates(name, "coast-sensitivity", strlen("coast-")) &&
               coast_parse_number(value, &number) && number >= 0 && number <= 1) {
        launch->has_sensitivity = true;
        launch->sensitivity = number;
    }
}

/* Reads the option in word, with its value. Returns its name, which lies in word. */
static const char *read_option(struct options *options, struct word *word, const char **cursor)
{
    bool batch = options->launch.launcher == SCOAST_LAUNCHER_BATCH;
    struct word next = {""};
    char *name = word->text + 1;
    if (*name != '-') {
        while (*name && (strchr(short_switches, *name) || (batch && *name == 'W')))
            name++;
        if (*name && !name[1])
            next_word(cursor, &next);
        else if (*name)
            snprintf(next.text, sizeof next.text, "%s", name + 1);
        name[*name != '\0'] = '\0';
        apply_option(options, name, next.text);
        return name;
    }
    char *value = strchr(++name, '=');
    if (value)
        *value++ = '\0';
    else if (!coast_list_has(long_switches, name) && !(batch && strcmp(name, "wait") == 0))
        next_word(cursor, &next);
    apply_option(options, name, value ? value : next.text);
    return name;
}

/* The options end at the script or program, whose own arguments may look like them. */
static void read_submit_line(struct options *options, const char *line)
{
    struct scoast_launch *launch = &options->launch;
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
            const char *name = read_option(options, &word, &line);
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
    struct options options = {.launch.heterogeneous = strchr(row->job, '+') != NULL};
    read_submit_line(&options, row->submit_line);
    struct scoast_launch launch = options.launch;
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

/* value is "4" or "a100:4", or a list of those. */
static void add_gpus(char totals[SCOAST_GRES_BYTES], struct word value, uint32_t times)
{
    for (char *rest = value.text, *item; (item = strsep(&rest, ",")) && *item;) {
        char request[sizeof value.text + 8];
        snprintf(request, sizeof request, "gpu:%s", item);
        scoast_gres_add_request(totals, request, times);
    }
}

static uint32_t count_or(struct word value, uint32_t times, uint32_t fallback)
{
    double count;
    bool given = coast_parse_number(value.text, &count) && count >= 1 && count * times <= INT32_MAX;
    return given ? (uint32_t)count * times : fallback;
}

void scoast_launch_gres(const struct scoast_sacct_row *row, char totals[SCOAST_GRES_BYTES])
{
    struct options options = {0};
    read_submit_line(&options, row->submit_line);
    if (options.launch.heterogeneous)
        return;
    uint32_t nodes = row->nodes > 0 && row->nodes <= INT32_MAX ? (uint32_t)row->nodes : 1;
    if (*options.gpus.text)
        add_gpus(totals, options.gpus, 1);
    else if (*options.gpus_per_node.text)
        add_gpus(totals, options.gpus_per_node, nodes);
    else
        add_gpus(totals, options.gpus_per_task,
                 count_or(options.tasks, 1, count_or(options.tasks_per_node, nodes, nodes)));
    if (!coast_same_word(options.gres.text, "none"))
        scoast_gres_add_request(totals, options.gres.text, nodes);
}
