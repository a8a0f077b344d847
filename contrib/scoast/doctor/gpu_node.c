#include "contrib/scoast/doctor/gpu_node.h"

#include "contrib/scoast/output/units.h"

#include <string.h>

static const char CHECK[] = "gpus";

/* Minor numbers, for a sentence. */
struct minors {
    int count;
    char text[5 * COAST_NVML_MAX_GPUS];
};

static void add_minor(struct minors *minors, unsigned minor)
{
    size_t used = strlen(minors->text);
    snprintf(minors->text + used, sizeof minors->text - used, "%s%u", minors->count++ ? "," : "",
             minor);
}

static const struct gpu_seen *find_minor(const struct gpu_look *look, int minor)
{
    for (int i = 0; i < look->count; i++)
        if ((int)look->list[i].minor == minor)
            return &look->list[i];
    return NULL;
}

static bool has_only_other_vendors(const struct gres_gpus *gres)
{
    for (int i = 0; i < gres->count; i++)
        if (gres->list[i].minor >= 0)
            return false;
    return gres->count > 0;
}

/* Returns whether the driver answers. Without a model, coast only measures, so less is lost. */
static bool check_library(const struct gpu_case *node, struct findings *findings)
{
    const struct gpu_survey *survey = node->survey;
    unsigned status = survey->look.status;
    if (survey->hangs) {
        findings_add(findings, CHECK, STATUS_PROBLEM, "%s: NVIDIA's driver hangs", node->name);
        findings_mend(findings, NULL, "drain the node and reboot it; dmesg may name the GPU");
    } else if (status && has_only_other_vendors(&survey->gres)) {
        findings_add(findings, CHECK, STATUS_OK, "%s: left alone, as %s is no NVIDIA GPU's file",
                     node->name, survey->gres.list[0].path);
    } else if (status) {
        findings_add(findings, CHECK, node->model ? STATUS_PROBLEM : STATUS_WARNING,
                     "%s: %s, so its GPUs are neither measured nor slowed", node->name,
                     coast_nvml_text(status));
        findings_mend(
            findings, NULL,
            "if they are NVIDIA's, see that nvidia-smi works there and that 'ldconfig -p' "
            "lists " COAST_NVML_LIBRARY);
    } else {
        findings_add(findings, CHECK, STATUS_OK, "%s: NVIDIA's driver (%s) answers; GPUs: %d%s%s",
                     node->name, survey->look.driver, survey->look.count,
                     *survey->look.list[0].name ? ", such as " : "", survey->look.list[0].name);
    }
    return !status;
}

/* Returns whether the file leads to a GPU. */
static bool check_file(const struct gpu_case *node, const struct gres_gpu *file,
                       struct findings *findings)
{
    if (file->minor < 0) {
        findings_add(
            findings, CHECK, STATUS_WARNING,
            "%s: %s in gres.conf is no NVIDIA GPU's file, so jobs that get it are left alone",
            node->name, file->path);
        findings_mend(findings, NULL, "if it is one, name it as File=/dev/nvidiaN");
        return false;
    }
    if (find_minor(&node->survey->look, file->minor))
        return true;
    findings_add(findings, CHECK, STATUS_PROBLEM,
                 "%s: gres.conf names %s, but the driver shows no GPU with the minor number %d",
                 node->name, file->path, file->minor);
    findings_mend(findings, NULL, "%s",
                  node->survey->look.unreachable
                      ? "a GPU is lost or hidden from this process; see nvidia-smi outside any job"
                      : "correct File= by: nvidia-smi -q | grep Minor");
    return false;
}

static void check_mapping(const struct gpu_case *node, struct findings *findings)
{
    const struct gpu_survey *survey = node->survey;
    int found = 0;
    for (int i = 0; i < survey->gres.count; i++)
        found += check_file(node, &survey->gres.list[i], findings);
    if (*survey->gres_fault.text) {
        findings_add(findings, CHECK, STATUS_SKIPPED, "%s: the device files are unchecked: %s",
                     node->name, survey->gres_fault.text);
    } else if (found > 0 && found == survey->gres.count) {
        findings_add(findings, CHECK, STATUS_OK,
                     "%s: each device file in gres.conf is one of the driver's GPUs (files: %d)",
                     node->name, found);
    } else if (survey->gres.count == 0 && (uint64_t)survey->look.count < node->offered &&
               !survey->look.list[0].mig) {
        findings_add(findings, CHECK, STATUS_PROBLEM,
                     "%s: Slurm offers %llu GPUs, but the driver shows %d", node->name,
                     (unsigned long long)node->offered, survey->look.count);
        findings_mend(findings, NULL, "see nvidia-smi there, outside any job");
    } else if (survey->gres.count == 0) {
        findings_add(findings, CHECK, survey->gres.detected ? STATUS_OK : STATUS_SKIPPED, "%s: %s",
                     node->name,
                     survey->gres.detected ? "Slurm finds the device files itself, by AutoDetect"
                                           : "gres.conf names no device file to check");
    }
}

/* The GPUs that Slurm offers, by what is amiss with them. */
struct tally {
    struct minors broken, mig, transient, no_energy, no_utilisation, no_gpm, gpm_denied;
    int whole;
    unsigned fault, gpm_fault;
    uint32_t top_khz;
};

static void count_gpu(struct tally *tally, const struct gpu_seen *gpu)
{
    if (gpu->status || gpu->mig) {
        add_minor(gpu->status ? &tally->broken : &tally->mig, gpu->minor);
        tally->fault = gpu->status ? gpu->status : tally->fault;
        return;
    }
    tally->whole++;
    tally->top_khz = gpu->top_khz > tally->top_khz ? gpu->top_khz : tally->top_khz;
    if (!gpu->persistent)
        add_minor(&tally->transient, gpu->minor);
    if (gpu->sample.joules < 0)
        add_minor(&tally->no_energy, gpu->minor);
    if (gpu->sample.busy < 0)
        add_minor(&tally->no_utilisation, gpu->minor);
    if (gpu->gpm_status == COAST_NVML_NOT_SUPPORTED) {
        add_minor(&tally->no_gpm, gpu->minor);
    } else if (gpu->gpm_status) {
        add_minor(&tally->gpm_denied, gpu->minor);
        tally->gpm_fault = gpu->gpm_status;
    }
}

static void check_modes(const char *name, const struct tally *tally, struct findings *findings)
{
    if (tally->broken.count) {
        findings_add(findings, CHECK, STATUS_PROBLEM, "%s: /dev/nvidia[%s] cannot be read: %s",
                     name, tally->broken.text, coast_nvml_text(tally->fault));
        findings_mend(findings, NULL, "see nvidia-smi and dmesg there");
    }
    if (tally->mig.count)
        findings_add(findings, CHECK, STATUS_OK,
                     "%s: /dev/nvidia[%s] is left alone, as MIG's instances share one clock", name,
                     tally->mig.text);
    if (tally->transient.count) {
        findings_add(
            findings, CHECK, STATUS_WARNING,
            "%s: /dev/nvidia[%s] is not in persistence mode, so the driver is slow to start "
            "and may forget a ceiling between programs",
            name, tally->transient.text);
        findings_mend(findings, NULL, "systemctl enable --now nvidia-persistenced");
    }
}

static void check_counters(const char *name, const struct tally *tally, struct findings *findings)
{
    if (tally->no_energy.count)
        findings_add(findings, CHECK, STATUS_WARNING,
                     "%s: /dev/nvidia[%s] has no energy counter, which came with Volta", name,
                     tally->no_energy.text);
    if (tally->no_utilisation.count)
        findings_add(findings, CHECK, STATUS_WARNING,
                     "%s: /dev/nvidia[%s] shows no utilisation, so its jobs' progress is unknown",
                     name, tally->no_utilisation.text);
    if (tally->gpm_denied.count) {
        findings_add(findings, CHECK, STATUS_WARNING,
                     "%s: /dev/nvidia[%s] has GPM counters that cannot be read (%s), so progress "
                     "goes by utilisation, which is coarser",
                     name, tally->gpm_denied.text, coast_nvml_text(tally->gpm_fault));
        findings_mend(findings, NULL, "try as root; in a container, slurmd needs CAP_SYS_ADMIN");
    }
    if (tally->whole && !tally->no_energy.count && !tally->no_utilisation.count &&
        !tally->gpm_denied.count)
        findings_add(findings, CHECK, STATUS_OK, "%s: the energy counters work, and %s", name,
                     tally->no_gpm.count ? "progress goes by utilisation, as there is no GPM"
                                         : "so do the GPM counters of progress");
}

static void check_model(const struct gpu_case *node, uint32_t top_khz, struct findings *findings)
{
    const struct coast_gpu_power *model = node->model;
    uint32_t model_top = model->khz[model->levels - 1];
    bool lowered = node->site_khz && node->site_khz < top_khz;
    uint32_t reach = lowered ? node->site_khz : top_khz;
    if (model_top == reach) {
        findings_add(findings, CHECK, STATUS_OK, "%s: the GPUs' model ends at their %s, %u MHz",
                     node->name, lowered ? "declared ceiling" : "top clock", reach / 1000);
        return;
    }
    findings_add(
        findings, CHECK, model_top < reach ? STATUS_PROBLEM : STATUS_WARNING,
        "%s: the GPUs reach %u MHz, but GpuFrequencies ends at %u MHz, so the model %s how "
        "much a ceiling slows a job",
        node->name, reach / 1000, model_top / 1000,
        model_top < reach ? "understates" : "overstates");
    findings_mend(findings, NULL,
                  "make the model anew with: scoast calibrate --gpu -w %s --command PROGRAM; a "
                  "ceiling of the site's own is declared by gpu_ceiling= in plugstack.conf",
                  node->name);
}

void check_gpu_node(const struct gpu_case *node, struct findings *findings)
{
    const struct gpu_survey *survey = node->survey;
    struct tally tally = {0};
    if (!check_library(node, findings))
        return;
    check_mapping(node, findings);
    for (int i = 0; i < survey->look.count; i++)
        if (gres_conf_offers(&survey->gres, survey->look.list[i].minor))
            count_gpu(&tally, &survey->look.list[i]);
    check_modes(node->name, &tally, findings);
    check_counters(node->name, &tally, findings);
    if (node->model && tally.whole)
        check_model(node, tally.top_khz, findings);
}

void report_gpu_note(const struct coast_gpu_note *note, const char *trouble,
                     struct findings *findings)
{
    findings_add(findings, CHECK, STATUS_PROBLEM,
                 "%s: /dev/nvidia%u could not be restored, and may still be held at %u MHz: %s",
                 note->node, note->minor, note->khz / 1000, trouble);
    char lift[32] = "-rgc";
    if (note->site_khz)
        snprintf(lift, sizeof lift, "-lgc 0,%u", note->site_khz / 1000);
    findings_mend(findings, NULL,
                  "where coast is enabled, slurmd keeps trying. By hand there: nvidia-smi -i %s %s "
                  "&& rm " COAST_GPU_NOTES "/%s.%u; or reboot the node",
                  *note->uuid ? note->uuid : "UUID", lift, note->node, note->minor);
}
