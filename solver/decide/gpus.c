#include "solver/decide/gpus.h"

#include "solver/model/draw.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static struct coast_bar left_alone(enum coast_why why, const char *text, struct coast_cause *cause)
{
    if (cause)
        coast_cause_set(cause, "%s", text);
    return (struct coast_bar){.set = true, .why = why, .yields = true};
}

struct coast_bar coast_gpu_bar(const struct coast_snapshot *snapshot,
                               const struct coast_usage *usages, int count,
                               const struct coast_gpu_facts *facts, struct coast_cause *cause)
{
    bool holds = false, shares = false, unmodelled = false;
    for (const struct coast_usage *usage = usages; usage < usages + count; usage++) {
        if (!(coast_usage_gpus(usage) > 0))
            continue;
        int model = snapshot->nodes[usage->node].model;
        holds = true;
        shares |= usage->gpu_parts > 0;
        unmodelled |= model < 0 || snapshot->models[model].gpu.levels == 0;
    }
    if (!holds)
        return (struct coast_bar){0};
    if (shares)
        return left_alone(COAST_WHY_SHARED_GPU, "a clock belongs to the whole GPU", cause);
    if (facts->own_clock)
        return left_alone(COAST_WHY_OWN_GPU_CLOCK, "its --gpu-freq", cause);
    if (facts->other_vendor)
        return left_alone(COAST_WHY_NO_GPU_MODEL, "its GPUs are not NVIDIA's", cause);
    if (unmodelled)
        return left_alone(COAST_WHY_NO_GPU_MODEL, "one of its nodes has no GpuFrequencies", cause);
    if (facts->default_clock)
        return left_alone(COAST_WHY_OWN_GPU_CLOCK, "GpuFreqDef in slurm.conf", cause);
    return (struct coast_bar){0};
}

bool coast_gpus_fixed(const struct coast_job *job, const struct coast_gpu_facts *facts)
{
    bool holds = job->per_node.gpus || job->total_gpus || job->all_gpus;
    return holds &&
           (job->gpu_part > 0 || facts->own_clock || facts->default_clock || facts->other_vendor);
}

uint32_t coast_gpus_held(const struct coast_usage *usages, int count)
{
    uint64_t gpus = 0;
    for (int i = 0; i < count; i++)
        gpus += usages[i].used.gpus;
    return gpus < UINT32_MAX ? (uint32_t)gpus : UINT32_MAX;
}

bool coast_gpu_freq_def_applies(const char *value, int release_year)
{
    return release_year >= 23 && value && *value && strcmp(value, "(null)") != 0;
}

static bool is_digit(char letter)
{
    return isdigit((unsigned char)letter);
}

/* The first place at which a word of the type begins like this, or NULL. */
static const char *find_word(const char *type, const char *start)
{
    for (const char *at = type; at && (at = strcasestr(at, start)); at++)
        if (at == type || !isalnum((unsigned char)at[-1]))
            return at;
    return NULL;
}

/* The 3 of "3g.20gb", which sites also write with - or _; or 0. */
static int mig_slices(const char *type)
{
    for (const char *at = type; at && *at; at++)
        if (*at >= '1' && *at <= '7' && (at == type || !is_digit(at[-1])) &&
            (at[1] == 'g' || at[1] == 'G') && at[2] && strchr("._-", at[2]) && is_digit(at[3]))
            return *at - '0';
    return 0;
}

bool coast_gpu_type_is_mig(const char *type)
{
    return mig_slices(type) || find_word(type, "mig");
}

/* An A30 has four slices, and the other GPUs seven. */
double coast_gpu_type_part(const char *type)
{
    if (!coast_gpu_type_is_mig(type))
        return 1;
    return fmin(fmax(mig_slices(type), 1) / (find_word(type, "a30") ? 4 : 7), 1);
}

bool coast_gpu_type_is_foreign(const char *type)
{
    static const char *const WORDS[] = {"amd",   "instinct", "radeon", "gfx",
                                        "intel", "pvc",      "gaudi"};
    for (size_t i = 0; i < sizeof WORDS / sizeof *WORDS; i++)
        if (find_word(type, WORDS[i]))
            return true;
    const char *instinct = find_word(type, "mi");
    return instinct && is_digit(instinct[2]);
}
