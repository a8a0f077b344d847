#include "plugin/sched/limits/groups.h"

#define QOS_KEY (UINT64_C(1) << 32)

void groups_lock(lock_level_t level)
{
    assoc_mgr_lock(&(assoc_mgr_lock_t){.assoc = level, .qos = level, .tres = READ_LOCK});
}

void groups_unlock(lock_level_t level)
{
    assoc_mgr_unlock(&(assoc_mgr_lock_t){.assoc = level, .qos = level, .tres = READ_LOCK});
}

struct payer groups_payer(const job_record_t *job)
{
    struct payer payer = {job->assoc_id, job->qos_id, 0};
    groups_lock(READ_LOCK);
    if (job->part_ptr && job->part_ptr->qos_ptr && job->part_ptr->qos_ptr->id != payer.qos)
        payer.partition_qos = job->part_ptr->qos_ptr->id;
    groups_unlock(READ_LOCK);
    return payer;
}

const slurmdb_assoc_rec_t *groups_assoc(slurmdb_assoc_rec_t wanted)
{
    slurmdb_assoc_rec_t *found = NULL;
    assoc_mgr_fill_in_assoc(acct_db_conn, &wanted, 0, &found, true);
    return found;
}

static int has_id(void *qos, void *id)
{
    return ((const slurmdb_qos_rec_t *)qos)->id == *(const uint32_t *)id;
}

const slurmdb_qos_rec_t *groups_qos(uint32_t id)
{
    return id && assoc_mgr_qos_list ? list_find_first(assoc_mgr_qos_list, has_id, &id) : NULL;
}

static const slurmdb_assoc_rec_t *assoc_by_id(uint32_t id)
{
    return id ? groups_assoc((slurmdb_assoc_rec_t){.id = id}) : NULL;
}

static bool from_assoc(const slurmdb_assoc_rec_t *assoc, struct group *group)
{
    if (!assoc || !assoc->usage || !assoc->usage->usage_tres_raw)
        return false;
    *group = (struct group){.key = assoc->id,
                            .assoc = assoc,
                            .total = {assoc->grp_tres_mins_ctld, assoc->grp_tres_mins},
                            .running = {assoc->grp_tres_run_mins_ctld, assoc->grp_tres_run_mins},
                            .wall_minutes = assoc->grp_wall,
                            .used = assoc->usage->usage_tres_raw,
                            .used_wall = &assoc->usage->grp_used_wall,
                            .decays = true};
    return true;
}

static bool from_qos(const slurmdb_qos_rec_t *qos, struct group *group)
{
    if (!qos || !qos->usage || !qos->usage->usage_tres_raw)
        return false;
    *group = (struct group){.key = QOS_KEY | qos->id,
                            .qos = qos,
                            .total = {qos->grp_tres_mins_ctld, qos->grp_tres_mins},
                            .running = {qos->grp_tres_run_mins_ctld, qos->grp_tres_run_mins},
                            .wall_minutes = qos->grp_wall,
                            .used = qos->usage->usage_tres_raw,
                            .used_wall = &qos->usage->grp_used_wall,
                            .decays = !(qos->flags & QOS_FLAG_NO_DECAY)};
    return true;
}

bool groups_find(uint64_t key, struct group *group)
{
    return key & QOS_KEY ? from_qos(groups_qos((uint32_t)key), group)
                         : from_assoc(assoc_by_id((uint32_t)key), group);
}

void groups_each(struct payer payer, void (*visit)(const struct group *group, void *context),
                 void *context)
{
    struct group group;
    if (from_qos(groups_qos(payer.partition_qos), &group))
        visit(&group, context);
    if (from_qos(groups_qos(payer.qos), &group))
        visit(&group, context);
    for (const slurmdb_assoc_rec_t *assoc = assoc_by_id(payer.assoc); from_assoc(assoc, &group);
         assoc = assoc->usage->parent_assoc_ptr)
        visit(&group, context);
}

double groups_usage_factor(struct payer payer)
{
    const slurmdb_qos_rec_t *qos = groups_qos(payer.qos);
    return qos && qos->usage_factor >= 0 ? qos->usage_factor : 1;
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

void groups_name_limit(struct coast_cause *cause, const char *limit, int tres,
                       const slurmdb_assoc_rec_t *assoc, const slurmdb_qos_rec_t *qos)
{
    const char *equals = tres < 0 ? "" : "=";
    const char *name = tres < 0 ? "" : or_empty(assoc_mgr_tres_name_array[tres]);
    if (qos)
        coast_cause_set(cause, "%s%s%s of QOS %s", limit, equals, name, or_empty(qos->name));
    else if (assoc->user)
        coast_cause_set(cause, "%s%s%s of user %s in account %s", limit, equals, name, assoc->user,
                        or_empty(assoc->acct));
    else
        coast_cause_set(cause, "%s%s%s of account %s", limit, equals, name, or_empty(assoc->acct));
}
