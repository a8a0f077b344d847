/* The curves are least-squares fits to published sweeps, from half of each program's top clock up.
 * On every node the programs are GROMACS; FIRESTARTER or a matrix product; and a conjugate-gradient
 * benchmark or HemeLB. On the GPU they are SPEC ACCEL's hotspot, the training of GPT-3, and SPEC
 * ACCEL's spmv. */
#include "contrib/scoast/assume/types.h"

#include "contrib/scoast/input/gpus.h"
#include "solver/config/value.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#define FAU "NHR@FAU (ClusterCockpit/cc-energy-manager)"
#define SURF "SURF (sara-nl/energy-efficient-computing)"
#define INTEL "intel,xeon,gold,platinum,silver,haswell,broadwell,hsw,bdw"
#define AMD "amd,epyc,zen"
#define ZEN_2_3 "rome,milan,naples,zen2,zen3,znver2,znver3,7742,7763,7713,7702,7543,7502,7h12"
#define ZEN_4_5 "genoa,bergamo,turin,zen4,zen5,znver4,znver5,9654,9554,9454,9354"

/* clang-format off */
static const struct builtin_node nodes[] = {
    {"xeon-6248", "2 Xeon Gold 6248", INTEL,
     "skylake,cascade,skx,clx,6248,6230,6148,6130,8168,8280", 40,
     {FAU, 1200, 100, 0, 0, {{2584, 0.93, 0.95, 448, 264, 2.7},
                             {1805, 0.98, 0,    448, 316, 3.2},
                             {2963, 0.56, 0.78, 447, 251, 2.3}}}},
    {"xeon-8360y", "2 Xeon Platinum 8360Y", INTEL,
     "icelake,ice_lake,sapphire,emerald,granite,icx,spr,8360,8358,8380,8480,6330,6338", 72,
     {FAU, 1200, 100, 0, 0, {{3020, 0.98, 0.84, 645, 312, 3.0},
                             {2047, 1.00, 0,    647, 362, 3.0},
                             {3093, 0.44, 0.77, 631, 274, 2.5}}}},
    {"epyc-7543", "2 EPYC 7543", AMD, ZEN_2_3, 64,
     {FAU, 1200, 100, 0, 0, {{3555, 0.85, 0.86, 621, 332, 3.6},
                             {2961, 0.99, 0.95, 622, 342, 3.1},
                             {3679, 0.08, 0.42, 617, 382, 3.6}}}},
    {"snellius-rome", "2 EPYC Rome", AMD, ZEN_2_3, 128,
     {SURF, 1500, 100, 2600, 0, {{2700, 0.56, 0.95, 638, 369, 4.6},
                                 {3200, 0.54, 0.57, 574, 320, 4.7},
                                 {2900, 0.10, 0.53, 614, 381, 5.4}}}},
    {"epyc-9354", "2 EPYC 9354", AMD, ZEN_4_5, 64,
     {FAU, 1200, 100, 0, 0, {{3706, 0.89, 0.86, 731, 397, 2.7},
                             {3451, 1.00, 0,    722, 395, 2.4},
                             {3756, 0.07, 0.38, 679, 498, 3.9}}}},
    {"snellius-genoa", "2 EPYC Genoa", AMD, ZEN_4_5, 192,
     {SURF, 1500, 100, 2400, 0, {{3000, 0.90, 0.76, 917, 292, 1.5},
                                 {3100, 0.86, 0,    820, 457, 2.4},
                                 {3000, 0.45, 0.61, 882, 314, 1.0}}}},
};

const struct measured measured_gpu = {
    "Ghazanfar Ali (Optimal-GPU-frequency-using-DNN-based-models) and Chung et al. (ml-energy/zeus)",
    720, 30, 0, 79, {{1410, 0.98, 0.57, 357, 171, 5.7},
                     {1410, 0.37, 0.91, 476, 175, 3.4},
                     {1410, 0.05, 0.66, 324, 206, 4.3}}};
const double measured_gpu_watts = 476;

/* The first was measured, and is taken where nothing tells. The rest are round figures for a class
 * of boards. NVML sets no ceiling before Volta. */
static const struct builtin_gpu gpus[] = {
    {"a100",        "a100,a800",                                          476, 1410, false},
    {"h100",        "h100,h200,h800,gh200,b200,gb200,hopper,blackwell",   700, 1980, false},
    {"v100",        "v100,volta",                                         300, 1530, false},
    {"small",       "t4,l4,a2,a10,a16,a30",                               100, 1590, false},
    {"pre-volta",   "p100,p40,p4,p4000,p5000,p6000,k20,k40,k80,m40,m60,gtx,1080,pascal,kepler",
                                                                          250, 1330, true},
    {"workstation", "a40,l40,rtx,a4000,a5000,a6000,2080,3090,4090",       300, 1740, false},
    {"other-vendor", "",                                                  500, 1700, true},
};
/* clang-format on */

double fitted_slowdown(const struct fitted_program *program, int mhz)
{
    double part = fmin((double)mhz / program->top_mhz, 1), above = fmax(part, program->knee);
    return (1 + program->sensitivity * (1 / above - 1)) * above / part;
}

double fitted_watts(const struct fitted_program *program, int mhz)
{
    double part = fmin((double)mhz / program->top_mhz, 1);
    return program->static_watts +
           (program->top_watts - program->static_watts) * pow(part, program->alpha);
}

static int class_of(char c)
{
    return coast_is_digit(c) ? 1 : coast_lower(c) >= 'a' && coast_lower(c) <= 'z' ? 2 : 0;
}

/* Whether one of the words, which stand between commas, starts a word of text. A number must be
 * whole, so "a10" is not in "a100", and "amd" is not in "amd64". */
static bool mentions(const char *text, const char *words)
{
    for (size_t length; (length = strcspn(words, ",")); words += length + (words[length] == ',')) {
        for (const char *at = text; *at; at++) {
            if (strncasecmp(at, words, length) != 0 ||
                (at > text && class_of(at[-1]) == class_of(*at)))
                continue;
            if (coast_is_digit(words[length - 1]) ? !coast_is_digit(at[length])
                                                  : strncasecmp(at, "amd64", 5) != 0)
                return true;
        }
    }
    return false;
}

int node_cores(const struct scoast_node *node)
{
    uint32_t cores = node->cpus / (node->threads_per_core ? node->threads_per_core : 1);
    return cores ? (int)cores : 1;
}

const struct builtin_node *nearest_node(const struct scoast_node *node, bool *told)
{
    const struct builtin_node *nearest = nodes;
    double least = INFINITY;
    for (const struct builtin_node *type = nodes; type < nodes + sizeof nodes / sizeof *nodes;
         type++) {
        /* What the features say outweighs any difference in cores. */
        double words = mentions(node->features, type->generation) ? 0
                       : mentions(node->features, type->vendor)   ? 100
                                                                  : 200;
        double distance = words + fabs(log((double)node_cores(node) / type->cores));
        if (distance < least) {
            least = distance;
            nearest = type;
            *told = words < 200;
        }
    }
    return nearest;
}

const struct builtin_gpu *nearest_gpu(const struct scoast_node *node, bool *told)
{
    const size_t count = sizeof gpus / sizeof *gpus;
    const char *const sources[] = {node->gres, node->features};
    *told = true;
    if (!scoast_node_gpus(node->gres))
        return NULL;
    if (scoast_has_foreign_gpus(node->gres))
        return &gpus[count - 1];
    for (int source = 0; source < 2; source++)
        for (size_t i = 0; i < count; i++)
            if (mentions(sources[source], gpus[i].models))
                return &gpus[i];
    *told = false;
    return gpus;
}
