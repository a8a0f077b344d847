/* spank_coast.so: sbatch's options for coast, and the planned clock on the node. Every hook
 * succeeds, so that the plugin can never fail a job, even where it is listed as required. */
#include "plugin/spank/step.h"
#include "solver/common/hurried.h"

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

/* From the plugin's line in plugstack.conf. */
static int64_t look_seconds(int argc, char **argv)
{
    static const char key[] = "hurry_check=";
    int64_t seconds = COAST_HURRY_LOOK_SECONDS;

    for (int i = 0; i < argc; i++) {
        const char *value = strncmp(argv[i], key, strlen(key)) ? "" : argv[i] + strlen(key);
        size_t digits = strspn(value, "0123456789");

        if (digits > 0 && digits < 10 && !value[digits])
            seconds = strtol(value, NULL, 10);
        else
            slurm_error("coast: plugstack.conf: ignoring \"%s\"; the only option is %sSECONDS",
                        argv[i], key);
    }
    return seconds;
}

int slurm_spank_init(spank_t spank, int argc, char **argv)
{
    if (spank_context() == S_CTX_ALLOCATOR) {
        register_options(spank);
    } else if (spank_context() == S_CTX_REMOTE) {
        hide_options(spank);
        current_step = coast_step_begin(spank, look_seconds(argc, argv));
    }
    return ESPANK_SUCCESS;
}

int slurm_spank_exit(spank_t spank, int argc, char **argv)
{
    (void)spank, (void)argc, (void)argv;
    coast_step_end(current_step);
    current_step = NULL;
    return ESPANK_SUCCESS;
}

int slurm_spank_job_epilog(spank_t spank, int argc, char **argv)
{
    const char *node = getenv("SLURMD_NODENAME"); /* from slurmd, not from the job */
    uint32_t job_id;

    (void)argc, (void)argv;
    if (node && !strchr(node, '/') && spank_get_item(spank, S_JOB_ID, &job_id) == ESPANK_SUCCESS)
        coast_step_sweep(node, job_id);
    return ESPANK_SUCCESS;
}
