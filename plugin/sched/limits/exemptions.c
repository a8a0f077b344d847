#include "plugin/sched/limits/exemptions.h"

#include "plugin/sched/limits/groups.h"

#include <src/common/uid.h>

enum {
    MOST_ACCOUNTS = 64 /* in one chain from a user up to root */
};

static bool lists(const struct coast_conf *conf, enum coast_exempt_list list)
{
    return conf->exemptions.lists[list].count > 0;
}

static bool lists_people(const struct coast_conf *conf)
{
    return lists(conf, COAST_EXEMPT_USERS) || lists(conf, COAST_EXEMPT_ACCOUNTS) ||
           lists(conf, COAST_EXEMPT_QOS);
}

/* The name service may be slow, so the name is asked for only if it matters, and only once. */
static const char *user_name(const struct coast_conf *conf, uint32_t uid)
{
    return lists(conf, COAST_EXEMPT_USERS) ? uid_to_string_cached(uid) : NULL;
}

/* Needs groups_lock. A site without accounting has only the account that the job names. */
static bool covers(const struct coast_conf *conf, struct coast_identity job, const char *account,
                   const slurmdb_assoc_rec_t *assoc, struct coast_cause *cause)
{
    const char *accounts[MOST_ACCOUNTS] = {account};
    job.accounts = accounts;
    for (job.account_count = 1; assoc && job.account_count < MOST_ACCOUNTS;
         assoc = assoc->usage ? assoc->usage->parent_assoc_ptr : NULL)
        accounts[job.account_count++] = assoc->acct;
    return coast_is_exempt(&conf->exemptions, &job, cause);
}

static bool covers_owner(const struct coast_conf *conf, const job_record_t *job,
                         struct coast_cause *cause)
{
    struct coast_identity identity = {.user = user_name(conf, job->user_id), .uid = &job->user_id};
    groups_lock(READ_LOCK);
    identity.qos = job->qos_ptr ? job->qos_ptr->name : NULL;
    bool exempt = covers(conf, identity, job->account, job->assoc_ptr, cause);
    groups_unlock(READ_LOCK);
    return exempt;
}

static bool covers_node(const struct coast_conf *conf, int index, struct coast_cause *cause)
{
    const node_record_t *node = node_record_table_ptr[index];
    return node && coast_exempts(&conf->exemptions, COAST_EXEMPT_NODES, node->name, cause);
}

bool exemptions_cover(const struct coast_conf *conf, const job_record_t *job,
                      struct coast_cause *cause)
{
    if (lists_people(conf) && covers_owner(conf, job, cause))
        return true;
    if (!lists(conf, COAST_EXEMPT_NODES) || IS_JOB_PENDING(job) || !job->node_bitmap)
        return false;
    int last = (int)bit_fls(job->node_bitmap);
    for (int i = (int)bit_ffs(job->node_bitmap); i >= 0 && i <= last && i < node_record_count; i++)
        if (bit_test(job->node_bitmap, i) && covers_node(conf, i, cause))
            return true;
    return false;
}

bool exemptions_cover_request(const struct coast_conf *conf, const job_desc_msg_t *request)
{
    if (!conf || !lists_people(conf))
        return false;
    struct coast_identity identity = {
        .user = user_name(conf, request->user_id), .uid = &request->user_id, .qos = request->qos};
    assoc_mgr_lock_t locks = {.assoc = READ_LOCK, .qos = READ_LOCK, .user = READ_LOCK};
    assoc_mgr_lock(&locks);
    const slurmdb_assoc_rec_t *assoc = groups_assoc((slurmdb_assoc_rec_t){
        .uid = request->user_id,
        .acct = request->account,
        .partition = request->partition ? request->partition : default_part_name});
    const slurmdb_qos_rec_t *usual = assoc ? groups_qos(assoc->def_qos_id) : NULL;
    if (!identity.qos && assoc)
        identity.qos = usual ? usual->name : "normal";
    bool exempt = covers(conf, identity, request->account, assoc, NULL);
    assoc_mgr_unlock(&locks);
    return exempt;
}

void exemptions_mark_nodes(const struct coast_conf *conf, struct coast_snapshot *snapshot)
{
    for (int i = 0; lists(conf, COAST_EXEMPT_NODES) && i < snapshot->node_count; i++)
        snapshot->nodes[i].full_speed = covers_node(conf, i, NULL);
}
