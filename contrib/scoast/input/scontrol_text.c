/* scontrol's text. A record is Key=Value words, on one line or on many, and ends in free text that
 * is not quoted. A setting is a line "Key = value". */
#include "contrib/scoast/input/scontrol.h"

#include <string.h>

static const char *const field_keys[FIELD_COUNT] = {
    [FIELD_NAME] = "NodeName,PartitionName",
    [FIELD_STATE] = "State",
    [FIELD_SUSPEND_TIME] = "SuspendTime",
    [FIELD_CPUS] = "CPUTot",
    [FIELD_USABLE_CPUS] = "CPUEfctv",
    [FIELD_SOCKETS] = "Sockets",
    [FIELD_CORES] = "CoresPerSocket",
    [FIELD_THREADS] = "ThreadsPerCore",
    [FIELD_SPEC_CORES] = "CoreSpecCount",
    [FIELD_SPEC_CPUS] = "CPUSpecList",
    [FIELD_MEMORY] = "RealMemory",
    [FIELD_SPEC_MEMORY] = "MemSpecLimit",
    [FIELD_WEIGHT] = "Weight",
    [FIELD_FEATURES] = "AvailableFeatures,Features",
    [FIELD_GRES] = "Gres",
    [FIELD_VERSION] = "Version",
    [FIELD_PARTITIONS] = "Partitions",
    [FIELD_NODES] = "Nodes",
    [FIELD_DEFAULT] = "Default",
    [FIELD_MAX_TIME] = "MaxTime",
    [FIELD_DEFAULT_TIME] = "DefaultTime",
    [FIELD_TIER] = "PriorityTier,Priority",
    [FIELD_OVERSUBSCRIBE] = "OverSubscribe,Shared",
    [FIELD_EXCLUSIVE] = "Exclusive",
    [FIELD_EXCLUSIVE_USER] = "ExclusiveUser",
    [FIELD_EXCLUSIVE_TOPO] = "ExclusiveTopo",
    [FIELD_LLN] = "LLN",
    [FIELD_MAX_CPUS_PER_NODE] = "MaxCPUsPerNode",
    [FIELD_MAX_CPUS_PER_SOCKET] = "MaxCPUsPerSocket",
    [FIELD_MEMORY_PER_CPU] = "DefMemPerCPU",
    [FIELD_MEMORY_PER_NODE] = "DefMemPerNode",
};

enum record_kind {
    RECORD_NONE,
    RECORD_NODE,
    RECORD_PARTITION,
};

struct parser {
    struct scontrol *scontrol;
    enum record_kind kind;
    struct scontrol_record record;
    struct coast_names values; /* of the record */
    bool in_free_text;
    size_t indent; /* of the record's first line */
};

static int end_record(struct parser *parser)
{
    struct scontrol *scontrol = parser->scontrol;
    const struct scontrol_record *record = &parser->record;
    int status = 0;
    if (parser->kind && !*record->of[FIELD_STATE] &&
        (parser->kind == RECORD_NODE ? !*record->of[FIELD_MEMORY] : !*record->of[FIELD_NODES]))
        status =
            coast_fail(scontrol->error, "%s:%ld: the record of %s is cut short", scontrol->file,
                       record->line, coast_excerpt(record->of[FIELD_NAME]).text);
    else if (parser->kind == RECORD_NODE)
        status = scontrol_add_node(scontrol, record);
    else if (parser->kind == RECORD_PARTITION)
        status = scontrol_add_partition(scontrol, record);
    coast_names_clear(&parser->values);
    parser->kind = RECORD_NONE;
    parser->in_free_text = false;
    return status;
}

static int read_words(struct parser *parser, char *words)
{
    for (char *value; !parser->in_free_text && (value = strsep(&words, " \t"));) {
        const char *key = coast_trim(strsep(&value, "="));
        if (!value || !*key || strchr(key, ','))
            continue;
        parser->in_free_text = coast_list_has("Reason,Comment,Extra", key);
        for (int i = 0; i < FIELD_COUNT; i++) {
            const char **kept = &parser->record.of[i];
            if (!**kept && coast_list_has(field_keys[i], key) &&
                !(*kept = coast_names_keep(&parser->values, value)))
                return coast_fail(parser->scontrol->error, "%s: out of memory",
                                  parser->scontrol->file);
        }
    }
    return 0;
}

/* Returns the value of "Key = value", and ends the key; or NULL for another line. */
static char *cut_setting(char *line)
{
    size_t key = strcspn(line, " \t=,");
    char *equals = line + key + strspn(line + key, " \t");
    if (!key || equals == line + key || *equals != '=')
        return NULL;
    line[key] = '\0';
    char *value = coast_trim(equals + 1);
    size_t size = strlen(value);
    if (size > strlen(" sec") && strcmp(value + size - strlen(" sec"), " sec") == 0)
        value[size - strlen(" sec")] = '\0';
    return value;
}

static enum record_kind kind_of(const char *line)
{
    if (strncasecmp(line, "NodeName=", strlen("NodeName=")) == 0)
        return RECORD_NODE;
    return strncasecmp(line, "PartitionName=", strlen("PartitionName=")) == 0 ? RECORD_PARTITION
                                                                              : RECORD_NONE;
}

static int read_line(struct parser *parser, char *whole, long number)
{
    char *line = coast_trim(whole);
    size_t indent = line - whole;
    if (*line == '#' || (parser->in_free_text && indent > parser->indent))
        return 0;
    enum record_kind kind = kind_of(line);
    const char *value = kind ? NULL : cut_setting(line);
    bool foreign = strncmp(line, "JobId=", strlen("JobId=")) == 0 ||
                   strncmp(line, "ReservationName=", strlen("ReservationName=")) == 0;
    if ((kind || value || (foreign && indent <= parser->indent)) && end_record(parser) < 0)
        return -1;
    if (value) {
        parser->scontrol->settings++;
        return scontrol_add_setting(parser->scontrol, line, value, number);
    }
    if (kind) {
        parser->kind = kind;
        parser->indent = indent;
        parser->record.line = number;
        for (int i = 0; i < FIELD_COUNT; i++)
            parser->record.of[i] = "";
    }
    return parser->kind ? read_words(parser, line) : 0;
}

int scontrol_read_text(struct scontrol *scontrol, struct coast_text *text)
{
    struct parser parser = {.scontrol = scontrol};
    char *line;
    int status;
    scontrol->file = coast_text_name(text);
    while ((status = coast_text_line(text, &line, scontrol->error)) > 0 &&
           (status = read_line(&parser, line, coast_text_line_number(text))) == 0)
        continue;
    if (status == 0)
        return end_record(&parser);
    coast_names_clear(&parser.values);
    return -1;
}
