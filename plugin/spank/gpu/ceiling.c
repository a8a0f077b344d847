#include "plugin/spank/gpu/ceiling.h"

enum {
    NOTE_MILLIS = 8000, /* for which a note holds without being renewed */
    RENEW_MILLIS = 900,
};

void coast_ceiling_init(struct coast_ceiling *ceiling, const struct coast_home *home,
                        unsigned minor)
{
    *ceiling = (struct coast_ceiling){.note.minor = minor};
    snprintf(ceiling->note.node, sizeof ceiling->note.node, "%s", home->node);
    coast_gpu_notes_of(home, ceiling->notes);
}

void coast_ceiling_adopt(struct coast_ceiling *ceiling, bool job_is_over)
{
    struct coast_gpu_note left;

    if (ceiling->noted ||
        !coast_gpu_note_read(ceiling->notes, ceiling->note.node, ceiling->note.minor, &left) ||
        !(left.by_order || job_is_over || coast_gpu_note_trouble(&left)))
        return;
    ceiling->note = left;
    ceiling->noted = true;
}

static bool write_as_wanted(struct coast_ceiling *ceiling)
{
    ceiling->note.due = coast_millis() + NOTE_MILLIS;
    ceiling->note.fault[0] = '\0';
    return coast_gpu_note_write(ceiling->notes, &ceiling->note);
}

static void forget(struct coast_ceiling *ceiling)
{
    coast_gpu_note_remove(ceiling->notes, ceiling->note.node, ceiling->note.minor);
    ceiling->noted = false;
}

static unsigned lock(const struct coast_gpu_device *device, uint32_t khz)
{
    uint32_t lowest = device->facts.clock_count ? device->facts.khz[0] : 0;

    return coast_nvml_lock(&device->gpu, lowest < khz ? lowest : khz, khz);
}

/* After any other error, the GPU may have taken the lock all the same. */
static bool is_refusal(unsigned status)
{
    return status == COAST_NVML_NOT_SUPPORTED || status == COAST_NVML_NO_PERMISSION ||
           status == COAST_NVML_INVALID_ARGUMENT || status == COAST_NVML_FUNCTION_NOT_FOUND;
}

const char *coast_ceiling_set(struct coast_ceiling *ceiling, const struct coast_gpu_device *device,
                              uint32_t khz, uint32_t site_khz)
{
    bool was_noted = ceiling->noted;

    ceiling->khz = 0;
    ceiling->note.by_order = true;
    ceiling->note.khz = khz;
    ceiling->note.site_khz = site_khz;
    snprintf(ceiling->note.uuid, sizeof ceiling->note.uuid, "%s", device->gpu.uuid);
    if (!write_as_wanted(ceiling))
        return "cannot write in " COAST_GPU_NOTES;
    ceiling->noted = true;

    unsigned status = lock(device, khz);

    if (is_refusal(status) && !was_noted)
        forget(ceiling);
    ceiling->khz = status ? 0 : khz;
    return status ? coast_nvml_text(status) : NULL;
}

void coast_ceiling_renew(struct coast_ceiling *ceiling)
{
    if (ceiling->khz && coast_millis() > ceiling->note.due - NOTE_MILLIS + RENEW_MILLIS)
        write_as_wanted(ceiling);
}

void coast_ceiling_lift(struct coast_ceiling *ceiling, const struct coast_gpu_device *device)
{
    uint32_t site_khz = ceiling->note.site_khz;

    ceiling->khz = 0;
    if (!ceiling->noted)
        return;

    unsigned status = device->status ? device->status
                      : site_khz     ? lock(device, site_khz)
                                     : coast_nvml_reset(&device->gpu);

    if (!status) {
        forget(ceiling);
        return;
    }
    snprintf(ceiling->note.fault, sizeof ceiling->note.fault, "%s", coast_nvml_text(status));
    coast_gpu_note_write(ceiling->notes, &ceiling->note);
}
