#include "contrib/scoast/input/scontrol.h"

#include "solver/config/value.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_NAMED_PARTITIONS = 1 << 14,
    MAX_DESCRIBED_NODES = 20000, /* that get settings of their own, of which there is a limit */
};

struct definition {
    struct coast_pair pairs[FIELD_COUNT];
    int count;
    long line;
};

static bool is_nothing(const char *value)
{
    return !*value || strncmp(value, "(null", strlen("(null")) == 0 ||
           (!strchr(value, ',') && coast_list_has("N/A,GLOBAL,Unknown", value));
}

static void put(struct definition *definition, const char *key, const char *value)
{
    if (!definition->count || !is_nothing(value))
        definition->pairs[definition->count++] = (struct coast_pair){key, value, definition->line};
}

static int give(const struct scontrol *scontrol, const struct definition *definition)
{
    const struct coast_statement statement = {scontrol->file, definition->pairs, definition->count};
    return scontrol->visit(&statement, scontrol->context, scontrol->error);
}

int scontrol_add_setting(struct scontrol *scontrol, const char *key, const char *value, long line)
{
    const struct definition setting = {{{key, value, line}}, 1, line};
    return is_nothing(value) ? 0 : give(scontrol, &setting);
}

/* A node that is powered down does not answer, and yet takes jobs. */
static bool is_down(const char *state)
{
    bool asleep = strcasestr(state, "POWER");
    return strncasecmp(state, "DOWN", strlen("DOWN")) == 0 || strcasestr(state, "DRAIN") ||
           strcasestr(state, "FAIL") || strcasestr(state, "FUTURE") || strcasestr(state, "INVAL") ||
           (!asleep && (strchr(state, '*') || strcasestr(state, "NOT_RESPONDING")));
}

/* Whether its slurmd should answer. */
static bool is_awake(const char *state)
{
    return strncasecmp(state, "DOWN", strlen("DOWN")) != 0 && !strcasestr(state, "FUTURE") &&
           !strcasestr(state, "POWERED") && !strcasestr(state, "POWERING") && !strchr(state, '*') &&
           !strcasestr(state, "NOT_RESPONDING");
}

static int64_t count_of(const char *text)
{
    int64_t count = 0;
    return coast_parse_integer(text, &count) && count >= 0 && count <= UINT16_MAX ? count : 0;
}

static int add_member(struct scontrol *scontrol, const char *partition, const char *node)
{
    int known = scontrol->named.count;
    if (known == MAX_NAMED_PARTITIONS)
        return coast_fail(scontrol->error, "%s: past the limit of %d partitions", scontrol->file,
                          MAX_NAMED_PARTITIONS);
    int index = coast_grow(&scontrol->members, known, sizeof *scontrol->members)
                    ? coast_names_add(&scontrol->named, partition)
                    : -1;
    if (index == known)
        scontrol->members[index] = (struct scontrol_members){0};
    struct scontrol_members *members = index < 0 ? NULL : &scontrol->members[index];
    char *list = members ? realloc(members->list, members->size + strlen(node) + 2) : NULL;
    if (!list)
        return coast_fail(scontrol->error, "%s: out of memory", scontrol->file);
    members->list = list;
    members->size += sprintf(list + members->size, "%s%s", members->size ? "," : "", node);
    return 0;
}

static int describe_node(struct scontrol *scontrol, const struct scontrol_record *node)
{
    const char *name = node->of[FIELD_NAME], *state = node->of[FIELD_STATE];
    char text[512];
    for (const char *at = is_nothing(node->of[FIELD_PARTITIONS]) ? "" : node->of[FIELD_PARTITIONS];
         *(at += strspn(at, ",")); at += strcspn(at, ",")) {
        snprintf(text, sizeof text, "%.*s", (int)strcspn(at, ","), at);
        if (add_member(scontrol, text, name) < 0)
            return -1;
    }
    if (scontrol->nodes > MAX_DESCRIBED_NODES)
        return 0;
    bool idle = strncasecmp(state, "IDLE", strlen("IDLE")) == 0 && !is_down(state) &&
                !strcasestr(state, "POWER");
    snprintf(text, sizeof text, "%s:%s", name, node->of[FIELD_VERSION]);
    if (idle && scontrol_add_setting(scontrol, "IdleNode", name, node->line) < 0)
        return -1;
    if (is_awake(state) && scontrol_add_setting(scontrol, "AwakeNode", name, node->line) < 0)
        return -1;
    if (!coast_is_digit(*node->of[FIELD_VERSION]))
        return 0;
    return scontrol_add_setting(scontrol, "SlurmdVersion", text, node->line);
}

int scontrol_add_node(struct scontrol *scontrol, const struct scontrol_record *node)
{
    const char *const *of = node->of;
    if (!*of[FIELD_CPUS])
        return coast_fail(scontrol->error, "%s:%ld: node %s has no CPUTot; is it cut short?",
                          scontrol->file, node->line, coast_excerpt(of[FIELD_NAME]).text);
    bool net = count_of(of[FIELD_USABLE_CPUS]) > 0;
    bool cores =
        count_of(of[FIELD_CPUS]) == count_of(of[FIELD_SOCKETS]) * count_of(of[FIELD_CORES]);
    struct definition definition = {.line = node->line};
    put(&definition, "NodeName", of[FIELD_NAME]);
    put(&definition, "CPUs", of[net ? FIELD_USABLE_CPUS : FIELD_CPUS]);
    put(&definition, "ThreadsPerCore", cores ? "1" : of[FIELD_THREADS]);
    put(&definition, "CoreSpecCount", net ? "" : of[FIELD_SPEC_CORES]);
    put(&definition, "CpuSpecList", net ? "" : of[FIELD_SPEC_CPUS]);
    /* A node whose memory is not configured shows 1. */
    put(&definition, "RealMemory", strcmp(of[FIELD_MEMORY], "1") == 0 ? "" : of[FIELD_MEMORY]);
    put(&definition, "MemSpecLimit", of[FIELD_SPEC_MEMORY]);
    put(&definition, "Weight", of[FIELD_WEIGHT]);
    put(&definition, "Features", of[FIELD_FEATURES]);
    put(&definition, "Gres", of[FIELD_GRES]);
    put(&definition, "State", is_down(of[FIELD_STATE]) ? "DOWN" : "");
    put(&definition, "SuspendTime", of[FIELD_SUSPEND_TIME]);
    scontrol->nodes++;
    return give(scontrol, &definition) < 0 ? -1 : describe_node(scontrol, node);
}

/* scontrol shows a default that the partition leaves to the cluster as UNLIMITED. */
static const char *own_memory(const char *value)
{
    return strcmp(value, "UNLIMITED") == 0 || strcmp(value, "0") == 0 ? "" : value;
}

int scontrol_add_partition(struct scontrol *scontrol, const struct scontrol_record *partition)
{
    const char *const *of = partition->of;
    struct definition definition = {.line = partition->line};
    put(&definition, "PartitionName", of[FIELD_NAME]);
    put(&definition, "Nodes", of[FIELD_NODES]);
    put(&definition, "Default", of[FIELD_DEFAULT]);
    put(&definition, "MaxTime", of[FIELD_MAX_TIME]);
    put(&definition, "DefaultTime", of[FIELD_DEFAULT_TIME]);
    put(&definition, "PriorityTier", of[FIELD_TIER]);
    put(&definition, "OverSubscribe", of[FIELD_OVERSUBSCRIBE]);
    put(&definition, "Exclusive", of[FIELD_EXCLUSIVE]);
    put(&definition, "ExclusiveUser", of[FIELD_EXCLUSIVE_USER]);
    put(&definition, "ExclusiveTopo", of[FIELD_EXCLUSIVE_TOPO]);
    put(&definition, "LLN", of[FIELD_LLN]);
    put(&definition, "MaxCPUsPerNode", of[FIELD_MAX_CPUS_PER_NODE]);
    put(&definition, "MaxCPUsPerSocket", of[FIELD_MAX_CPUS_PER_SOCKET]);
    put(&definition, "DefMemPerCPU", own_memory(of[FIELD_MEMORY_PER_CPU]));
    put(&definition, "DefMemPerNode", own_memory(of[FIELD_MEMORY_PER_NODE]));
    put(&definition, "State", of[FIELD_STATE]);
    put(&definition, "SuspendTime", of[FIELD_SUSPEND_TIME]);
    scontrol->partitions++;
    return give(scontrol, &definition);
}

int scontrol_add_named_partitions(struct scontrol *scontrol)
{
    for (int i = 0; i < scontrol->named.count; i++) {
        struct definition definition = {.line = 1};
        put(&definition, "PartitionName", scontrol->named.names[i]);
        put(&definition, "Nodes", scontrol->members[i].list);
        if (give(scontrol, &definition) < 0)
            return -1;
    }
    return 0;
}

void scontrol_clear(struct scontrol *scontrol)
{
    for (int i = 0; i < scontrol->named.count; i++)
        free(scontrol->members[i].list);
    free(scontrol->members);
    coast_names_clear(&scontrol->named);
}
