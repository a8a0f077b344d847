/* spank_coast.so: sbatch's options for coast, and the controller's orders on the node. Every hook
 * succeeds, so that the plugin can never fail a job, even where it is listed as required.
 *
 * slurmd.c hears the orders and puts them in the inbox (orders/). In each slurmstepd, step.c starts
 * a keeper (keeper/), which carries them out (clock/). If a keeper fails to end a lease, backstop/
 * does. gpu/ is coast-gpu, the program that sets and measures GPUs, and its files. slurm/ has all
 * that knows Slurm's insides. */
#include "plugin/spank/slurmd.h"
#include "plugin/spank/step.h"
#include "plugin/stepmgr/watch.h"

#include <slurm/slurm.h>
#include <slurm/spank.h>
#include <stdlib.h>
#include <string.h>

SPANK_PLUGIN(coast, 1)

/* A slurmstepd runs one step, and SPANK's hooks carry no context. */
static struct coast_step *current_step;

static int check_switch(int value, const char *argument, int remote)
{
    (void)value, (void)remote;
    if (argument && (strcmp(argument, "on") == 0 || strcmp(argument, "off") == 0))
        return ESPANK_SUCCESS;
    slurm_error("--coast takes on or off");
    return ESPANK_BAD_ARG;
}

static int check_sensitivity(int value, const char *argument, int remote)
{
    char *end;

    (void)value, (void)remote;
    if (argument && *argument && !argument[strspn(argument, "0123456789.")] &&
        strtod(argument, &end) <= 1 && !*end)
        return ESPANK_SUCCESS;
    slurm_error("--coast-sensitivity takes a number from 0 to 1, such as 0.4");
    return ESPANK_BAD_ARG;
}

/* Slurm passes the options to the controller. The node has no use for them. */
static void register_options(spank_t spank)
{
    static struct spank_option options[] = {
        {"coast", "on|off", "off: start the job as stock Slurm would, at full speed", 1, 0,
         check_switch},
        {"coast-sensitivity", "0..1",
         "share of the run time that stretches with a slower clock: 1 for compute-bound work, "
         "less for memory-bound work",
         1, 0, check_sensitivity},
    };

    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        spank_option_register(spank, &options[i]);
}

/* sbatch also leaves them in the job's environment, where an sbatch inside would take them up. */
static void hide_options(spank_t spank)
{
    spank_unsetenv(spank, "SLURM_SPANK__SLURM_SPANK_OPTION_coast_coast");
    spank_unsetenv(spank, "SLURM_SPANK__SLURM_SPANK_OPTION_coast_coast_sensitivity");
}

/* Under --export=NONE, only variables whose names begin with SLURM_ reach a step. */
static void show_max_slowdown(spank_t spank)
{
    char most[32];

    if (spank_getenv(spank, "SLURM_COAST_MAX_SLOWDOWN", most, sizeof most) == ESPANK_SUCCESS)
        spank_setenv(spank, "COAST_MAX_SLOWDOWN", most, 0);
}

/* slurmd alone says what is wrong, or every step would repeat it. */
static struct coast_node_options read_arguments(int argc, char **argv)
{
    struct coast_node_options options = {0};

    for (int i = 0; i < argc; i++) {
        const char *fault = coast_node_options_take(&options, argv[i]);

        if (fault && spank_context() == S_CTX_SLURMD)
            slurm_error("coast: plugstack.conf: cannot take \"%s\": %s", argv[i], fault);
    }
    return options;
}

int slurm_spank_init(spank_t spank, int argc, char **argv)
{
    struct coast_node_options options = read_arguments(argc, argv);

    if (spank_context() == S_CTX_ALLOCATOR) {
        register_options(spank);
    } else if (spank_context() == S_CTX_SLURMD) {
        coast_slurmd_listen();
    } else if (spank_context() == S_CTX_REMOTE) {
        hide_options(spank);
        show_max_slowdown(spank);
        current_step = coast_step_begin(spank, &options);
        coast_stepmgr_watch();
    }
    return ESPANK_SUCCESS;
}

int slurm_spank_task_exit(spank_t spank, int argc, char **argv)
{
    (void)spank, (void)argc, (void)argv;
    coast_step_task_ended(current_step);
    return ESPANK_SUCCESS;
}

int slurm_spank_exit(spank_t spank, int argc, char **argv)
{
    (void)spank, (void)argc, (void)argv;
    coast_stepmgr_stop();
    coast_step_end(current_step);
    current_step = NULL;
    return ESPANK_SUCCESS;
}

int slurm_spank_job_epilog(spank_t spank, int argc, char **argv)
{
    const char *node = getenv("SLURMD_NODENAME"); /* from slurmd, not from the job */
    uint32_t job_id;

    (void)argc, (void)argv;
    if (node && spank_get_item(spank, S_JOB_ID, &job_id) == ESPANK_SUCCESS)
        coast_step_sweep(node, job_id);
    return ESPANK_SUCCESS;
}
