/* What the configuration says of GPUs, the ceilings that coast has noted on this host, and this
 * host's own GPUs. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/doctor/gpu_node.h"
#include "solver/config/hostlist.h"
#include "solver/decide/gpus.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char CHECK[] = "gpus";

enum {
    MOST_NOTES = 256
};

/* A node may be of several kinds. */
enum kind {
    KIND_MODELLED,
    KIND_UNMODELLED,
    KIND_FOREIGN,
    KIND_MIG,
    KIND_SHARED,
    KINDS,
};

static bool is_named(const struct scoast_gres *gres, const char *name)
{
    return gres->plain_size == strlen(name) && strncasecmp(gres->name, name, gres->plain_size) == 0;
}

static unsigned kinds_of(const struct site *site, const struct scoast_node *node)
{
    unsigned kinds = 0;
    struct scoast_gres gres;
    for (const char *rest = node->gres; scoast_gres_next(&rest, &gres);) {
        const char *type = gres.name[gres.plain_size] ? gres.name + gres.plain_size + 1 : NULL;
        if (gres.count > 0 && (is_named(&gres, "shard") || is_named(&gres, "mps")))
            kinds |= 1U << KIND_SHARED;
        if (gres.count == 0 || !is_named(&gres, "gpu"))
            continue;
        kinds |= 1U << (coast_gpu_type_is_foreign(type)    ? KIND_FOREIGN
                        : coast_gpu_type_is_mig(type)      ? KIND_MIG
                        : site_gpu_model(site, node->name) ? KIND_MODELLED
                                                           : KIND_UNMODELLED);
    }
    return kinds;
}

/* The managed nodes of a kind, for the caller to free; NULL if there are none. */
static char *nodes_of_kind(const struct site *site, enum kind kind, struct findings *findings)
{
    const struct scoast_slurmconf *slurm = site->slurm;
    const char **names = calloc((size_t)slurm->node_count + 1, sizeof *names);
    int count = 0;
    for (int i = 0; names && i < slurm->node_count; i++)
        if (kinds_of(site, &slurm->nodes[i]) >> kind & 1 && site_manages(site, i))
            names[count++] = slurm->nodes[i].name;
    char *list = count ? coast_hostlist_compress(names, count) : NULL;
    findings->failed |= !names || (count && !list);
    free(names);
    return list;
}

static void check_default_clock(const struct site *site, struct findings *findings)
{
    const char *value = site_get(site, "GpuFreqDef");
    int year = site->release ? (int)(site->release >> 16) : site->slurm->release_year;
    if (!coast_gpu_freq_def_applies(value, year))
        return;
    findings_add(findings, CHECK, STATUS_WARNING,
                 "GpuFreqDef=%s sets the GPUs' clocks for every step, so coast leaves them alone",
                 value);
    findings_mend(findings, NULL, "remove GpuFreqDef from %s", site_file(site, "GpuFreqDef"));
}

static void report_kind(const struct site *site, enum kind kind, const char *list,
                        struct findings *findings)
{
    static const char *const stories[KINDS] = {
        [KIND_MODELLED] = "the GPUs have a model",
        [KIND_UNMODELLED] =
            "the GPUs have no model, so they are left alone, and not counted in plans or caps",
        [KIND_FOREIGN] = "the GPUs are left alone, as their type is not one of NVIDIA's",
        [KIND_MIG] = "MIG instances are left alone, as they share one clock",
        [KIND_SHARED] = "jobs with shards or MPS are left alone, as they share a GPU's clock",
    };
    findings_add(findings, CHECK, kind == KIND_UNMODELLED ? STATUS_WARNING : STATUS_OK, "%s: %s",
                 list, stories[kind]);
    if (kind == KIND_UNMODELLED)
        findings_mend(findings, NULL, "scoast calibrate --gpu -w '%s' --command PROGRAM >>%s", list,
                      site->coast_path);
    if (kind == KIND_MODELLED)
        check_default_clock(site, findings);
}

void check_gpu_settings(const struct site *site, struct findings *findings)
{
    for (enum kind kind = 0; kind < KINDS; kind++) {
        char *list = nodes_of_kind(site, kind, findings);
        if (list)
            report_kind(site, kind, list, findings);
        free(list);
    }
}

void check_gpu_notes(struct findings *findings)
{
    struct coast_gpu_note *notes = calloc(MOST_NOTES, sizeof *notes);
    int count = notes ? coast_gpu_notes_read(COAST_GPU_NOTES, NULL, notes, MOST_NOTES) : 0;
    for (int i = 0; i < count; i++) {
        const char *trouble = coast_gpu_note_trouble(&notes[i]);
        if (trouble)
            report_gpu_note(&notes[i], trouble, findings);
    }
    findings->failed |= !notes;
    free(notes);
}

void gpu_helper_path(const struct site *site, char *path)
{
    const char *plugin = site->spank.plugin, *slash = strrchr(plugin, '/');
    path[0] = '\0';
    if (site->has_spank && slash)
        snprintf(path, PATH_MAX, "%.*s/coast-gpu", (int)(slash - plugin), plugin);
}

void report_no_gpu_helper(const char *node, const char *path, struct findings *findings)
{
    findings_add(findings, CHECK, STATUS_PROBLEM,
                 "%s: %s cannot be run, so no GPU is measured or slowed there", node, path);
    findings_mend(findings, NULL, "install it beside spank_coast.so, as 'make install' does");
}

void judge_gpus(const struct site *site, const struct scoast_node *node,
                const struct gpu_survey *survey, struct findings *findings)
{
    check_gpu_node(&(struct gpu_case){node->name, survey, scoast_gres_count(node->gres, "gpu"),
                                      site_gpu_model(site, node->name),
                                      site->spank.options.gpu_ceiling_khz},
                   findings);
}

static bool has_gpu_nodes(const struct site *site)
{
    for (int i = 0; i < site->slurm->node_count; i++)
        if (scoast_gres_count(site->slurm->nodes[i].gres, "gpu") > 0)
            return true;
    return false;
}

void check_own_gpus(const struct site *site, const char *name, struct findings *findings)
{
    int index = name ? coast_names_find(&site->slurm->node_names, name) : -1;
    if (index < 0 || scoast_gres_count(site->slurm->nodes[index].gres, "gpu") == 0) {
        if (has_gpu_nodes(site))
            findings_add(findings, CHECK, STATUS_SKIPPED,
                         "this host has none; run the doctor on a GPU node to check its driver, or "
                         "give --probe");
        return;
    }
    struct gpus gpus;
    char helper[PATH_MAX];
    gpus_open(&gpus, name, site->file->path, NULL);
    gpus_close(&gpus);
    judge_gpus(site, &site->slurm->nodes[index], &gpus.survey, findings);
    gpu_helper_path(site, helper);
    if (*helper && access(helper, X_OK) != 0)
        report_no_gpu_helper(name, helper, findings);
}
