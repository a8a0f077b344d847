/* The solver's targets, each with its peers in the same run. Times are CPU seconds.
 *
 * Usage: solver_bench SCOAST [uniform | relaxation | million | growth | quality]...
 * Exits with 1 if a target is missed. */
#include "tests/bench/solver_peers.h"
#include "tests/bench/solver_process.h"

#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct bench {
    const char *scoast;
    int missed;
};

static void judge(struct bench *bench, bool met, const char *target)
{
    printf("  %s: %s\n", met ? "met" : "MISSED", target);
    bench->missed += !met;
}

static struct instance *seeded(struct instance_shape shape, uint64_t seed)
{
    return instance_create(shape, &seed);
}

static struct instance_run best_of(int runs, const struct instance *instance, int algorithm)
{
    struct instance_run best = instance_solve(instance, algorithm, INFINITY);
    while (--runs > 0)
        best.seconds = fmin(best.seconds, instance_solve(instance, algorithm, INFINITY).seconds);
    return best;
}

static bool agree(double a, double b)
{
    return fabs(a / b - 1) < 1e-9;
}

static void uniform(struct bench *bench)
{
    bool optimal = true, fast = true;
    puts("100,000 uniform jobs, 2,000 processors, 1 to 7 eligible each");
    for (int kind = SETS_SKEWED; kind <= SETS_ZIPF; kind++) {
        struct instance *instance = seeded((struct instance_shape){2000, 100000, kind, 0, 1, 2}, 1);
        struct instance_run ours = best_of(5, instance, COAST_ASSIGN_AUTO);
        int most_load = (int)instance_solve(instance, COAST_ASSIGN_LFJ, INFINITY).top_load;
        struct peer_result simplex = peer_network_simplex(&instance->problem, most_load);
        struct peer_result scaling = peer_cost_scaling(&instance->problem, most_load);
        double times = fmin(simplex.seconds, scaling.seconds) / ours.seconds;
        printf(
            "  %-9s auto %.4f s; LEMON network simplex %.2f s, cost scaling %.2f s: %.0f times\n",
            instance_set_name(kind), ours.seconds, simplex.seconds, scaling.seconds, times);
        optimal &= agree(ours.energy, simplex.energy) && agree(ours.energy, scaling.energy);
        fast &= times >= 50;
        instance_destroy(instance);
    }
    judge(bench, optimal, "the same optimum as LEMON");
    judge(bench, fast, "50 times faster than the better of the two");
}

static void relaxation(struct bench *bench)
{
    bool same = true, fast = true;
    puts("Relaxation, 5,000 jobs on 200 processors; ours includes rounding and the check");
    for (int kind = SETS_FEW; kind <= SETS_SKEWED; kind++) {
        struct instance *instance =
            seeded((struct instance_shape){200, 5000, kind, 0, 10000, 2}, 1);
        struct instance_run ours = best_of(5, instance, COAST_ASSIGN_FDR);
        struct peer_result glpk = peer_plain_lp(&instance->problem);
        printf(
            "  %-9s fdr %.5f s, auto %.5f s, lp %.3f s; GLPK on the plain LP %.2f s: %.0f times\n",
            instance_set_name(kind), ours.seconds, best_of(5, instance, COAST_ASSIGN_AUTO).seconds,
            best_of(1, instance, COAST_ASSIGN_LP).seconds, glpk.seconds,
            glpk.seconds / ours.seconds);
        same &= agree(ours.lower_bound, glpk.energy);
        fast &= glpk.seconds >= 100 * ours.seconds;
        instance_destroy(instance);
    }
    judge(bench, same, "the same bound as GLPK");
    judge(bench, fast, "100 times faster");
}

static void million(struct bench *bench)
{
    static const int kinds[] = {SETS_RANDOM, SETS_INCLUSIVE, SETS_RANGES};
    bool close = true, fast = true, small = true;
    puts("1,000,000 mixed jobs, 10,000 processors, 200 sets; memory is all of scoast solve");
    for (int i = 0; i < 3; i++) {
        struct instance_shape shape = {10000, 1000000, kinds[i], 200, 10000, 2};
        double megabytes = process_peak_megabytes(bench->scoast, shape, 1);
        struct instance *instance = seeded(shape, 1);
        struct instance_run ours = best_of(3, instance, COAST_ASSIGN_AUTO);
        struct instance_run lfj = best_of(1, instance, COAST_ASSIGN_LFJ);
        printf("  %-9s auto %.3f s, %.2g%% above the bound, %.0f MB; lfj %.3f s, %.2g%% above\n",
               instance_set_name(kinds[i]), ours.seconds,
               100 * (ours.energy / ours.lower_bound - 1), megabytes, lfj.seconds,
               100 * (lfj.energy / lfj.lower_bound - 1));
        close &= ours.energy <= 1.001 * ours.lower_bound;
        fast &= ours.seconds <= fmax(5 * lfj.seconds, 1);
        small &= megabytes < 300;
        instance_destroy(instance);
    }
    judge(bench, close, "within 0.1% of the bound");
    judge(bench, fast, "in at most 5 times LFJ's time, or 1 s");
    judge(bench, small, "under 300 MB");
}

static void growth(struct bench *bench)
{
    static const struct instance_shape shapes[] = {{10000, 100000, SETS_RANGES, 200, 10000, 2},
                                                   {10000, 1000000, SETS_RANGES, 200, 10000, 2},
                                                   {2000, 100000, SETS_SKEWED, 0, 1, 2}};
    bool fast = true, small = true;
    puts("Ten times the jobs");
    for (int i = 0; i < 3; i++) {
        double seconds[2], megabytes[2];
        struct instance_shape shape = shapes[i];
        for (int large = 0; large < 2; large++, shape.jobs *= 10) {
            megabytes[large] = process_peak_megabytes(bench->scoast, shape, 1);
            struct instance *instance = seeded(shape, 1);
            seconds[large] = best_of(5, instance, COAST_ASSIGN_AUTO).seconds;
            instance_destroy(instance);
        }
        printf("  %-7s from %7d: %.3f to %.3f s (%.1f times), %.0f to %.0f MB (%.1f times)\n",
               shape.most_work > 1 ? "mixed" : "uniform", shapes[i].jobs, seconds[0], seconds[1],
               seconds[1] / seconds[0], megabytes[0], megabytes[1], megabytes[1] / megabytes[0]);
        fast &= seconds[1] <= 13 * seconds[0];
        small &= megabytes[1] <= 11 * megabytes[0];
    }
    judge(bench, fast, "at most 13 times the time");
    judge(bench, small, "at most 11 times the memory");
}

struct tally {
    double excess, slowest;
    int proven, beaten;
};

/* The reference is the proven optimum; or the best of exact's search and a long annealing. */
static void compare_with_reference(struct instance_shape shape, uint64_t seed, struct tally *tally)
{
    struct instance *instance = seeded(shape, seed);
    struct instance_run ours = best_of(1, instance, COAST_ASSIGN_AUTO);
    struct instance_run exact = instance_solve(instance, COAST_ASSIGN_EXACT, 1);
    double reference = exact.energy;
    if (!exact.optimal)
        reference = fmin(reference, peer_anneal(&instance->problem, 5000000, &seed));
    tally->excess += ours.energy / fmin(reference, ours.energy) - 1;
    tally->slowest = fmax(tally->slowest, ours.seconds);
    tally->proven += exact.optimal;
    static const int rivals[] = {COAST_ASSIGN_FDR, COAST_ASSIGN_LFJ, COAST_ASSIGN_LFM};
    for (int i = 0; i < 3; i++)
        tally->beaten += best_of(1, instance, rivals[i]).energy * (1 + 1e-12) < ours.energy;
    instance_destroy(instance);
}

static void quality(struct bench *bench)
{
    enum {
        SIZES = 4,
        CASES = 8
    };
    static const int sizes[SIZES][2] = {{10, 27}, {14, 35}, {30, 120}, {50, 300}};
    double mean = 0, slowest = 0;
    int beaten = 0;
    printf("The paper's sizes, %d problems each, half at alpha 2 and half at 3\n", CASES);
    for (int cell = 0; cell < 3 * SIZES; cell++) {
        struct instance_shape shape = {
            sizes[cell / 3][0], sizes[cell / 3][1], cell % 3, 0, 10000, 2};
        struct tally tally = {0};
        for (int i = 0; i < CASES; i++) {
            shape.alpha = 2 + i % 2;
            compare_with_reference(shape, 1000 * cell + i, &tally);
        }
        printf("  %2d x %3d %-9s %.4f%% above the reference (%d proven), slowest %.0f ms\n",
               shape.processors, shape.jobs, instance_set_name(shape.kind),
               100 * tally.excess / CASES, tally.proven, 1000 * tally.slowest);
        mean += tally.excess / CASES / (3 * SIZES);
        slowest = fmax(slowest, tally.slowest);
        beaten += tally.beaten;
    }
    printf("  on average %.4f%%\n", 100 * mean);
    judge(bench, mean <= 0.0005, "on average within 0.05%");
    judge(bench, beaten == 0, "never worse than fdr, lfj or lfm");
    judge(bench, slowest < 0.05, "under 50 ms each");
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(struct bench *);
    } cases[] = {{"uniform", uniform},
                 {"relaxation", relaxation},
                 {"million", million},
                 {"growth", growth},
                 {"quality", quality}};
    struct bench bench = {.scoast = argv[1]};
    int ran = 0;
    setvbuf(stdout, NULL, _IOLBF, 0);
    /* Each solve then pays for fresh pages, as it does in a new process. */
    mallopt(M_MMAP_THRESHOLD, 128 * 1024);
    for (size_t c = 0; argc > 1 && c < sizeof cases / sizeof *cases; c++) {
        bool wanted = argc == 2;
        for (int i = 2; i < argc; i++)
            wanted |= strcmp(argv[i], cases[c].name) == 0;
        if (wanted)
            cases[c].run(&bench);
        ran += wanted;
    }
    if (ran && ran >= argc - 2)
        return bench.missed > 0;
    fputs("Usage: solver_bench SCOAST [uniform | relaxation | million | growth | quality]...\n",
          stderr);
    return 2;
}
