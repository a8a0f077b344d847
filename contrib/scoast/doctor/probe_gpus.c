#include "contrib/scoast/doctor/probe_gpus.h"

#include "contrib/scoast/doctor/gpu_node.h"
#include "contrib/scoast/host/parcel.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/verbs.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char MARK[] = "gpu-probe-1 ";
static const char CHECK[] = "probe";

/* In place of SITE_KHZ, where plugstack.conf's value is wrong. */
static const char LOOK_ONLY[] = "look";

enum {
    SETTLE_TRIES = 15,
    SETTLE_MICROSECONDS = 200000,
    SAME_KHZ = 30000, /* two of a GPU's steps */
};

/* Plain data. */
struct outcome {
    struct gpu_survey survey;
    bool lacks_helper;
    int left; /* ceilings that should be gone; each note's fault says why it is not */
    struct coast_gpu_note notes[COAST_NVML_MAX_GPUS];
    uint32_t pinned_khz;                    /* 0: none was tried */
    uint32_t least_khz, most_khz;           /* that the GPUs then showed */
    struct coast_error failure, unrestored; /* or "" */
};

static int read_clocks(struct gpus *gpus, struct outcome *outcome)
{
    struct gpu_reply reply;
    if (gpus_sample(gpus, &reply, &outcome->failure) < 0)
        return -1;
    outcome->least_khz = UINT32_MAX;
    outcome->most_khz = 0;
    for (int i = 0; i < gpus->survey.look.count; i++) {
        uint32_t khz = reply.samples[i].khz;
        if (gpus->chosen >> i & 1 && khz < outcome->least_khz)
            outcome->least_khz = khz;
        if (gpus->chosen >> i & 1 && khz > outcome->most_khz)
            outcome->most_khz = khz;
    }
    return 0;
}

static bool is_over(const struct outcome *outcome)
{
    return outcome->most_khz > outcome->pinned_khz + SAME_KHZ;
}

static bool is_under(const struct outcome *outcome)
{
    return outcome->least_khz + SAME_KHZ < outcome->pinned_khz;
}

/* An idle GPU rests at its lowest clock or at its top. A ceiling alone would not show on the first,
 * so the clock is pinned between the two. */
static void try_ceiling(struct gpus *gpus, uint32_t site_khz, struct outcome *outcome)
{
    uint32_t top = gpus_first(gpus)->top_khz;
    uint32_t khz =
        gpus_clock_under(&gpus->survey.look, 0.6 * (site_khz && site_khz < top ? site_khz : top));
    outcome->pinned_khz = khz;
    int status = gpus_lock(gpus, khz, khz, site_khz, &outcome->failure);
    for (int i = 0; status == 0 && i < SETTLE_TRIES && (is_over(outcome) || is_under(outcome));
         i++) {
        usleep(SETTLE_MICROSECONDS);
        status = read_clocks(gpus, outcome);
    }
    struct coast_error error;
    if (gpus->locked && gpus_restore(gpus, &error) < 0)
        outcome->unrestored = error;
}

static void find_trouble(struct outcome *outcome, const char *node)
{
    struct coast_gpu_note notes[COAST_NVML_MAX_GPUS];
    int count = coast_gpu_notes_read(COAST_GPU_NOTES, node, notes, COAST_NVML_MAX_GPUS);
    for (int i = 0; i < count; i++) {
        const char *trouble = coast_gpu_note_trouble(&notes[i]);
        if (!trouble)
            continue;
        struct coast_gpu_note *note = &outcome->notes[outcome->left++];
        *note = notes[i];
        snprintf(note->fault, sizeof note->fault, "%s", trouble);
    }
}

int probe_gpus_main(int count, char **words)
{
    static struct outcome outcome;
    static struct gpus gpus;
    if (count != 2 || !getenv("SLURM_JOB_ID"))
        return message_error(PROBE_GPUS_OPTION " is for the job that --probe starts");
    bool usable = gpus_open(&gpus, gpus_step_node(), scoast_slurmconf_path(), NULL) == 0;
    outcome.survey = gpus.survey;
    outcome.lacks_helper = *words[1] && access(words[1], X_OK) != 0;
    if (usable && geteuid() == 0 && strcmp(words[0], LOOK_ONLY) != 0)
        try_ceiling(&gpus, (uint32_t)strtoul(words[0], NULL, 10), &outcome);
    gpus_close(&gpus);
    find_trouble(&outcome, gpus.node);
    parcel_print(MARK, &outcome, sizeof outcome);
    return SCOAST_DONE;
}

static void judge_ceiling(const struct outcome *outcome, const char *name,
                          struct findings *findings)
{
    unsigned mhz = outcome->pinned_khz / 1000;
    if (*outcome->failure.text) {
        findings_add(findings, CHECK, STATUS_PROBLEM, "%s: %s", name, outcome->failure.text);
        findings_mend(findings, NULL,
                      "a ceiling takes a GPU from Volta on; see that 'nvidia-smi -lgc %u' and then "
                      "'nvidia-smi -rgc' work there",
                      mhz);
    } else if (is_over(outcome)) {
        findings_add(findings, CHECK, STATUS_PROBLEM,
                     "%s: its GPUs took a ceiling of %u MHz, but one ran at %u MHz", name, mhz,
                     outcome->most_khz / 1000);
        findings_mend(findings, NULL, "stop whatever else sets their clocks, such as DCGM");
    } else if (is_under(outcome)) {
        findings_add(
            findings, CHECK, STATUS_WARNING,
            "%s: its GPUs were pinned at %u MHz, but one stayed at %u MHz, so a ceiling may "
            "do nothing",
            name, mhz, outcome->least_khz / 1000);
        findings_mend(findings, NULL,
                      "try them under load: scoast calibrate --gpu -w %s --command PROGRAM", name);
    } else if (!*outcome->unrestored.text) {
        findings_add(findings, CHECK, STATUS_OK,
                     "%s: its GPUs followed a ceiling of %u MHz, and were restored", name, mhz);
    }
    if (*outcome->unrestored.text && !outcome->left) {
        findings_add(findings, CHECK, STATUS_PROBLEM,
                     "%s: its GPUs may still be held at %u MHz: %s", name, mhz,
                     outcome->unrestored.text);
        findings_mend(findings, NULL, "they are restored if the driver comes back; else reboot it");
    }
}

void probe_gpus(const struct site *site, const struct scoast_node *node,
                const struct allocation *allocation, struct findings *findings)
{
    static struct outcome outcome;
    const struct coast_node_options *options = &site->spank.options;
    char site_khz[16], helper[PATH_MAX];
    snprintf(site_khz, sizeof site_khz, "%u", options->gpu_ceiling_khz);
    gpu_helper_path(site, helper);
    struct step step = allocation_scoast_step(
        (const char *[]){"doctor", PROBE_GPUS_OPTION,
                         options->gpu_ceiling_unknown ? LOOK_ONLY : site_khz, helper, NULL});
    char *output = allocation_run(allocation, &step, NULL);
    bool found = parcel_find(MARK, &outcome, sizeof outcome, output);
    free(output);
    if (!found) {
        findings_add(findings, CHECK, STATUS_SKIPPED,
                     "%s: its GPUs were not tried, which takes this release of scoast on the node",
                     node->name);
        return;
    }
    judge_gpus(site, node, &outcome.survey, findings);
    if (outcome.lacks_helper)
        report_no_gpu_helper(node->name, helper, findings);
    if (outcome.pinned_khz)
        judge_ceiling(&outcome, node->name, findings);
    else if (geteuid() != 0 || options->gpu_ceiling_unknown)
        findings_add(findings, CHECK, STATUS_SKIPPED, "%s: no ceiling was tried on its GPUs, as %s",
                     node->name, geteuid() != 0 ? "that takes root" : "gpu_ceiling is wrong");
    for (int i = 0; i < outcome.left; i++)
        report_gpu_note(&outcome.notes[i], outcome.notes[i].fault, findings);
}
