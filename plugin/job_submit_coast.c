/* job_submit/coast: passes submissions and updates to sched_coast.so. It never refuses a job, and
 * does nothing if that library is missing. */
#include "plugin/bridge.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

const char plugin_name[] = "slurm-coast job submit plugin";
const char plugin_type[] = "job_submit/coast";
const uint32_t plugin_version = SLURM_VERSION_NUMBER;

static void *library;
static const struct coast_bridge *bridge;
static bool beside;

/* Searches as Slurm does, so that both get the same file and so the same instance. */
static void *open_scheduler(void)
{
    void *handle = NULL;
    char *directories = xstrdup(slurm_conf.plugindir);
    char *rest = directories;
    for (char *directory; !handle && (directory = strsep(&rest, ":"));) {
        char *path = xstrdup_printf("%s/sched_coast.so", directory);
        if (access(path, F_OK) == 0)
            handle = dlopen(path, RTLD_LAZY);
        xfree(path);
    }
    xfree(directories);
    return handle;
}

int init(void)
{
    library = open_scheduler();
    bridge = library ? dlsym(library, COAST_BRIDGE_SYMBOL) : NULL;
    if (!bridge || bridge->version != COAST_BRIDGE_VERSION ||
        bridge->slurm_version != SLURM_VERSION_NUMBER) {
        error("coast: PluginDir has no sched_coast.so of the same build as job_submit_coast.so; "
              "Slurm schedules as stock");
        bridge = NULL;
        return SLURM_SUCCESS;
    }
    beside = xstrcmp(slurm_conf.schedtype, "sched/coast") != 0;
    if (beside)
        bridge->start_beside();
    return SLURM_SUCCESS;
}

void fini(void)
{
    if (bridge && beside)
        bridge->stop_beside();
    bridge = NULL;
    if (library)
        dlclose(library);
    library = NULL;
}

int job_submit(job_desc_msg_t *request, uint32_t uid, char **message)
{
    (void)uid;
    (void)message;
    if (bridge)
        bridge->submitted(request);
    return SLURM_SUCCESS;
}

int job_modify(COMPAT_MODIFY_PARAMETERS)
{
    int status = bridge ? bridge->modified(request, job, uid) : SLURM_SUCCESS;
    /* With no accounting, Slurm fails a change of partition with whatever errno was left. */
    errno = 0;
    return status;
}
