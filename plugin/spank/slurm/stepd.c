#include "plugin/spank/slurm/release.h"

#include "plugin/spank/clock/cpufreq.h"
#include "plugin/spank/slurm/stepd.h"

#include <string.h>
#include <unistd.h>

/* Slurm loads a SPANK plugin built for any micro release, so the layout is checked against what the
 * public interface says, with a member from each end of the record. */
static stepd_step_rec_t *find_record(spank_t spank)
{
    const struct coast_spank_handle *handle = (const struct coast_spank_handle *)spank;
    uint32_t job_id;
    char *cores;

    if (handle->magic != COAST_SPANK_MAGIC || !handle->step ||
        spank_get_item(spank, S_JOB_ID, &job_id) != ESPANK_SUCCESS ||
        spank_get_item(spank, S_JOB_ALLOC_CORES, &cores) != ESPANK_SUCCESS)
        return NULL;
    if (!cores || handle->step->step_id.job_id != job_id || handle->step->job_alloc_cores != cores)
        return NULL;
    return handle->step;
}

static bool cpus_of_cores(char *cores, cpu_set_t *cpus)
{
    char *list = NULL;
    bool known =
        cores && xcpuinfo_abs_to_mac(cores, &list) == SLURM_SUCCESS && coast_cpus_parse(list, cpus);

    xfree(list);
    return known;
}

static bool is_set(uint32_t field)
{
    return field != 0 && field != NO_VAL;
}

static bool gets_cpu_freq(uint32_t step_id)
{
    const char *parameters = slurm_conf.launch_params ? slurm_conf.launch_params : "";

    if (step_id == SLURM_BATCH_SCRIPT)
        return strcasestr(parameters, "batch_step_set_cpu_freq");
    if (step_id == SLURM_INTERACTIVE_STEP)
        return strcasestr(parameters, "interactive_step_set_cpu_freq");
    return step_id != SLURM_EXTERN_CONT;
}

bool coast_stepd_open(struct coast_stepd *stepd, spank_t spank)
{
    stepd_step_rec_t *step = &conf && xcpuinfo_abs_to_mac ? find_record(spank) : NULL;

    *stepd = (struct coast_stepd){.record = step};
    if (!step || !cpus_of_cores(step->job_alloc_cores, &stepd->job_cpus))
        return false;
    if (!cpus_of_cores(step->step_alloc_cores, &stepd->step_cpus))
        stepd->step_cpus = stepd->job_cpus;
    stepd->job_id = step->step_id.job_id;
    stepd->tasks = step->node_tasks;
    stepd->node = conf->node_name;
    stepd->is_batch = step->step_id.step_id == SLURM_BATCH_SCRIPT;
    stepd->restarts = stepd->is_batch && step->envtp ? step->envtp->restart_cnt : 0;
    if (gets_cpu_freq(step->step_id.step_id)) {
        stepd->has_request =
            is_set(step->cpu_freq_min) || is_set(step->cpu_freq_max) || is_set(step->cpu_freq_gov);
        stepd->has_default = !stepd->has_request && is_set(slurm_conf.cpu_freq_def);
    }
    return true;
}

void coast_stepd_waive_default(struct coast_stepd *stepd)
{
    slurm_conf.cpu_freq_def = NO_VAL;
    stepd->has_default = false;
}

static bool tasks_are_confined(void)
{
    const char *plugins = slurm_conf.task_plugin ? slurm_conf.task_plugin : "";

    return strstr(plugins, "affinity") ||
           (strstr(plugins, "cgroup") && &slurm_cgroup_conf && slurm_cgroup_conf.constrain_cores);
}

const char *coast_stepd_obstacle(const struct coast_stepd *stepd)
{
    if ((slurm_conf.cpu_freq_govs & CPU_FREQ_PERFORMANCE) != CPU_FREQ_PERFORMANCE)
        return "CpuFreqGovernors lacks Performance";
    if (!tasks_are_confined() && CPU_COUNT(&stepd->job_cpus) < sysconf(_SC_NPROCESSORS_ONLN))
        return "no task plugin keeps other jobs off its CPUs";
    return NULL;
}

bool coast_stepd_has_launched(const struct coast_stepd *stepd)
{
    stepd_step_rec_t *step = stepd->record;

    return __atomic_load_n(&step->state, __ATOMIC_RELAXED) >= SLURMSTEPD_STEP_RUNNING;
}
