#include "contrib/scoast/assume/assume.h"

#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* No sweep gives a node's idle power. */
static const double IDLE_SHARE = 0.45;

/* Nodes with more cores draw more, though less for each: the built-in ones roughly follow this. */
static const double WATTS_BY_CORES = 0.5;

static const char *const program_names[PROGRAM_KINDS] = {"compute-bound", "dense", "memory-bound"};

/* What was measured, with its clocks and watts scaled to the site's part. */
struct model {
    const struct measured *measured;
    double clock_scale, watts_scale;
    int mhz[COAST_MAX_LEVELS]; /* as measured */
    int levels;
};

static struct model model_of(const struct measured *measured, double clock_scale,
                             double watts_scale)
{
    struct model model = {measured, clock_scale, watts_scale, {0}, 0};
    int top = 0;
    for (int kind = 0; kind < PROGRAM_KINDS; kind++)
        top = measured->programs[kind].top_mhz > top ? measured->programs[kind].top_mhz : top;
    int last = measured->nominal_mhz ? measured->nominal_mhz : top - measured->step_mhz / 2;
    for (int mhz = measured->lowest_mhz; mhz <= last; mhz += measured->step_mhz)
        model.mhz[model.levels++] = mhz;
    model.mhz[model.levels++] = top;
    return model;
}

static struct model gpu_model_of(const struct builtin_gpu *gpu)
{
    return model_of(&measured_gpu, (double)gpu->top_mhz / measured_gpu.programs[0].top_mhz,
                    gpu->watts / measured_gpu_watts);
}

static double khz_of(const struct model *model, int mhz)
{
    return 1000 * round(mhz * model->clock_scale);
}

static double mean_watts(const struct model *model, int mhz)
{
    double sum = 0;
    for (int kind = 0; kind < PROGRAM_KINDS; kind++)
        sum += fitted_watts(&model->measured->programs[kind], mhz);
    return model->watts_scale * sum / PROGRAM_KINDS;
}

static double idle_watts(const struct model *model)
{
    if (model->measured->idle_watts > 0)
        return model->watts_scale * model->measured->idle_watts;
    return IDLE_SHARE * mean_watts(model, model->mhz[model->levels - 1]);
}

/* prefix is "" or "Gpu". The levels before first are left out. */
static void write_model(FILE *out, const char *prefix, const struct model *model, int first)
{
    fprintf(out, " %sIdleWatts=%.0f \\\n    %sFrequencies=", prefix, idle_watts(model), prefix);
    for (int level = first; level < model->levels; level++)
        fprintf(out, "%s%.0f", level > first ? "," : "", khz_of(model, model->mhz[level]));
    fprintf(out, " \\\n    %sWatts=", prefix);
    for (int level = first; level < model->levels; level++)
        fprintf(out, "%s%.1f", level > first ? "," : "", mean_watts(model, model->mhz[level]));
}

static bool add_program(struct programs *programs, const struct model *model, const char *node,
                        int kind)
{
    const struct fitted_program *fitted = &model->measured->programs[kind];
    if (!coast_grow(&programs->list, (size_t)programs->count, sizeof *programs->list))
        return false;
    struct program *program = &programs->list[programs->count++];
    *program = (struct program){.node = strdup(node),
                                .name = strdup(program_names[kind]),
                                .idle_watts = idle_watts(model),
                                .rows = calloc((size_t)model->levels, sizeof *program->rows)};
    for (int level = 0, mhz = 0; program->rows && mhz < fitted->top_mhz; level++) {
        mhz = model->mhz[level] < fitted->top_mhz ? model->mhz[level] : fitted->top_mhz;
        program->rows[program->count++] =
            (struct program_row){.khz = khz_of(model, mhz),
                                 .seconds = fitted_slowdown(fitted, mhz),
                                 .watts = model->watts_scale * fitted_watts(fitted, mhz)};
    }
    return program->node && program->name && program->rows;
}

static bool add_programs(struct programs *programs, const struct model *model, const char *node)
{
    for (int i = 0; i < programs->count; i++)
        if (strcmp(programs->list[i].node, node) == 0)
            return true;
    for (int kind = 0; kind < PROGRAM_KINDS; kind++)
        if (!add_program(programs, model, node, kind))
            return false;
    return true;
}

static bool write_group(FILE *out, struct assumed *assumed, const struct assumed_group *group)
{
    char name[64];
    struct model node = model_of(&group->type->measured, 1, group->scale);
    snprintf(name, sizeof name, "%s with %d cores", group->type->name, group->cores);
    fprintf(out, "# %s%s%s\nNodeName=%s", name, group->gpu ? "; GPUs: " : "",
            group->gpu ? group->gpu->name : "", group->hostlist);
    write_model(out, "", &node, 0);
    bool added = add_programs(&assumed->programs, &node, name);
    if (group->gpu) {
        struct model gpu = gpu_model_of(group->gpu);
        write_model(out, "Gpu", &gpu, group->gpu->one_clock ? gpu.levels - 1 : 0);
        added = added && add_programs(&assumed->gpu_programs, &gpu, group->gpu->name);
    }
    fputc('\n', out);
    return added;
}

/* Slurm places the jobs, as a choice between guessed models would save only guessed energy. */
static bool write_conf(struct assumed *assumed, const struct scoast_slurmconf *slurm)
{
    size_t size;
    FILE *out = open_memstream(&assumed->text, &size);
    if (!out)
        return false;
    fprintf(
        out,
        "# Assumed by scoast simulate. The models are of other sites' nodes: replace them with\n"
        "# those of scoast calibrate before coast sets any clock.\n"
        "PartitionName=DEFAULT Tolerance=%d%% Placement=Slurm OverMaxTime=12:00:00\n",
        ASSUMED_TOLERANCE_PERCENT);
    for (int i = 0; i < slurm->partition_count; i++)
        fprintf(out, "PartitionName=%s\n", slurm->partitions[i].name);
    fputs("NodeName=DEFAULT OffWatts=10 BootSeconds=300\n", out);
    bool whole = true;
    for (int i = 0; whole && i < assumed->count; i++)
        whole = write_group(out, assumed, &assumed->groups[i]);
    return fclose(out) == 0 && whole && assumed->text;
}

/* Returns the node's group, or -1 without memory. */
static int join_group(struct assumed *assumed, const struct scoast_node *node)
{
    struct assumed_group own = {.cores = node_cores(node)};
    own.type = nearest_node(node, &own.type_told);
    own.gpu = nearest_gpu(node, &own.gpu_told);
    own.scale = fmin(fmax(pow((double)own.cores / own.type->cores, WATTS_BY_CORES), 0.1), 4);
    int at = 0;
    while (at < assumed->count &&
           (assumed->groups[at].type != own.type || assumed->groups[at].gpu != own.gpu ||
            assumed->groups[at].cores != own.cores))
        at++;
    if (at == assumed->count) {
        if (!coast_grow(&assumed->groups, (size_t)at, sizeof own))
            return -1;
        assumed->groups[assumed->count++] = own;
    }
    assumed->groups[at].type_told &= own.type_told;
    assumed->groups[at].gpu_told &= own.gpu_told;
    assumed->groups[at].nodes++;
    return at;
}

static bool group_nodes(struct assumed *assumed, const struct scoast_slurmconf *slurm)
{
    int *group_of = calloc((size_t)slurm->node_count, sizeof *group_of);
    const char **names = (const char **)calloc((size_t)slurm->node_count, sizeof *names);
    bool whole = group_of && names;
    for (int node = 0; whole && node < slurm->node_count; node++)
        whole = (group_of[node] = join_group(assumed, &slurm->nodes[node])) >= 0;
    for (int group = 0; whole && group < assumed->count; group++) {
        int count = 0;
        for (int node = 0; node < slurm->node_count; node++)
            if (group_of[node] == group)
                names[count++] = slurm->nodes[node].name;
        whole = (assumed->groups[group].hostlist = coast_hostlist_compress(names, count)) != NULL;
    }
    free(group_of);
    free((void *)names);
    return whole;
}

struct coast_conf *assume_conf(struct assumed *assumed, const struct scoast_slurmconf *slurm,
                               struct coast_error *error)
{
    *assumed = (struct assumed){0};
    if (!slurm->node_count) {
        coast_fail(error, "%s: the cluster has no nodes; --slurm-conf live asks the controller",
                   slurm->path);
        return NULL;
    }
    if (!group_nodes(assumed, slurm) || !write_conf(assumed, slurm)) {
        coast_fail(error, "out of memory");
        return NULL;
    }
    struct coast_text *text = coast_text_from_memory(assumed->text, strlen(assumed->text),
                                                     "the assumed coast.conf", error);
    struct coast_conf *conf = text ? coast_conf_read(text, NULL, error) : NULL;
    coast_text_close(text);
    return conf;
}

bool assumed_add_tariff(struct assumed *assumed, enum coast_tariff_kind kind, const char *value,
                        bool is_file)
{
    char *here = is_file && *value != '/' ? getcwd(NULL, 0) : NULL, *text = NULL;
    static const char special[] = "\"#\\\n\r";
    bool plain = !strpbrk(value, special) && !(here && strpbrk(here, special));
    int size = plain ? asprintf(&text, "%s%s=\"%s%s%s\"\n", assumed->text, coast_tariff_key(kind),
                                here ? here : "", here ? "/" : "", value)
                     : 0;
    free(here);
    if (size > 0) {
        free(assumed->text);
        assumed->text = text;
    }
    return size >= 0;
}

int assumed_save(const struct assumed *assumed, const char *path, struct coast_error *error)
{
    FILE *file = fopen(path, "wx");
    bool written = file && fputs(assumed->text, file) >= 0;
    if ((file && fclose(file) != 0) || !written)
        return coast_fail(error, "%s: cannot write: %m", path);
    return 0;
}

void assumed_clear(struct assumed *assumed)
{
    for (int i = 0; i < assumed->count; i++)
        free(assumed->groups[i].hostlist);
    free(assumed->groups);
    free(assumed->text);
    programs_clear(&assumed->programs);
    programs_clear(&assumed->gpu_programs);
    *assumed = (struct assumed){0};
}

struct assumed_text assumed_describe(const struct assumed_group *group)
{
    struct assumed_text said;
    char scaled[48] = "", gpus[96] = "";
    if (group->cores != group->type->cores)
        snprintf(scaled, sizeof scaled, ", at %.2f times its watts", group->scale);
    if (group->gpu)
        snprintf(gpus, sizeof gpus, "; GPUs as %s%s%s", group->gpu->name,
                 group->gpu_told ? "" : ", as they name no known type",
                 group->gpu->one_clock ? ", which coast cannot slow" : "");
    snprintf(said.text, sizeof said.text, "%d node%s of %d core%s as %s (%s), by %s%s%s",
             group->nodes, group->nodes == 1 ? "" : "s", group->cores, group->cores == 1 ? "" : "s",
             group->type->name, group->type->description,
             group->type_told ? "their features and size" : "their size", scaled, gpus);
    return said;
}
