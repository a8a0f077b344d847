/* The output of scontrol --json show nodes and partitions, and of 22.05's sinfo --json. */
#include "contrib/scoast/input/json_record.h"
#include "contrib/scoast/input/scontrol.h"

#include <stdio.h>
#include <string.h>

enum {
    VALUE_FLAGS = FIELD_COUNT,
    VALUE_COUNT,
};

static const char *const node_paths[VALUE_COUNT] = {
    [FIELD_NAME] = "name",
    [FIELD_STATE] = "state",
    [FIELD_SUSPEND_TIME] = "suspend_time",
    [FIELD_CPUS] = "cpus",
    [FIELD_USABLE_CPUS] = "effective_cpus",
    [FIELD_SOCKETS] = "sockets",
    [FIELD_CORES] = "cores",
    [FIELD_THREADS] = "threads",
    [FIELD_SPEC_CORES] = "specialized_cores",
    [FIELD_SPEC_CPUS] = "specialized_cpus",
    [FIELD_MEMORY] = "real_memory",
    [FIELD_SPEC_MEMORY] = "specialized_memory",
    [FIELD_WEIGHT] = "weight",
    [FIELD_FEATURES] = "features",
    [FIELD_GRES] = "gres",
    [FIELD_VERSION] = "version",
    [FIELD_PARTITIONS] = "partitions",
    [VALUE_FLAGS] = "state_flags",
};

static const char *const partition_paths[VALUE_COUNT] = {
    [FIELD_NAME] = "name",
    [FIELD_STATE] = "partition/state",
    [FIELD_SUSPEND_TIME] = "suspend_time",
    [FIELD_NODES] = "nodes/configured",
    [FIELD_MAX_TIME] = "maximums/time",
    [FIELD_DEFAULT_TIME] = "defaults/time",
    [FIELD_TIER] = "priority/tier",
    [FIELD_OVERSUBSCRIBE] = "maximums/shares",
    [FIELD_MEMORY_PER_CPU] = "defaults/partition_memory_per_cpu",
    [FIELD_MEMORY_PER_NODE] = "defaults/partition_memory_per_node",
    [VALUE_FLAGS] = "flags",
};

static int add_record(struct scontrol *scontrol, const struct json_record *values, long line)
{
    struct scontrol_record record = {.line = line};
    const char *flags = json_record_get(values, VALUE_FLAGS);
    char state[256];
    for (int i = 0; i < FIELD_COUNT; i++)
        record.of[i] = json_record_get(values, i);
    if (strcmp(record.of[FIELD_SUSPEND_TIME], "0") == 0)
        record.of[FIELD_SUSPEND_TIME] = "";
    if (values->paths == node_paths) {
        snprintf(state, sizeof state, "%.120s,%.120s", record.of[FIELD_STATE], flags);
        record.of[FIELD_STATE] = state;
        return scontrol_add_node(scontrol, &record);
    }
    record.of[FIELD_DEFAULT] = coast_list_has(flags, "DEFAULT") ? "YES" : "";
    record.of[FIELD_OVERSUBSCRIBE] = strcmp(record.of[FIELD_OVERSUBSCRIBE], "0") ? "" : "EXCLUSIVE";
    return scontrol_add_partition(scontrol, &record);
}

static void read_list(struct scontrol *scontrol, struct json_stream *stream,
                      const char *const *paths)
{
    struct json_record values = {.paths = paths, .count = VALUE_COUNT};
    for (stream_open(stream, '[', ""); stream_next_element(stream);) {
        long line = stream->line;
        json_record_read(&values, stream, paths == node_paths ? "a node" : "a partition");
        if (!stream->failed && add_record(scontrol, &values, line) < 0)
            stream->failed = true;
    }
    json_record_clear(&values);
}

int scontrol_read_json(struct scontrol *scontrol, struct coast_text *text, long first_line)
{
    struct json_stream stream;
    int known = scontrol->nodes + scontrol->partitions;
    scontrol->file = coast_text_name(text);
    stream_begin(&stream, text, scontrol->error);
    stream.lenient = true;
    stream_skip_lines(&stream, first_line - 1);
    while (!stream.failed && stream_next_document(&stream) == '{') {
        for (stream_open(&stream, '{', ""); stream_next_key(&stream);) {
            bool nodes = strcmp(stream.key, "nodes") == 0;
            if ((nodes || strcmp(stream.key, "partitions") == 0) && stream_peek(&stream) == '[')
                read_list(scontrol, &stream, nodes ? node_paths : partition_paths);
            else
                stream_skip(&stream);
        }
    }
    if (!stream.failed && scontrol->nodes + scontrol->partitions == known)
        return coast_fail(scontrol->error,
                          "%s:%ld: this is JSON, but not that of scontrol show nodes or partitions",
                          scontrol->file, first_line);
    if (!stream.failed)
        stream_finish(&stream);
    return stream.failed ? -1 : 0;
}
