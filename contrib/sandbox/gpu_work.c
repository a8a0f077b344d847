#include "contrib/sandbox/gpu_work.h"

#include "contrib/sandbox/gpu_client.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PROGRAM = GPU_FIGURES,
    MAX_COLUMNS = 32,
};

static const struct {
    const char *heading;
    double scale;
} known_columns[] = {
    [GPU_KHZ] = {"mhz", 1000},        [GPU_SECONDS] = {"seconds", 1},
    [GPU_WATTS] = {"watts", 1},       [GPU_ENGINE] = {"gr_active", 1},
    [GPU_PIPES] = {"pipe_active", 1}, [GPU_DRAM] = {"dram_active", 1},
    [GPU_BUSY] = {"gpu_util", 0.01},  [GPU_MEMORY_BUSY] = {"mem_util", 0.01},
    [PROGRAM] = {"program", 0},
};

static int driver = -1;

/* Sets what each column holds, or -1. */
static void take_header(char *line, int holds[MAX_COLUMNS])
{
    for (int column = 0; column < MAX_COLUMNS; column++) {
        const char *cell = strsep(&line, ",\r\n");

        holds[column] = -1;
        for (int known = 0; cell && known <= PROGRAM; known++)
            if (strcmp(cell, known_columns[known].heading) == 0)
                holds[column] = known;
    }
}

/* Returns NULL, or what is wrong with the line. */
static const char *take_row(char *line, const int holds[MAX_COLUMNS], const char *program,
                            struct gpu_load *load)
{
    struct gpu_point point;
    bool wanted = false;

    for (int figure = 0; figure < GPU_FIGURES; figure++)
        point.of[figure] = NAN;
    for (int column = 0; column < MAX_COLUMNS && line; column++) {
        char *cell = strsep(&line, ",\r\n"), *end;
        double number = strtod(cell, &end);

        if (holds[column] == PROGRAM)
            wanted = strcmp(cell, program) == 0;
        else if (holds[column] >= 0 && end != cell && !*end && number >= 0)
            point.of[holds[column]] = number * known_columns[holds[column]].scale;
    }
    if (!wanted)
        return NULL;
    if (!(point.of[GPU_KHZ] > 0 && point.of[GPU_SECONDS] > 0 && point.of[GPU_WATTS] > 0))
        return "mhz, seconds and watts must be numbers above 0";
    if (load->count && point.of[GPU_KHZ] <= load->points[load->count - 1].of[GPU_KHZ])
        return "a program's clocks must ascend";
    if (load->count == GPU_POINTS)
        return "the program has too many rows";
    load->points[load->count++] = point;
    return NULL;
}

static bool read_table(const char *path, const char *program, struct gpu_load *load)
{
    FILE *file = fopen(path, "r");
    const char *fault = NULL;
    int holds[MAX_COLUMNS], number = 0;
    char line[1024];

    if (!file) {
        perror(path);
        return false;
    }
    for (load->count = 0; !fault && fgets(line, sizeof(line), file); number++) {
        if (number == 0)
            take_header(line, holds);
        else
            fault = take_row(line, holds, program, load);
    }
    fclose(file);
    if (fault)
        fprintf(stderr, "%s:%d: %s\n", path, number, fault);
    else if (!load->count)
        fprintf(stderr, "%s: there is no program %s\n", path, program);
    return !fault && load->count;
}

bool gpu_work_read(const char *what, struct gpu_load *load)
{
    const char *colon = strrchr(what, ':');
    char *path = colon ? strndup(what, (size_t)(colon - what)) : NULL;
    bool good = path && read_table(path, colon + 1, load);

    free(path);
    load->sensitivity = 0.5; /* shapes the counters that the table lacks */
    return good;
}

/* The sandbox confines no devices, so Slurm numbers a job's GPUs by their places in gres.conf. */
static unsigned own_gpus(void)
{
    const char *list = getenv("CUDA_VISIBLE_DEVICES");
    unsigned gpus = 0;

    if (!list)
        return getenv("SLURM_JOB_ID") ? 0 : ~0U;
    for (char *end; *list; list = end + (*end == ',')) {
        unsigned long place = strtoul(list, &end, 10);

        if (end == list || place >= MAX_GPUS)
            break;
        gpus |= 1U << place;
    }
    return gpus;
}

bool gpu_work_begin(const struct gpu_load *load)
{
    struct gpu_phase phase = {.gpus = own_gpus(), .load.idle = true};
    char node[GPU_NODE_BYTES];
    double khz;

    if (!load && driver < 0)
        return true;
    if (load)
        phase.load = *load;
    if (driver < 0)
        driver = gpu_client_open(node);
    if (driver >= 0 && ioctl(driver, GPU_PHASE, &phase) == 0 && gpu_work_slowdown(0, &khz) > 0)
        return true;
    fputs("work: this job has no GPU; start the sandbox with --gpus, and ask for one\n", stderr);
    return false;
}

double gpu_work_slowdown(double waiting, double *khz)
{
    struct gpu_pace pace = {.waiting = waiting};

    if (ioctl(driver, GPU_PACE, &pace) < 0)
        return 0;
    *khz = pace.khz;
    return pace.slowdown;
}
