#include "contrib/scoast/doctor/share.h"

#include "contrib/scoast/input/launch.h"
#include "solver/config/hostlist.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum field {
    FIELD_ID,
    FIELD_NAME,
    FIELD_PARTITION,
    FIELD_USER,
    FIELD_UID,
    FIELD_ACCOUNT,
    FIELD_QOS,
    FIELD_NODE_COUNT,
    FIELD_ELAPSED,
    FIELD_LIMIT,
    FIELD_NODES,
    FIELD_ADMIN_COMMENT,
    FIELD_SYSTEM_COMMENT,
    FIELD_SUBMISSION,
    FIELD_COUNT
};

/* The first thing found that keeps a job at full speed. */
struct judgement {
    const struct site *site;
    struct coast_bar bar;
    struct coast_cause cause;
    bool shares_clock; /* a node has ClockDomain=Node */
};

static void bar(struct judgement *judgement, enum coast_why why, const char *cause,
                const char *name)
{
    if (judgement->bar.set)
        return;
    judgement->bar = coast_barred(why);
    coast_cause_set(&judgement->cause, "%s%s", cause, name);
}

static void add(struct share *share, const struct judgement *judgement, double time)
{
    share->time += time;
    if (!judgement->bar.set)
        return;
    struct barred *barred = &share->barred[judgement->bar.why];
    int count = barred->causes.count;
    int index = coast_grow(&barred->cause_times, (size_t)count, sizeof time)
                    ? coast_names_add(&barred->causes, judgement->cause.text)
                    : -1;
    share->failed |= index < 0;
    if (index >= 0)
        barred->cause_times[index] = time + (index < count ? barred->cause_times[index] : 0);
    barred->time += time;
    share->barred_time += time;
}

/* limit is 0 if it is unknown. */
static void judge_partition(struct judgement *judgement, const char *name, int64_t limit)
{
    const struct site *site = judgement->site;
    const struct coast_partition *managed = coast_conf_partition(site->coast, name);
    int own = scoast_slurmconf_partition(site->slurm, name);
    int64_t max_time = own < 0 ? COAST_NEVER : site->slurm->partitions[own].max_time;
    if (!managed)
        bar(judgement, COAST_WHY_UNMANAGED, "partition ", name);
    else if (managed->policy.max_slowdown <= 1)
        bar(judgement, COAST_WHY_SLOWDOWN_CAP, "MaxSlowdown=1 in ", name);
    else if (managed->policy.tolerance == 0)
        bar(judgement, COAST_WHY_TOLERANCE, "Tolerance=0 in ", name);
    else if (limit < COAST_NEVER && limit >= coast_longest_limit(&managed->policy, max_time))
        bar(judgement, COAST_WHY_MAX_TIME, "MaxTime of partition ", name);
}

static int judge_node(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    struct judgement *judgement = context;
    const struct coast_power *model = site_model(judgement->site, name);
    if (coast_exempts(&judgement->site->coast->exemptions, COAST_EXEMPT_NODES, name, NULL))
        bar(judgement, COAST_WHY_EXEMPT, coast_exempt_key(COAST_EXEMPT_NODES), "");
    else if (!model || model->levels < 2)
        bar(judgement, COAST_WHY_NO_MODEL, "", "");
    judgement->shares_clock |= model && model->node_clock;
    return 0;
}

/* safe implies limits. */
static bool skips_budgets(const struct site *site)
{
    const char *enforced = site_get(site, "AccountingStorageEnforce");
    return site->coast->skip_budgets &&
           (coast_list_has(enforced, "limits") || coast_list_has(enforced, "safe") ||
            coast_list_has(enforced, "all"));
}

/* uid may be NULL. */
static void judge_owner(struct judgement *judgement, const char *user, const uint32_t *uid,
                        const char *account, const char *qos)
{
    const struct site *site = judgement->site;
    const char *chain[ACCOUNTS_MOST_DEPTH];
    struct coast_identity identity = {.user = user, .uid = uid, .qos = qos, .accounts = chain};
    struct coast_cause cause;
    identity.account_count = accounts_chain(&site->accounts, account, chain);
    if (coast_is_exempt(&site->coast->exemptions, &identity, &cause))
        bar(judgement, COAST_WHY_EXEMPT, cause.text, "");
    else if (skips_budgets(site) && accounts_budget(&site->accounts, account, user, qos, &cause))
        bar(judgement, COAST_WHY_SITE_LIMITS, cause.text, "");
}

static void judge_submission(struct judgement *judgement, char *const *fields)
{
    struct scoast_sacct_row row = scoast_sacct_blank_row();
    row.submit_line = fields[FIELD_SUBMISSION];
    struct scoast_launch launch = scoast_launch_of(&row);
    if (launch.launcher == SCOAST_LAUNCHER_INTERACTIVE || strcmp(row.submit_line, "0") == 0)
        bar(judgement, COAST_WHY_UNMANAGED, "salloc and srun", "");
    else if (launch.opted_out)
        bar(judgement, COAST_WHY_OPTED_OUT, "", "");
    else if (launch.own_clock)
        bar(judgement, COAST_WHY_OWN_CLOCK, "", "");
}

/* A record may be older than the settings, so it has no say where they have had theirs. Nor does a
 * bar count that came after the job had been slowed. */
static bool record_bars(const struct judgement *judgement, const struct coast_record *record)
{
    enum coast_why why = coast_record_why(record);
    if (record->state == COAST_RECORD_WAITING || jobs_lowest_khz(record))
        return false;
    switch (why) {
    case COAST_WHY_EXEMPT:
    case COAST_WHY_ENDING:
        return false;
    case COAST_WHY_UNMANAGED: /* also stands for a record that gives no reason */
        return record->tally.at;
    case COAST_WHY_NO_MODEL:
        return judgement->shares_clock;
    case COAST_WHY_SITE_LIMITS:
        return judgement->site->coast->skip_budgets ||
               (*record->cause.text && !share_is_budget(record->cause.text));
    default:
        return why == COAST_WHY_MAX_TIME || coast_why_is_bar(why);
    }
}

bool share_is_budget(const char *cause)
{
    return strncmp(cause, "Grp", strlen("Grp")) == 0;
}

static int64_t duration(const char *text)
{
    int64_t seconds;
    return coast_parse_duration(text, &seconds) ? seconds : 0;
}

static void add_job(struct share *share, const struct site *site, char *const *fields)
{
    struct judgement judgement = {.site = site};
    struct coast_record record;
    uint32_t uid = (uint32_t)strtoul(fields[FIELD_UID], NULL, 10);
    bool has_record = coast_record_read(scoast_record_comment(fields[FIELD_ADMIN_COMMENT],
                                                              fields[FIELD_SYSTEM_COMMENT]),
                                        &record) > 0;
    bool stretched = has_record && record.submitted_limit_minutes;
    judge_partition(&judgement, fields[FIELD_PARTITION],
                    stretched ? 60 * (int64_t)record.submitted_limit_minutes
                              : duration(fields[FIELD_LIMIT]));
    judge_submission(&judgement, fields);
    coast_hostlist_each(fields[FIELD_NODES], judge_node, &judgement, NULL);
    judge_owner(&judgement, fields[FIELD_USER], &uid, fields[FIELD_ACCOUNT], fields[FIELD_QOS]);
    if (has_record && record_bars(&judgement, &record))
        bar(&judgement, coast_record_why(&record), record.cause.text, "");
    add(share, &judgement,
        strtod(fields[FIELD_NODE_COUNT], NULL) *
            fmin((double)duration(fields[FIELD_ELAPSED]), SHARE_SECONDS));
    share->jobs++;
}

/* A command may hold line ends, and what follows one is no job. */
void share_add_jobs(struct share *share, const struct site *site, char *lines)
{
    while (lines) {
        char *line = strsep(&lines, "\n"), *fields[FIELD_COUNT];
        int count = 0;
        while (line && count < FIELD_COUNT)
            fields[count++] = strsep(&line, SHARE_DELIMITER);
        if (count == FIELD_COUNT && duration(fields[FIELD_ELAPSED]) > 0 &&
            strcmp(fields[FIELD_NAME], "scoast") != 0)
            add_job(share, site, fields);
    }
}

/* By the partition that bars least. Returns false if the node is in none. */
static bool judge_idle_node(struct judgement *judgement, int node)
{
    const struct scoast_slurmconf *slurm = judgement->site->slurm;
    bool found = false;
    for (int i = 0; i < slurm->partition_count && (!found || judgement->bar.set); i++) {
        if (!coast_set_has(slurm->partitions[i].nodes, node))
            continue;
        judgement->bar.set = false;
        judge_partition(judgement, slurm->partitions[i].name, 0);
        found = true;
    }
    judge_node(slurm->nodes[node].name, judgement, NULL);
    return found;
}

/* Slurm makes root a user of every cluster. */
static bool is_user(const struct holder *holder)
{
    return *holder->user && strcmp(holder->user, "root") != 0;
}

void share_add_settings(struct share *share, const struct site *site)
{
    const struct holders *associations = &site->accounts.associations;
    double nodes = 0, users = 0;
    for (int node = 0; node < site->slurm->node_count; node++) {
        struct judgement judgement = {.site = site};
        if (!judge_idle_node(&judgement, node))
            continue;
        if (judgement.bar.set)
            add(share, &judgement, 1);
        else
            nodes++;
    }
    for (int i = 0; i < associations->keys.count; i++)
        users += is_user(&associations->list[i]);
    if (users == 0)
        share->time += nodes;
    for (int i = 0; i < associations->keys.count; i++) {
        const struct holder *holder = &associations->list[i];
        struct judgement judgement = {.site = site};
        if (!is_user(holder))
            continue;
        judge_owner(&judgement, holder->user, NULL, holder->name,
                    *holder->above ? holder->above : "normal");
        add(share, &judgement, nodes / users);
    }
}

void share_clear(struct share *share)
{
    for (int why = 0; why < COAST_WHY_COUNT; why++) {
        coast_names_clear(&share->barred[why].causes);
        free(share->barred[why].cause_times);
    }
    *share = (struct share){0};
}
