#include "contrib/scoast/input/columns.h"

#include <string.h>
#include <strings.h>

#define JOB_ID(name)                                                                               \
    {                                                                                              \
        name, KIND_JOB_ID, name " is not a job's number"                                           \
    }
#define MOMENT(name)                                                                               \
    {                                                                                              \
        name, KIND_MOMENT, name " is not a time such as 2026-01-31T23:59:00"                       \
    }
#define DURATION(name, kind)                                                                       \
    {                                                                                              \
        name, kind, name " is not a length of time such as 1-12:00:00"                             \
    }
#define COUNT(name)                                                                                \
    {                                                                                              \
        name, KIND_COUNT, name " is not a count"                                                   \
    }

static const struct column known[] = {
    [COLUMN_JOB_ID] = JOB_ID("JobID"),
    [COLUMN_JOB_ID_RAW] = JOB_ID("JobIDRaw"),
    [COLUMN_JOB_NAME] = {"JobName", KIND_TEXT, NULL},
    [COLUMN_USER] = {"User", KIND_NAME, NULL},
    [COLUMN_UID] = {"UID", KIND_AMOUNT, NULL},
    [COLUMN_ACCOUNT] = {"Account", KIND_NAME, NULL},
    [COLUMN_QOS] = {"QOS", KIND_NAME, NULL},
    [COLUMN_PARTITION] = {"Partition", KIND_NAME, NULL},
    [COLUMN_STATE] = {"State", KIND_STATE, NULL},
    [COLUMN_NODE_LIST] = {"NodeList", KIND_HOSTLIST, NULL},
    [COLUMN_CONSTRAINTS] = {"Constraints", KIND_EXPRESSION, NULL},
    [COLUMN_ADMIN_COMMENT] = {"AdminComment", KIND_COMMENT, NULL},
    [COLUMN_SUBMIT] = MOMENT("Submit"),
    [COLUMN_ELIGIBLE] = MOMENT("Eligible"),
    [COLUMN_START] = MOMENT("Start"),
    [COLUMN_END] = MOMENT("End"),
    [COLUMN_ELAPSED] = DURATION("Elapsed", KIND_DURATION),
    [COLUMN_ELAPSED_RAW] = COUNT("ElapsedRaw"),
    [COLUMN_LIMIT] = DURATION("Timelimit", KIND_LIMIT),
    [COLUMN_LIMIT_RAW] = {"TimelimitRaw", KIND_LIMIT, "TimelimitRaw is not a number of minutes"},
    [COLUMN_ALLOC_NODES] = COUNT("AllocNodes"),
    [COLUMN_NNODES] = COUNT("NNodes"),
    [COLUMN_REQ_NODES] = COUNT("ReqNodes"),
    [COLUMN_ALLOC_CPUS] = COUNT("AllocCPUS"),
    [COLUMN_NCPUS] = COUNT("NCPUS"),
    [COLUMN_REQ_CPUS] = COUNT("ReqCPUS"),
    [COLUMN_REQ_MEM] = {"ReqMem", KIND_MEMORY, "ReqMem is not an amount such as 4000M or 4Gn"},
    [COLUMN_ALLOC_TRES] = {"AllocTRES", KIND_TRES, "AllocTRES is not a list such as cpu=4,mem=8G"},
    [COLUMN_REQ_TRES] = {"ReqTRES", KIND_TRES, "ReqTRES is not a list such as cpu=4,mem=8G"},
    [COLUMN_ENERGY] = {"ConsumedEnergy", KIND_AMOUNT, "ConsumedEnergy is not a number of joules"},
    [COLUMN_ENERGY_RAW] = {"ConsumedEnergyRaw", KIND_AMOUNT,
                           "ConsumedEnergyRaw is not a number of joules"},
    [COLUMN_SUBMIT_LINE] = {"SubmitLine", KIND_TEXT, NULL},
    [COLUMN_FLAGS] = {"Flags", KIND_OTHER, NULL},
    [COLUMN_CLUSTER] = {"Cluster", KIND_NAME, NULL},
    [COLUMN_FREQ] = {"ReqCPUFreq", KIND_OTHER, NULL},
    [COLUMN_FREQ_MAX] = {"ReqCPUFreqMax", KIND_OTHER, NULL},
    [COLUMN_GOVERNOR] = {"ReqCPUFreqGov", KIND_OTHER, NULL},
    [COLUMN_AVERAGE_FREQ] = {"AveCPUFreq", KIND_OTHER, NULL},
    [COLUMN_SYSTEM_COMMENT] = {"SystemComment", KIND_COMMENT, NULL},
    [COLUMN_REQ_GRES] = {"ReqGRES", KIND_OTHER, NULL},
    [COLUMN_TOTAL_CPU] = {"TotalCPU", KIND_DURATION, NULL},

    /* The rest only help to tell where a row's fields begin and end. */
    {"Comment", KIND_COMMENT, NULL},
    {"Extra", KIND_COMMENT, NULL},
    {"WorkDir", KIND_COMMENT, NULL},
    {"StdIn", KIND_COMMENT, NULL},
    {"StdOut", KIND_COMMENT, NULL},
    {"StdErr", KIND_COMMENT, NULL},
    {"Container", KIND_COMMENT, NULL},
    {"WCKey", KIND_COMMENT, NULL},
    {"Licenses", KIND_EXPRESSION, NULL},
    {"Group", KIND_NAME, NULL},
    {"Reservation", KIND_NAME, NULL},
    {"GID", KIND_AMOUNT, NULL},
    {"AssocID", KIND_COUNT, NULL},
    {"CPUTimeRAW", KIND_AMOUNT, NULL},
    {"NTasks", KIND_COUNT, NULL},
    {"Priority", KIND_AMOUNT, NULL},
    {"MaxRSS", KIND_AMOUNT, NULL},
    {"CPUTime", KIND_DURATION, NULL},
    {"UserCPU", KIND_DURATION, NULL},
    {"SystemCPU", KIND_DURATION, NULL},
    {"Suspended", KIND_DURATION, NULL},
    {"ExitCode", KIND_EXIT_CODE, NULL},
    {"DerivedExitCode", KIND_EXIT_CODE, NULL},
    {"", KIND_NOTHING, "it has more fields than the header"},
};

/* As Slurm's database, squeue and public data sets head the same columns. */
static const struct {
    const char *name;
    enum column_id id;
} aliases[] = {
    {"id_job", COLUMN_JOB_ID},
    {"user_name", COLUMN_USER},
    {"user_id", COLUMN_UID},
    {"id_user", COLUMN_UID},
    {"job_state", COLUMN_STATE},
    {"submit_time", COLUMN_SUBMIT},
    {"submission_time", COLUMN_SUBMIT},
    {"time_submit", COLUMN_SUBMIT},
    {"eligible_time", COLUMN_ELIGIBLE},
    {"time_eligible", COLUMN_ELIGIBLE},
    {"start_time", COLUMN_START},
    {"time_start", COLUMN_START},
    {"end_time", COLUMN_END},
    {"time_end", COLUMN_END},
    {"run_time", COLUMN_ELAPSED},
    {"elapsed_time", COLUMN_ELAPSED},
    {"num_nodes", COLUMN_NNODES},
    {"nodes_alloc", COLUMN_ALLOC_NODES},
    {"num_nodes_alloc", COLUMN_ALLOC_NODES},
    {"num_nodes_req", COLUMN_REQ_NODES},
    {"num_cpus", COLUMN_NCPUS},
    {"num_cores_alloc", COLUMN_ALLOC_CPUS},
    {"num_cores_req", COLUMN_REQ_CPUS},
    {"cpus_req", COLUMN_REQ_CPUS},
    {"tres_alloc", COLUMN_ALLOC_TRES},
    {"tres_req", COLUMN_REQ_TRES},
};

const struct column *column_at(enum column_id id)
{
    return &known[id];
}

const struct column *column_find(const char *name, int *id)
{
    static const struct column other = {"", KIND_OTHER, NULL};
    for (int i = 0; i < (int)(sizeof known / sizeof *known); i++) {
        *id = i < COLUMN_ID_COUNT ? i : -1;
        if (scoast_same_heading(name, known[i].name))
            return &known[i];
    }
    for (size_t i = 0; i < sizeof aliases / sizeof *aliases; i++)
        if (scoast_same_heading(name, aliases[i].name))
            return &known[*id = aliases[i].id];
    return &other;
}

bool column_is_strange(const char *name)
{
    /* How the rest of sacct's names start. */
    static const char *const starts[] = {
        "AllocGRES", "Ave",  "BlockID",  "DBIndex",     "Exclusive", "FailedNode",
        "Layout",    "Max",  "McsLabel", "MinCPU",      "Original",  "OverSubscribe",
        "Planned",   "QOS",  "Reason",   "ReqCPUFreq",  "ReqReserv", "Reserv",
        "Restarts",  "Resv", "SLUID",    "SegmentSize", "TRESUsage", "WCKey"};
    int id;
    if (!*name || *column_find(name, &id)->name)
        return false;
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncasecmp(name, starts[i], strlen(starts[i])) == 0 && !strchr(name, '_'))
            return false;
    return true;
}
