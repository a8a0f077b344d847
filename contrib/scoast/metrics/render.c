#include "contrib/scoast/metrics/metrics.h"

#include "contrib/scoast/metrics/gauge.h"
#include "solver/clock/meter_fault.h"

#include <math.h>

static void print_caps(const struct coast_cap_status *status, FILE *out)
{
    struct gauge gauges[] = {
        {.name = "cap_limit_watts",
         .help = "A power cap: a PowerCap line, numbered from 1, or the one that scoast cap set."},
        {.name = "cap_in_force", .help = "1 if the cap applies now."},
        {.name = "cap_draw_watts", .help = "What the cap's nodes draw now, metered or modelled."},
        {.name = "cap_least_watts",
         .help = "The same with every job at the lowest clocks that it can be given."},
    };
    for (size_t g = 0; g < sizeof gauges / sizeof *gauges; g++) {
        for (int i = 0; i < status->cap_rows; i++) {
            const struct coast_cap_standing *cap = &status->caps[i];
            const double values[] = {cap->cap.watts, cap->in_force, round(cap->draw.watts),
                                     round(cap->draw.least_watts)};
            char number[16];
            snprintf(number, sizeof number, "%d", i + 1);
            const char *const labels[] = {
                "cap", cap == coast_cap_status_manual(status) ? "manual" : number, "nodes",
                *cap->nodes ? cap->nodes : "ALL", NULL};
            gauge_print(&gauges[g], labels, values[g], out);
        }
    }
}

static void print_meters(const struct coast_cap_status *status, FILE *out)
{
    gauge_print_one("bad_meters",
                    "Nodes whose meter is stuck or silent, so that the model stands in.",
                    (double)status->bad_meter_count, out);
    struct gauge since = {.name = "bad_meter_since_timestamp_seconds",
                          .help = "When a node's meter was found to be bad."};
    for (int i = 0; i < status->bad_meter_rows; i++) {
        const struct coast_bad_meter *meter = &status->bad_meters[i];
        const char *const labels[] = {"node", meter->node, "fault",
                                      coast_meter_fault_name(meter->fault), NULL};
        gauge_print(&since, labels, (double)meter->since, out);
    }
}

void metrics_of_controller(const struct coast_cap_status *status, FILE *out)
{
    gauge_print_one("controller_up", "1 if coast answers in slurmctld.", status != NULL, out);
    if (!status)
        return;
    gauge_print(
        &(struct gauge){.name = "mode", .help = "coast.conf's Mode; none without settings."},
        (const char *const[]){"mode", *status->mode ? status->mode : "none", NULL}, 1, out);
    gauge_print_one("conf_error", "1 if the controller could not take coast.conf.",
                    *status->complaint.text != '\0', out);
    gauge_print_one("cluster_watts", "What all modelled nodes draw now, metered or modelled.",
                    round(status->draw.watts), out);
    gauge_print_one("cluster_idle_watts", "What they would draw with no jobs, modelled.",
                    round(status->draw.idle_watts), out);
    gauge_print_one("modelled_nodes", "Nodes with a model in coast.conf.",
                    (double)status->draw.nodes, out);
    gauge_print_one("metered_nodes", "Those of them whose meter is part of the draw.",
                    (double)status->draw.metered, out);
    gauge_print_one("running_jobs", "Jobs that run on modelled nodes now.",
                    (double)status->running_count, out);
    gauge_print_one("cap_slowed_jobs", "Running jobs that a power cap slows.",
                    (double)status->slowed_count, out);
    gauge_print_one("cap_held_jobs", "Waiting jobs that a power cap holds.",
                    (double)status->held_count, out);
    print_caps(status, out);
    print_meters(status, out);
}

void metrics_of_gpus(const struct coast_gpu_note *notes, int count, FILE *out)
{
    struct gauge gauges[] = {
        {.name = "gpu_ceiling_hertz", .help = "The ceiling that coast has put on a GPU's clock."},
        {.name = "gpu_not_restored", .help = "1 if that ceiling should be gone, and is not."},
    };
    gauge_print_one("gpu_ceilings", "GPUs of this host on which coast has a ceiling.", count, out);
    for (size_t g = 0; g < sizeof gauges / sizeof *gauges; g++) {
        for (const struct coast_gpu_note *note = notes; note < notes + count; note++) {
            char device[32];
            snprintf(device, sizeof device, "nvidia%u", note->minor);
            const double values[] = {note->khz ? 1000.0 * note->khz : NAN,
                                     coast_gpu_note_trouble(note) != NULL};
            gauge_print(&gauges[g], (const char *const[]){"node", note->node, "gpu", device, NULL},
                        values[g], out);
        }
    }
}
