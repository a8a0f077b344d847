/* The paper's experiments, on its generator: works of 1 to 10,000, alpha 2, no limit on speed.
 *
 * Usage: solver_paper DIRECTORY
 * Prints tables in Markdown, and writes the paper's four figures there as SVG. */
#include "tests/bench/solver_instance.h"
#include "tests/bench/solver_plot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum column {
    FRACTIONAL,
    EXACT,
    AUTO,
    FDR,
    LFJ,
    LFM
};
static const char *const names[PLOT_SERIES] = {"relaxation", "exact", "auto", "fdr", "lfj", "lfm"};

enum {
    RUNS = 20
};

#define EXACT_SECONDS 1.0

/* Means over the runs. Percentages are above exact's energy. */
struct row {
    double energy[PLOT_SERIES], percent[PLOT_SERIES];
    double worst_fdr;
    int proven;
};

static void add_run(struct row *row, const struct instance *instance)
{
    static const int algorithms[] = {0,
                                     COAST_ASSIGN_EXACT,
                                     COAST_ASSIGN_AUTO,
                                     COAST_ASSIGN_FDR,
                                     COAST_ASSIGN_LFJ,
                                     COAST_ASSIGN_LFM};
    double energy[PLOT_SERIES];
    for (int c = EXACT; c <= LFM; c++) {
        struct instance_run run =
            instance_solve(instance, algorithms[c], c == EXACT ? EXACT_SECONDS : INFINITY);
        energy[c] = run.energy;
        energy[FRACTIONAL] = run.lower_bound;
        row->proven += c == EXACT && run.optimal;
    }
    for (int c = FRACTIONAL; c <= LFM; c++) {
        row->energy[c] += energy[c] / RUNS;
        row->percent[c] += 100 * (energy[c] / energy[EXACT] - 1) / RUNS;
    }
    row->worst_fdr = fmax(row->worst_fdr, 100 * (energy[FDR] / energy[EXACT] - 1));
}

/* Measures one point of a plot, whose label is set, and prints its row. */
static struct row measure(struct plot *plot, int processors, int jobs, int kind, double deadline)
{
    struct row row = {0};
    for (uint64_t run = 0; run < RUNS; run++) {
        uint64_t seed = 1000 * jobs + run;
        struct instance *instance =
            instance_create((struct instance_shape){processors, jobs, kind, 0, 10000, 2}, &seed);
        instance->problem.deadline = deadline;
        add_run(&row, instance);
        instance_destroy(instance);
    }
    printf("| %s | %.0f | %d |", plot->labels[plot->points], row.energy[EXACT], row.proven);
    for (int c = FRACTIONAL; c <= LFM; c++) {
        plot->values[plot->points][c] = row.percent[c];
        if (c != EXACT)
            printf(" %+.3f%% |", row.percent[c]);
    }
    printf(" %+.1f%% |\n", row.worst_fdr);
    plot->points++;
    return row;
}

static struct plot begin(const char *title, const char *x_title)
{
    printf("\n%s\n\n| %s | exact | proven | relaxation | auto | fdr | lfj | lfm | worst fdr |\n"
           "|---|--:|--:|--:|--:|--:|--:|--:|--:|\n",
           title, x_title);
    return (struct plot){
        .title = title, .x_title = x_title, .y_title = "energy above exact, %", .names = names};
}

static void save(const struct plot *plot, const char *directory, const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.svg", directory, name);
    if (plot_write(plot, path) < 0) {
        perror(path);
        exit(1);
    }
}

static void vary_deadline(const char *directory)
{
    struct plot ratios = begin("10 processors, 27 jobs, random sets", "deadline"),
                energies = ratios;
    for (int i = 0; i < 5; i++) {
        int deadline = 10000 * (i + 1);
        snprintf(ratios.labels[i], sizeof ratios.labels[i], "%d", deadline);
        snprintf(energies.labels[i], sizeof energies.labels[i], "%d", deadline);
        struct row row = measure(&ratios, 10, 27, SETS_RANDOM, deadline);
        for (int c = FRACTIONAL; c <= LFM; c++)
            energies.values[i][c] = row.energy[c] / 1000;
    }
    energies.points = ratios.points;
    energies.y_title = "energy, thousands";
    save(&energies, directory, "deadline-energy");
    save(&ratios, directory, "deadline-ratio");
}

static void vary_jobs_per_processor(const char *directory)
{
    static const int sizes[][2] = {{34, 51}, {25, 50}, {20, 60}, {20, 80}, {50, 300}, {30, 300}};
    struct plot plot = begin("Random sets", "jobs per processor");
    for (int i = 0; i < 6; i++) {
        int processors = sizes[i][0], jobs = sizes[i][1];
        snprintf(plot.labels[i], sizeof plot.labels[i], "%g (%d/%d)", 1.0 * jobs / processors, jobs,
                 processors);
        measure(&plot, processors, jobs, SETS_RANDOM, 10000);
    }
    save(&plot, directory, "jobs-per-processor");
}

static void vary_sets(const char *directory)
{
    struct plot plot = begin("14 processors, 35 jobs", "sets");
    plot.bars = true;
    for (int kind = SETS_RANDOM; kind <= SETS_INCLUSIVE; kind++) {
        snprintf(plot.labels[kind], sizeof plot.labels[kind], "%s", instance_set_name(kind));
        measure(&plot, 14, 35, kind, 10000);
    }
    save(&plot, directory, "sets");
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("Usage: solver_paper DIRECTORY\n", stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("Means of %d problems. exact had %g s for each; percentages are above its energy.\n",
           RUNS, EXACT_SECONDS);
    vary_deadline(argv[1]);
    vary_jobs_per_processor(argv[1]);
    vary_sets(argv[1]);
    printf("\nThe plots are in %s.\n", argv[1]);
    return 0;
}
