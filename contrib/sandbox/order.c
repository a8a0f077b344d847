/* order: sends one order to some nodes, the way that the controller does. */
#include "plugin/wire/wire.h"

#include <getopt.h>
#include <slurm/slurm.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

/* libslurm has these, though its header does not. */
int slurm_forward_data(char **nodes, char *address, uint32_t length, const char *data);
char *slurm_xstrdup(const char *text);

static const char usage[] =
    "usage: order [OPTION]... NODES JOB KHZ\n"
    "Orders the nodes to run the job at KHZ, or with 0 at full speed. No time limit is raised.\n"
    "  --lease=SECONDS   for this long (default 600)\n"
    "  --probe=KHZ       and probe at this clock, within 2 s; prints the probe's time\n"
    "  --phase=MILLIS    of the probe (default 250)\n"
    "  --gpu=KHZ         and its GPUs under this ceiling\n"
    "  --gpu-probe=KHZ   and probe its GPUs at this clock, in the same way\n"
    "  --by-gpu          take its GPUs' progress for a --probe\n"
    "  --gpu-peak=KHZ    as if the job's credit assumed this top clock of its GPUs\n"
    "  --peak=KHZ        as if the job's credit assumed this peak clock\n"
    "  --age=SECONDS     as if the order had been issued that long ago\n"
    "  --restarts=N      for that run of a requeued job\n"
    "  --width=N         as if the job had N nodes\n";

enum {
    LEASE,
    PROBE,
    PHASE,
    PEAK,
    AGE,
    RESTARTS,
    WIDTH,
    GPU,
    GPU_PROBE,
    GPU_PEAK,
    BY_GPU,
    JOB,
    KHZ,
    VALUES,
};

static bool parse(const char *text, long *value)
{
    char *end;

    *value = strtol(text, &end, 10);
    return end != text && !*end && *value >= 0 && *value <= INT32_MAX;
}

static struct coast_wire_order compose(const long *values)
{
    struct timeval now;

    gettimeofday(&now, NULL);

    bool of_gpus = values[GPU_PROBE] >= 0;
    long probe_khz = values[of_gpus ? GPU_PROBE : PROBE];

    return (struct coast_wire_order){
        .job_id = (uint32_t)values[JOB],
        .restarts = (uint32_t)values[RESTARTS],
        .node_count = (uint32_t)values[WIDTH],
        .top_khz = (uint32_t)values[PEAK],
        .issued_millis = (now.tv_sec - values[AGE]) * 1000 + now.tv_usec / 1000,
        .khz = (uint32_t)values[KHZ],
        .until = now.tv_sec + values[LEASE],
        .probe = {.at = probe_khz < 0 ? 0 : now.tv_sec + 2,
                  .khz = probe_khz < 0 ? 0 : (uint32_t)probe_khz,
                  .phase_millis = (int)values[PHASE],
                  .knob = of_gpus ? COAST_KNOB_GPU : COAST_KNOB_CPU,
                  .by_gpu = of_gpus || values[BY_GPU]},
        .gpu_khz = (uint32_t)values[GPU],
        .gpu_top_khz = (uint32_t)values[GPU_PEAK],
    };
}

static int send_order(const char *list, const long *values)
{
    slurm_init(NULL);

    struct coast_wire_order order = compose(values);
    char *address = coast_wire_order_uses_gpus(&order) ? COAST_WIRE_SOCKET_2 : COAST_WIRE_SOCKET;
    char *nodes = slurm_xstrdup(list);
    size_t size;
    void *message = coast_wire_pack_orders(&order, 1, &size);
    bool sent = message && slurm_forward_data(&nodes, address, (uint32_t)size, message) == 0;

    if (!sent)
        fprintf(stderr, "order: not taken by %s\n", nodes);
    else if (order.probe.at)
        printf("%lld\n", (long long)order.probe.at);
    free(message);
    return !sent;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"lease", required_argument, NULL, LEASE},
        {"probe", required_argument, NULL, PROBE},
        {"phase", required_argument, NULL, PHASE},
        {"peak", required_argument, NULL, PEAK},
        {"age", required_argument, NULL, AGE},
        {"restarts", required_argument, NULL, RESTARTS},
        {"width", required_argument, NULL, WIDTH},
        {"gpu", required_argument, NULL, GPU},
        {"gpu-probe", required_argument, NULL, GPU_PROBE},
        {"gpu-peak", required_argument, NULL, GPU_PEAK},
        {"by-gpu", no_argument, NULL, BY_GPU},
        {0},
    };
    long values[VALUES] = {[LEASE] = 600, [PROBE] = -1, [GPU_PROBE] = -1, [PHASE] = 250};
    bool good = true;

    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;)
        good = good && option < JOB && parse(optarg ? optarg : "1", &values[option]);
    if (!good || optind != argc - 3 || !parse(argv[optind + 1], &values[JOB]) ||
        !parse(argv[optind + 2], &values[KHZ])) {
        fputs(usage, stderr);
        return 2;
    }
    return send_order(argv[optind], values);
}
