/* No call tells which ceiling a GPU has, so coast notes each of its own in a file before it sets
 * it, and removes the note once the GPU is restored. Anyone may read the notes. They last until
 * the node boots, as the ceilings do. */
#ifndef COAST_HARDWARE_GPU_NOTE_H
#define COAST_HARDWARE_GPU_NOTE_H

#include "solver/hardware/nvml_api.h"

#include <stdbool.h>
#include <stdint.h>

#define COAST_GPU_NOTES "/run/slurm-coast-gpus"

struct coast_gpu_note {
    int64_t due; /* by then the note is renewed or gone; milliseconds of CLOCK_MONOTONIC */
    char node[128];
    unsigned minor; /* the N of /dev/nvidiaN */
    char uuid[COAST_NVML_TEXT_SIZE];
    uint32_t khz;      /* the ceiling that the GPU may have */
    uint32_t site_khz; /* the site's own, which is to be restored; 0: none */
    char fault[128];   /* why the last try at restoring failed; "": none has */
    bool
        by_order; /* else scoast has set it, and it is left alone until it is due or the job ends */
};

/* In each of these, directory is COAST_GPU_NOTES except in tests. */

/* Replaces the GPU's note in one step. Returns false, with errno set, on failure. */
bool coast_gpu_note_write(const char *directory, const struct coast_gpu_note *note);

void coast_gpu_note_remove(const char *directory, const char *node, unsigned minor);

/* Returns false if the GPU has none. A damaged note is read as one that is long overdue. */
bool coast_gpu_note_read(const char *directory, const char *node, unsigned minor,
                         struct coast_gpu_note *note);

/* Reads the node's notes, or with NULL those of every node that runs on this machine. Returns how
 * many it put in notes. */
int coast_gpu_notes_read(const char *directory, const char *node, struct coast_gpu_note *notes,
                         int room);

/* NULL while the ceiling is in order. Otherwise it should be gone, and this says why it is not. */
const char *coast_gpu_note_trouble(const struct coast_gpu_note *note);

#endif
