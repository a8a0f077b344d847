#include "plugin/spank/release.h"

#include "plugin/spank/stepd.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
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

bool coast_stepd_open(struct coast_stepd *stepd, spank_t spank)
{
    stepd_step_rec_t *step = &conf && xcpuinfo_abs_to_mac ? find_record(spank) : NULL;

    *stepd = (struct coast_stepd){.record = step, .table = -1};
    if (!step || !cpus_of_cores(step->job_alloc_cores, &stepd->job_cpus))
        return false;
    if (!cpus_of_cores(step->step_alloc_cores, &stepd->step_cpus))
        stepd->step_cpus = stepd->job_cpus;
    stepd->job_id = step->step_id.job_id;
    stepd->node = conf->node_name;
    stepd->is_batch = step->step_id.step_id == SLURM_BATCH_SCRIPT;
    stepd->is_extern = step->step_id.step_id == SLURM_EXTERN_CONT;
    stepd->has_request =
        !stepd->is_extern &&
        (is_set(step->cpu_freq_min) || is_set(step->cpu_freq_max) || is_set(step->cpu_freq_gov));
    stepd->may_be_slowed = !(COAST_BATCH_KNOWS_REQUEST && stepd->is_batch) || stepd->has_request;
    stepd->table = memfd_create("coast", MFD_CLOEXEC);
    if (stepd->table >= 0)
        cpu_freq_send_info(stepd->table);
    return stepd->table >= 0;
}

void coast_stepd_close(struct coast_stepd *stepd)
{
    if (stepd->table >= 0)
        close(stepd->table);
    stepd->table = -1;
}

bool coast_stepd_requests(const struct coast_stepd *stepd, const struct coast_clock_plan *plan)
{
    const stepd_step_rec_t *step = stepd->record;

    return step->cpu_freq_min == plan->min_khz && step->cpu_freq_max == plan->max_khz &&
           step->cpu_freq_gov == CPU_FREQ_PERFORMANCE;
}

void coast_stepd_stand_down(struct coast_stepd *stepd, spank_t spank)
{
    stepd_step_rec_t *step = stepd->record;

    if (stepd->has_request)
        spank_unsetenv(spank, "SLURM_CPU_FREQ_REQ");
    step->cpu_freq_min = step->cpu_freq_max = step->cpu_freq_gov = NO_VAL;
    slurm_conf.cpu_freq_def = NO_VAL;
    stepd->has_request = false;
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

/* Also wipes the requests out of Slurm's table, which would otherwise be applied again with the
 * next one, and undone at the end of the step. */
static void load_table(const struct coast_stepd *stepd)
{
    if (lseek(stepd->table, 0, SEEK_SET) == 0)
        cpu_freq_recv_info(stepd->table);
}

static void mend_entry(int table, int cpu, const struct coast_cpu_policy *uncapped)
{
    const uint32_t last = COAST_DERIVED_FREQUENCIES - 1;
    struct coast_slurm_cpu entry;
    off_t offset = (off_t)(sizeof(uint16_t) + (size_t)cpu * sizeof entry);

    if (pread(table, &entry, sizeof entry, offset) != sizeof entry ||
        entry.count != COAST_DERIVED_FREQUENCIES || entry.khz[last] >= uncapped->max_khz)
        return;

    uint32_t lowest = entry.khz[0] < uncapped->min_khz ? entry.khz[0] : uncapped->min_khz;

    for (uint32_t i = 0; i < last; i++)
        entry.khz[i] = lowest + (uncapped->max_khz - lowest) / last * i;
    entry.khz[last] = uncapped->max_khz;
    if (pwrite(table, &entry, sizeof entry, offset) != sizeof entry)
        slurm_error("coast: cannot mend the frequency list of CPU %d: %m", cpu);
}

void coast_stepd_mend_table(const struct coast_stepd *stepd, const struct coast_ledger *ledger,
                            const char *root, const cpu_set_t *cpus)
{
    uint16_t count;

    if (pread(stepd->table, &count, sizeof count, 0) != sizeof count ||
        lseek(stepd->table, 0, SEEK_END) !=
            (off_t)(sizeof count + count * sizeof(struct coast_slurm_cpu)))
        return;
    for (int cpu = 0; cpu < count && cpu < CPU_SETSIZE; cpu++) {
        struct coast_cpu_policy uncapped = ledger->saved[cpu].before;

        if (CPU_ISSET(cpu, cpus) &&
            (uncapped.max_khz || coast_cpu_policy_read(root, cpu, &uncapped)))
            mend_entry(stepd->table, cpu, &uncapped);
    }
    load_table(stepd);
}

/* Slurm skips a batch step, so the request is made for a stand-in that looks like srun's first. */
void coast_stepd_cap(const struct coast_stepd *stepd, const struct coast_claim *claim,
                     const cpu_set_t *cpus)
{
    char list[5 * CPU_SETSIZE + 1] = "";
    size_t length = 0;
    stepd_step_rec_t request = {
        .step_id = {.job_id = claim->job_id, .step_het_comp = NO_VAL},
        .cpu_freq_min = claim->plan.min_khz,
        .cpu_freq_max = claim->plan.max_khz,
        .cpu_freq_gov = CPU_FREQ_PERFORMANCE,
    };

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, cpus))
            length += (size_t)snprintf(list + length, sizeof list - length, ",%d", cpu);
    load_table(stepd);
    cpu_freq_cgroup_validate(&request, list + 1);
    load_table(stepd);
}
