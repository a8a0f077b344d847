#include "contrib/scoast/calibrate/gpu_model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LEAST_BUSY = 0.75; /* of a program that stands for a fully busy GPU */
static const double MOST_IDLE = 0.1;   /* and of one that stands for an idle one */
static const double LEAST_RISE = 1.05; /* in watts, from the lowest clock to the highest */
static const double IDLE_SHARE = 0.2;  /* of the top watts, where nothing else tells */

/* One program's medians at each of its clocks, which may be more than a model has levels. */
struct trace {
    int count;
    struct sample *rows; /* ascending */
    double busy;         /* at its top clock; NAN if the table does not tell */
};

struct fitter {
    struct gpu_model *model;
    struct trace *traces; /* numbered as the model's programs */
    double *scratch;      /* a number for each sample */
};

static double busy_of(const struct sample *row)
{
    return isnan(row->activity[GPU_ENGINE_BUSY]) ? row->activity[GPU_BUSY]
                                                 : row->activity[GPU_ENGINE_BUSY];
}

static bool make_trace(struct trace *trace, const struct sample *first, const struct sample *end,
                       double *scratch)
{
    *trace = (struct trace){.rows = calloc((size_t)(end - first), sizeof *trace->rows),
                            .busy = busy_of(end - 1)};
    for (const struct sample *next = first; trace->rows && first < end; first = next) {
        while (next < end && next->khz == first->khz)
            next++;
        trace->rows[trace->count++] = (struct sample){
            .khz = first->khz,
            .watts = samples_median(first, next, offsetof(struct sample, watts), scratch),
            .seconds = samples_median(first, next, offsetof(struct sample, seconds), scratch)};
    }
    return trace->rows;
}

/* Straight lines between its rows. A ceiling above its last changes nothing, and below its first
 * there is no telling. */
static struct sample trace_at(const struct trace *trace, double khz)
{
    const struct sample *above = trace->rows;
    if (trace->count == 0 || khz < above->khz)
        return (struct sample){.watts = NAN, .seconds = NAN};
    while (above < trace->rows + trace->count - 1 && above->khz < khz)
        above++;
    if (above->khz <= khz)
        return *above;
    double share = (above->khz - khz) / (above->khz - above[-1].khz);
    return (struct sample){.watts = above->watts + share * (above[-1].watts - above->watts),
                           .seconds =
                               above->seconds + share * (above[-1].seconds - above->seconds)};
}

static double sensitivity_of(const struct trace *trace)
{
    struct points times = {0};
    int stride = (trace->count + COAST_MAX_LEVELS - 1) / COAST_MAX_LEVELS;
    for (int i = (trace->count - 1) % stride; i < trace->count; i += stride) {
        times.khz[times.count] = trace->rows[i].khz;
        times.value[times.count] = trace->rows[i].seconds;
        times.count += !isnan(trace->rows[i].seconds);
    }
    if (times.count < 2)
        return NAN;
    struct curve curve = curve_fit_time(&times);
    return curve_sensitivity(&curve);
}

static bool add_program(struct fitter *fitter, const char *name, const struct sample *first,
                        const struct sample *end)
{
    struct gpu_model *model = fitter->model;
    struct trace *trace = &fitter->traces[model->count];
    while (first < end && first->khz == 0)
        first++;
    if (first == end)
        return true;
    if (!make_trace(trace, first, end, fitter->scratch))
        return false;
    double top_watts = trace->rows[trace->count - 1].watts;
    model->programs[model->count++] =
        (struct gpu_program){.name = name,
                             .runs = (int)(end - first),
                             .top_watts = top_watts,
                             .sensitivity = sensitivity_of(trace),
                             .flaw = trace->count < 2 ? "it was run at one frequency only"
                                     : top_watts < LEAST_RISE * trace->rows[0].watts
                                         ? "its watts do not rise with frequency"
                                         : NULL};
    return true;
}

/* GpuWatts is of a fully busy GPU. Returns how many programs are left. */
static int drop_light_programs(const struct fitter *fitter)
{
    struct gpu_model *model = fitter->model;
    int sound = 0, heavy = 0;
    for (int i = 0; i < model->count; i++) {
        sound += !model->programs[i].flaw;
        heavy += !model->programs[i].flaw && !(fitter->traces[i].busy < LEAST_BUSY);
    }
    for (int i = 0; heavy > 0 && i < model->count; i++)
        if (!model->programs[i].flaw && fitter->traces[i].busy < LEAST_BUSY)
            model->programs[i].flaw = "it leaves the GPU idle for much of its time";
    return heavy > 0 ? heavy : sound;
}

/* Puts the used programs' clocks in the scratch, ascending and each once. Returns how many. */
static int list_clocks(const struct fitter *fitter)
{
    double *clocks = fitter->scratch;
    int count = 0, distinct = 0;
    for (int i = 0; i < fitter->model->count; i++)
        for (int k = 0; !fitter->model->programs[i].flaw && k < fitter->traces[i].count; k++)
            clocks[count++] = fitter->traces[i].rows[k].khz;
    curve_median(clocks, count);
    for (int i = 0; i < count; i++)
        if (i == 0 || clocks[i] != clocks[distinct - 1])
            clocks[distinct++] = clocks[i];
    return distinct;
}

/* Of too many clocks it takes some, evenly spread, with the lowest and the highest. */
static int choose_levels(const struct fitter *fitter, const struct model_settings *settings,
                         struct coast_error *error)
{
    struct coast_gpu_power *power = &fitter->model->power;
    const double *clocks = fitter->scratch;
    int count = list_clocks(fitter);
    power->levels = settings->levels           ? settings->levels
                    : count < COAST_MAX_LEVELS ? count
                                               : COAST_MAX_LEVELS;
    int steps = power->levels > 1 ? power->levels - 1 : 1;
    for (int level = 0; level < power->levels; level++) {
        double khz =
            settings->levels ? settings->khz[level] : clocks[(long)level * (count - 1) / steps];
        if (khz < clocks[0] || khz > clocks[count - 1])
            return coast_fail(error, "--frequencies: %.0f kHz is outside the measured %.0f to %.0f",
                              khz, clocks[0], clocks[count - 1]);
        power->khz[level] = (uint32_t)khz;
        for (int i = 0; i < count; i++)
            fitter->model->measured[level] |= clocks[i] == khz;
    }
    return 0;
}

/* From the top down, each level follows from the one above by the programs that have both. Where
 * all have all, that is their plain mean. */
static void fill_levels(const struct fitter *fitter)
{
    struct gpu_model *model = fitter->model;
    struct coast_gpu_power *power = &model->power;
    double mean_watts = 0;
    for (int top = power->levels - 1, level = top; level >= 0; level--) {
        double watts = 0, watts_above = 0, slowdown = 0, timed = 0;
        for (int i = 0; i < model->count; i++) {
            const struct trace *trace = &fitter->traces[i];
            struct sample here = trace_at(trace, power->khz[level]);
            if (model->programs[i].flaw || isnan(here.watts))
                continue;
            double ratio = here.seconds / trace_at(trace, power->khz[top]).seconds;
            watts += here.watts;
            watts_above += level == top ? 1 : trace_at(trace, power->khz[level + 1]).watts;
            slowdown += isnan(ratio) ? 0 : ratio;
            timed += !isnan(ratio);
        }
        mean_watts = (level == top ? 1 : mean_watts) * watts / watts_above;
        power->watts[level] = round(10 * mean_watts) / 10;
        model->slowdown[level] = timed > 0 ? slowdown / timed : NAN;
    }
}

static double mean_sensitivity(const struct gpu_model *model)
{
    double sum = 0, count = 0;
    for (const struct gpu_program *program = model->programs;
         program < model->programs + model->count; program++) {
        if (!program->flaw && !isnan(program->sensitivity)) {
            sum += program->sensitivity;
            count++;
        }
    }
    return count > 0 ? sum / count : NAN;
}

static int choose_idle(const struct fitter *fitter, const struct sample *first,
                       const struct sample *end, double given, struct coast_error *error)
{
    struct gpu_model *model = fitter->model;
    double top_watts = model->power.watts[model->power.levels - 1];
    double least = INFINITY, nearly_idle = INFINITY;
    int count = 0;
    for (const struct sample *row = first; row < end; row++) {
        least = fmin(least, row->watts);
        if (row->khz == 0)
            fitter->scratch[count++] = row->watts;
        else if (busy_of(row) < MOST_IDLE)
            nearly_idle = fmin(nearly_idle, row->watts);
    }
    model->idle_source = given >= 0              ? IDLE_GIVEN
                         : count > 0             ? IDLE_MEASURED
                         : isfinite(nearly_idle) ? IDLE_FROM_CORES
                                                 : IDLE_FROM_CURVE;
    double watts = given >= 0              ? given
                   : count > 0             ? curve_median(fitter->scratch, count)
                   : isfinite(nearly_idle) ? nearly_idle
                                           : fmin(least, IDLE_SHARE * top_watts);
    model->power.idle_watts = round(10 * watts) / 10;
    if (!(top_watts >= 1 && top_watts <= 1e4))
        return coast_fail(
            error, "no GPU draws %g W when busy; put the unit in the heading, as in power_mW",
            top_watts);
    if (model->power.idle_watts >= top_watts)
        return coast_fail(error, "idle power of %g W is not below the %g W of a busy GPU", watts,
                          top_watts);
    return 0;
}

static int fit(struct fitter *fitter, const struct samples *samples, const struct sample *first,
               const struct sample *end, const struct model_settings *settings,
               struct coast_error *error)
{
    struct gpu_model *model = fitter->model;
    model->type = samples->types.names[first->type];
    for (const struct sample *row = first, *next; row < end; row = next) {
        next = samples_run_end(row, end, false);
        if (!add_program(fitter, samples->programs.names[row->program], row, next))
            return coast_fail(error, "out of memory");
    }
    if (drop_light_programs(fitter) == 0) {
        model->flaw = "no program's watts rise with the GPU's frequency. A table of an idle GPU "
                      "goes with --idle-table";
        return 0;
    }
    if (choose_levels(fitter, settings, error) < 0)
        return -1;
    fill_levels(fitter);
    model->sensitivity = mean_sensitivity(model);
    return choose_idle(fitter, first, end, settings->idle_watts, error);
}

static int fit_type(struct gpu_model *model, const struct samples *samples,
                    const struct sample *first, const struct sample *end,
                    const struct model_settings *settings, struct coast_error *error)
{
    size_t programs = (size_t)samples->programs.count;
    struct fitter fitter = {model, calloc(programs, sizeof *fitter.traces),
                            calloc((size_t)(end - first) + 1, sizeof *fitter.scratch)};
    model->programs = calloc(programs, sizeof *model->programs);
    int status = fitter.traces && fitter.scratch && model->programs
                     ? fit(&fitter, samples, first, end, settings, error)
                     : coast_fail(error, "out of memory");
    for (size_t i = 0; fitter.traces && i < programs; i++)
        free(fitter.traces[i].rows);
    free(fitter.traces);
    free(fitter.scratch);
    return status;
}

struct gpu_model *gpu_models_fit(struct samples *samples, const struct model_settings *settings,
                                 struct coast_error *error)
{
    struct gpu_model *models = calloc((size_t)samples->types.count + 1, sizeof *models);
    int status = 0;
    if (!models) {
        coast_fail(error, "out of memory");
        return NULL;
    }
    for (int i = 0; i < samples->count; i++) /* a GPU's clocks are whole MHz */
        samples->rows[i].khz = 1000 * round(samples->rows[i].khz / 1000);
    samples_sort(samples);
    const struct sample *last = samples->rows + samples->count;
    for (const struct sample *first = samples->rows, *end = first; status == 0 && first < last;
         first = end) {
        while (end < last && end->type == first->type)
            end++;
        status = fit_type(&models[first->type], samples, first, end, settings, error);
    }
    if (status == 0)
        return models;
    gpu_models_destroy(models, samples->types.count);
    return NULL;
}

void gpu_models_destroy(struct gpu_model *models, int count)
{
    for (int i = 0; models && i < count; i++)
        free(models[i].programs);
    free(models);
}
