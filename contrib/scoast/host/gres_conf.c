#include "contrib/scoast/host/gres_conf.h"

#include "contrib/scoast/input/open.h"
#include "solver/config/hostlist.h"
#include "solver/config/syntax.h"

#include <string.h>
#include <unistd.h>

struct reader {
    struct gres_gpus *gpus;
    const char *node;
    bool is_named;     /* by the line at hand */
    bool has_own_rule; /* an AutoDetect for this node, which goes before that for all */
};

static const char *value_of(const struct coast_statement *statement, const char *key)
{
    for (int i = 0; i < statement->count; i++)
        if (coast_same_word(statement->pairs[i].key, key))
            return statement->pairs[i].value;
    return NULL;
}

static int note_name(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    struct reader *reader = context;
    reader->is_named |= strcmp(name, reader->node) == 0;
    return 0;
}

static int add_file(const char *path, void *context, struct coast_error *error)
{
    struct gres_gpus *gpus = context;
    if (gpus->count == COAST_NVML_MAX_GPUS)
        return coast_fail(error, "more than %d GPUs in one node", COAST_NVML_MAX_GPUS);
    struct gres_gpu *gpu = &gpus->list[gpus->count++];
    snprintf(gpu->path, sizeof gpu->path, "%s", path);
    gpu->minor = coast_nvml_minor_of(path);
    return 0;
}

static int read_line(struct reader *reader, const struct coast_statement *statement,
                     struct coast_error *error)
{
    const char *nodes = value_of(statement, "NodeName"), *name = value_of(statement, "Name");
    const char *detect = value_of(statement, "AutoDetect"), *files = value_of(statement, "File");
    reader->is_named = !nodes;
    if (nodes && coast_hostlist_each(nodes, note_name, reader, error) < 0)
        return -1;
    if (!reader->is_named)
        return 0;
    if (detect && (nodes || !reader->has_own_rule))
        reader->gpus->detected = !coast_same_word(detect, "off");
    reader->has_own_rule |= detect && nodes;
    if (!files)
        files = value_of(statement, "Files");
    if (!files || !name || !coast_same_word(name, "gpu"))
        return 0;
    return coast_hostlist_each(files, add_file, reader->gpus, error);
}

static int read_statement(const struct coast_statement *statement, void *reader,
                          struct coast_error *error)
{
    struct coast_error cause;
    if (read_line(reader, statement, &cause) == 0)
        return 0;
    return coast_fail(error, "%s:%ld: %s", statement->file, statement->pairs->line, cause.text);
}

int gres_conf_read(struct gres_gpus *gpus, const char *path, const char *node,
                   struct coast_error *error)
{
    memset(gpus, 0, sizeof *gpus);
    if (access(path, F_OK) != 0)
        return 0;
    struct coast_text *text = scoast_open(path, error);
    struct reader reader = {.gpus = gpus, .node = node};
    int status = text ? coast_syntax_read(text, NULL, read_statement, &reader, error) : -1;
    coast_text_close(text);
    return status;
}

bool gres_conf_offers(const struct gres_gpus *gpus, unsigned minor)
{
    for (int i = 0; i < gpus->count; i++)
        if (gpus->list[i].minor == (int)minor)
            return true;
    return gpus->count == 0;
}
