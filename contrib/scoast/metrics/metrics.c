/* scoast metrics: its options, and where the figures come from. */
#include "contrib/scoast/metrics/metrics.h"

#include "contrib/scoast/cap/ask.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/verbs.h"

#include <stdlib.h>

enum {
    ANSWER_SECONDS = 20,
    MOST_GPUS = 1024, /* of all the nodes that run on this host */
};

static int print_node(void)
{
    struct coast_gpu_note *notes = calloc(MOST_GPUS, sizeof *notes);
    if (!notes)
        return message_error("out of memory");
    metrics_of_gpus(notes, coast_gpu_notes_read(COAST_GPU_NOTES, NULL, notes, MOST_GPUS), stdout);
    free(notes);
    return SCOAST_DONE;
}

/* That coast does not answer is itself a figure, and no failure. */
static int print_controller(void)
{
    struct coast_cap_status status = {0};
    struct coast_error error;
    const struct coast_cap_request request = {.verb = COAST_CAP_SHOW};
    bool up = cap_ask(&request, ANSWER_SECONDS, &status, &error) == CAP_ANSWERED;
    if (!up)
        message_warning("%s", error.text);
    metrics_of_controller(up && status.refusal == COAST_CAP_TAKEN ? &status : NULL, stdout);
    coast_cap_status_clear(&status);
    return SCOAST_DONE;
}

int scoast_metrics(int argc, char **argv)
{
    bool node = false;
    const struct option_spec options[] = {
        {"node", 0, NULL, "print the GPU ceilings of this host instead, and ask nobody",
         .flag = &node},
        {0}};
    const struct command command = {
        .summary =
            "Prints, for Prometheus, how the controller's draw, power caps and meters stand.\n"
            "scoast report --prometheus has the jobs' energy and savings.\n",
        .options = options,
        .examples = "scoast metrics\n"
                    "scoast metrics --node\n"};
    int status;
    if (options_parse(&command, argc, argv, &status) < 0)
        return status;
    return node ? print_node() : print_controller();
}
