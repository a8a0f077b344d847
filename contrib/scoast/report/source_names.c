/* What slurmdbd knows beside its jobs: QOS, TRES and accounts. Lists are held as void pointers,
 * since their type's name differs between Slurm releases. */
#include "coast_config.h"
#include "contrib/scoast/report/source.h"

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/output/message.h"
#include "contrib/scoast/report/source_slurm.h"

#include <errno.h>
#include <slurm/slurmdb.h>
#include <string.h>

/* list may be NULL. */
static const void *find(void *list, int (*matches)(void *item, void *key), void *key)
{
    void *each = list ? slurm_list_iterator_create(list) : NULL;
    const void *found = each ? slurm_list_find(each, matches, key) : NULL;
    if (each)
        slurm_list_iterator_destroy(each);
    return found;
}

static int is_gpu(void *item, void *unused)
{
    (void)unused;
    const slurmdb_tres_rec_t *tres = item;
    return strcmp(or_empty(tres->type), "gres") == 0 && strcmp(or_empty(tres->name), "gpu") == 0;
}

void source_names_ask(struct source_names *names, void *connection)
{
    slurmdb_qos_cond_t all_qos = {0};
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 11, 0)
    all_qos.flags = QOS_COND_FLAG_WITH_DELETED;
#else
    all_qos.with_deleted = 1;
#endif
    names->qos = slurmdb_qos_get(connection, &all_qos);
    slurmdb_tres_cond_t all_tres = {.count = NO_VAL64};
    void *list = slurmdb_tres_get(connection, &all_tres);
    const slurmdb_tres_rec_t *gpu = find(list, is_gpu, names);
    if (gpu)
        snprintf(names->gpu_id, sizeof names->gpu_id, "%u", gpu->id);
    if (list)
        slurm_list_destroy(list);
}

void source_names_clear(struct source_names *names)
{
    if (names->qos)
        slurm_list_destroy(names->qos);
    *names = (struct source_names){0};
}

static int has_id(void *qos, void *id)
{
    return ((const slurmdb_qos_rec_t *)qos)->id == *(const uint32_t *)id;
}

const char *source_qos_name(const struct source_names *names, uint32_t id)
{
    const slurmdb_qos_rec_t *qos = find(names->qos, has_id, &id);
    return qos ? or_empty(qos->name) : "";
}

const char *source_name_gpus(struct source_names *names, const char *tres)
{
    double gpus = *names->gpu_id ? scoast_tres_amount(tres, names->gpu_id) : 0;
    bool named = gpus > 0 && snprintf(names->tres, sizeof names->tres, "%s,gres/gpu=%.0f", tres,
                                      gpus) < (int)sizeof names->tres;
    return named ? names->tres : tres;
}

/* An account that has been removed still lies below its parent, for the jobs that it had. Those
 * that exist are asked for first, and so keep their present place. */
static bool add_associations(struct account_tree *tree, void *connection, void *clusters,
                             bool removed)
{
    slurmdb_assoc_cond_t query = {.cluster_list = clusters};
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 11, 0)
    query.flags = removed ? ASSOC_COND_FLAG_WITH_DELETED : 0;
#else
    query.with_deleted = removed;
#endif
    void *list = slurmdb_associations_get(connection, &query);
    if (!list && !removed)
        message_warning("slurmdbd gave no accounts (%s), so those below --account are left out",
                        slurm_strerror(errno));
    void *each = list ? slurm_list_iterator_create(list) : NULL;
    bool ok = true;
    for (const slurmdb_assoc_rec_t *one; ok && each && (one = slurm_list_next(each));)
        ok = *or_empty(one->user) || account_tree_add(tree, one->acct, one->parent_acct);
    if (each)
        slurm_list_iterator_destroy(each);
    if (list)
        slurm_list_destroy(list);
    return ok;
}

bool source_ask_tree(struct account_tree *tree, void *connection, void *clusters)
{
    return add_associations(tree, connection, clusters, false) &&
           add_associations(tree, connection, clusters, true);
}

#endif
