/* The running cluster's queue, through libslurm's public interface. */
#include "contrib/scoast/plan/queue.h"

#include "coast_config.h"

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/cap/ask.h"
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/input/sacct.h"
#include "contrib/scoast/output/message.h"
#include "solver/config/hostlist.h"
#include "solver/config/syntax.h"

#include <errno.h>
#include <inttypes.h>
#include <pwd.h>
#include <slurm/slurm.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PREVIEWED_TASKS = 10000 /* of one array */
};

struct reading {
    struct queue *queue;
    reserve_info_msg_t *reservations; /* NULL if they are private */
    uint32_t uid;                     /* of the last job */
    const char *user;
    bool failed; /* memory ran out */
};

static const char *keep(struct reading *reading, const char *text)
{
    const char *kept = coast_names_keep(&reading->queue->trace.strings, text ? text : "");
    reading->failed |= !kept;
    return kept ? kept : "";
}

static const char *user_name(struct reading *reading, uint32_t uid)
{
    if (!reading->user || reading->uid != uid) {
        const struct passwd *entry = getpwuid(uid);
        char number[16];
        snprintf(number, sizeof number, "%u", uid);
        reading->uid = uid;
        reading->user = keep(reading, entry ? entry->pw_name : number);
    }
    return reading->user;
}

static const char *job_name(struct reading *reading, const slurm_job_info_t *info)
{
    char id[128];
    if (info->array_task_str)
        snprintf(id, sizeof id, "%u_[%.100s]", info->array_job_id, info->array_task_str);
    else if (info->array_task_id != NO_VAL)
        snprintf(id, sizeof id, "%u_%u", info->array_job_id, info->array_task_id);
    else if (info->het_job_id)
        snprintf(id, sizeof id, "%u+%u", info->het_job_id, info->het_job_offset);
    else
        snprintf(id, sizeof id, "%u", info->job_id);
    return keep(reading, id);
}

/* Keeps a job to its reservation's nodes, and off those of other reservations that are in force. */
static void read_node_lists(struct reading *reading, const slurm_job_info_t *info,
                            struct scoast_trace_job *request)
{
    request->excluded = keep(reading, info->exc_nodes);
    for (uint32_t i = 0; reading->reservations && i < reading->reservations->record_count; i++) {
        const reserve_info_t *other = &reading->reservations->reservation_array[i];
        int64_t now = reading->queue->now;
        char *list;
        if (!other->node_list || !*other->node_list)
            continue;
        if (info->resv_name && coast_list_has(info->resv_name, other->name)) {
            request->allowed = keep(reading, other->node_list);
        } else if (!info->resv_name && !other->core_spec_cnt && other->start_time <= now &&
                   now < other->end_time && !*request->running_on) {
            if (asprintf(&list, "%s,%s", request->excluded, other->node_list) < 0)
                list = NULL;
            reading->failed |= !list;
            request->excluded = keep(reading, list);
            free(list);
        }
    }
    if (info->req_nodes && coast_hostlist_count(info->req_nodes, NULL) >= (int)request->nodes)
        request->allowed = keep(reading, info->req_nodes);
}

/* Adds those of a request's GRES that accounting does not track, and so has not listed. */
static void add_untracked(char totals[SCOAST_GRES_BYTES], const char *request, uint32_t times)
{
    char wanted[SCOAST_GRES_BYTES] = "", tracked[SCOAST_GRES_BYTES];
    snprintf(tracked, sizeof tracked, "%s", totals);
    scoast_gres_add_request(wanted, request ? request : "", times);
    for (char *rest = wanted, *item; (item = strsep(&rest, ",")) && *item;) {
        char name[160];
        snprintf(name, sizeof name, "%.*s=", (int)strcspn(item, "="), item);
        if (!strstr(tracked, name))
            scoast_gres_add_tres(totals, item);
    }
}

static void read_size(struct reading *reading, const slurm_job_info_t *info,
                      struct scoast_trace_job *request)
{
    char gres[SCOAST_GRES_BYTES] = "";
    request->nodes = info->num_nodes && info->num_nodes != NO_VAL ? info->num_nodes : 1;
    request->cpus = info->num_cpus != NO_VAL ? info->num_cpus : 1;
    request->exclusive = info->shared == JOB_SHARED_NONE;
    if (info->pn_min_memory != NO_VAL64 && (info->pn_min_memory & MEM_PER_CPU))
        request->memory_per_cpu_mb = info->pn_min_memory & ~MEM_PER_CPU;
    else if (info->pn_min_memory != NO_VAL64)
        request->memory_per_node_mb = info->pn_min_memory;
    scoast_gres_add_tres(gres, info->tres_req_str ? info->tres_req_str : "");
    add_untracked(gres, info->tres_per_job, 1);
    add_untracked(gres, info->tres_per_node, request->nodes);
    if (info->tres_per_task && info->num_tasks != NO_VAL)
        add_untracked(gres, strstr(info->tres_per_task, "gres"), info->num_tasks);
    request->gres = keep(reading, gres);
}

/* Slurm lists them node by node, where gres.conf names their files. */
static void read_gpus(struct reading *reading, const slurm_job_info_t *info, struct queue_job *job)
{
    struct queue *queue = reading->queue;
    bool told = false;
    for (uint32_t i = 0; i < info->gres_detail_cnt; i++) {
        const char *line = info->gres_detail_str[i];
        told |= line && strstr(line, "gpu:") && strstr(line, "(IDX:") && !strstr(line, "shard") &&
                !strstr(line, "mps");
    }
    job->first_told_gpus = queue->told_gpu_count;
    for (uint32_t i = 0; told && i < info->gres_detail_cnt && !reading->failed; i++) {
        if (!coast_grow((void *)&queue->told_gpus, queue->told_gpu_count, sizeof(char *))) {
            reading->failed = true;
            return;
        }
        queue->told_gpus[queue->told_gpu_count++] = keep(reading, info->gres_detail_str[i]);
        job->told_gpu_count++;
    }
}

static void read_obstacle(const slurm_job_info_t *info, struct queue_job *job)
{
    static const struct {
        uint32_t reason;
        bool blocks;
        const char *text;
    } obstacles[] = {
        {WAIT_NO_REASON, false, NULL},
        {WAIT_PRIORITY, false, "jobs of higher priority are ahead of it"},
        {WAIT_RESOURCES, false, "it waits for nodes to become free"},
        {WAIT_NODE_NOT_AVAIL, false, "nodes that it needs are down or reserved"},
        {WAIT_HELD, true, "an administrator holds it"},
        {WAIT_HELD_USER, true, "its user holds it"},
        {WAIT_DEPENDENCY, true, "it waits for a job that it depends on"},
        {WAIT_DEP_INVALID, true, "its dependency can never be met"},
        {WAIT_TIME, true, "its --begin time has not come"},
        {WAIT_RESERVATION, true, "its reservation has not begun"},
        {WAIT_PART_DOWN, true, "its partition is down"},
        {WAIT_LICENSES, true, "it waits for licences"},
        {WAIT_ARRAY_TASK_LIMIT, true, "its array runs as many tasks as it may"},
    };
    if (info->state_desc && strncmp(info->state_desc, "coast", 5) == 0)
        return;
    job->blocked = true;
    job->obstacle = "a limit or rule of Slurm's holds it back, which squeue names";
    for (size_t i = 0; i < sizeof obstacles / sizeof *obstacles; i++) {
        if (obstacles[i].reason == info->state_reason) {
            job->blocked = obstacles[i].blocks;
            job->obstacle = obstacles[i].text;
        }
    }
    if (!job->published || job->record.state != COAST_RECORD_WAITING)
        return;

    /* Slurm may show coast's own hold on a new job as a begin time. */
    bool deferred = job->record.begin > time(NULL);
    if (info->state_reason == WAIT_TIME && !deferred)
        job->blocked = false;
    if (job->blocked || info->state_reason == WAIT_TIME)
        job->start = deferred ? job->record.begin : 0;
}

/* The job's own limit and moment of eligibility, which coast may have changed in Slurm's view. */
static void read_times(const struct queue *queue, const slurm_job_info_t *info,
                       struct queue_job *job)
{
    struct scoast_trace_job *request = &job->request;
    request->submit = info->submit_time;
    request->eligible = job->record.eligible ? job->record.eligible : info->eligible_time;
    if (request->eligible <= 0 || (job->published && request->eligible > queue->now))
        request->eligible = queue->now;
    request->limit = info->time_limit >= NO_VAL ? COAST_NEVER : (int64_t)info->time_limit * 60;
    job->own_deadline = info->deadline == (time_t)NO_VAL ? 0 : info->deadline;
    job->start = info->start_time;
}

/* Slurm does not show clients all that the plugin goes by, such as --coast=off. */
static void read_facts(const slurm_job_info_t *info, struct queue_job *job)
{
    job->request.launch.launcher =
        info->batch_flag ? SCOAST_LAUNCHER_BATCH : SCOAST_LAUNCHER_INTERACTIVE;
    job->request.launch.heterogeneous = info->het_job_id != 0;
    job->facts = (struct coast_job_facts){
        .licences = info->licenses && *info->licenses,
        .inexpressible = info->resv_name || info->reboot || info->burst_buffer,
        .slurm_chooses = info->contiguous || info->req_switch || (info->bitflags & SPREAD_JOB)};
}

/* Each pass of backfill wipes a waiting job's start and nodes, until the controller puts them back.
 */
static void read_forecast(struct reading *reading, struct queue_job *job)
{
    const struct coast_record *record = &job->record;
    int64_t now = reading->queue->now;
    if (!record->planned_start)
        return;
    if (!job->start)
        job->start = record->planned_start > now ? record->planned_start : now;
    if (!*job->nodes)
        job->nodes = keep(reading, record->planned_nodes);
}

/* Time spent suspended is left out, as it is of squeue's TIME. */
static void read_cost(const struct queue *queue, const slurm_job_info_t *info,
                      struct queue_job *job)
{
    int64_t end = job->ended ? info->end_time : queue->now, start = info->start_time;
    if ((info->job_state & JOB_STATE_BASE) == JOB_SUSPENDED)
        start = end - info->pre_sus_time;
    else if (info->suspend_time)
        start = info->suspend_time - info->pre_sus_time;
    if (job->record.state != COAST_RECORD_WAITING && *job->nodes)
        job->cost = coast_record_cost(&job->record, start, end);
}

static void read_job(struct reading *reading, const slurm_job_info_t *info, struct queue_job *job)
{
    uint32_t state = info->job_state & JOB_STATE_BASE;
    job->request = (struct scoast_trace_job){
        .id = job_name(reading, info),
        .name = keep(reading, info->name),
        .user = user_name(reading, info->user_id),
        .account = keep(reading, info->account),
        .partition = keep(reading, info->partition),
        .constraints = keep(reading, info->features),
        .running_on =
            state == JOB_RUNNING || state == JOB_SUSPENDED ? keep(reading, info->nodes) : "",
    };
    job->request.qos = keep(reading, info->qos);
    job->number = info->job_id;
    job->priority = info->priority;
    job->ended = state > JOB_SUSPENDED;
    job->request.launch.own_clock = info->cpu_freq_max != NO_VAL || info->cpu_freq_gov != NO_VAL;
    job->request.launch.own_gpu_clock = info->tres_freq && strstr(info->tres_freq, "gpu");
    job->suspended = state == JOB_SUSPENDED;
    job->lends_cpus = job->suspended && info->priority == 0;
    job->published =
        coast_record_read(scoast_record_comment(info->admin_comment, info->system_comment),
                          &job->record) > 0;
    job->start_at_once = job->record.begin && job->record.begin <= reading->queue->now;
    job->nodes = keep(reading, state == JOB_PENDING ? info->sched_nodes : info->nodes);
    read_facts(info, job);
    read_times(reading->queue, info, job);
    read_size(reading, info, &job->request);
    read_node_lists(reading, info, &job->request);
    if (*job->request.running_on)
        read_gpus(reading, info, job);
    if (state == JOB_PENDING) {
        read_forecast(reading, job);
        read_obstacle(info, job);
    } else if (job->published) {
        read_cost(reading->queue, info, job);
    }
}

/* The planner takes an array task by task. Replaces the queue's last job. */
static void split_array(struct reading *reading)
{
    struct queue *queue = reading->queue;
    struct queue_job array = queue->jobs[queue->count - 1];
    const char *ranges = strchr(array.request.id, '[');
    int tasks = 0;
    for (struct scoast_array_range range; scoast_array_range(&ranges, &range);) {
        for (int64_t task = range.first; task <= range.last && tasks < PREVIEWED_TASKS;
             task += range.step) {
            struct queue_job *job = tasks++ ? queue_add(queue) : &queue->jobs[queue->count - 1];
            char id[48];
            reading->failed |= !job;
            if (!job)
                return;
            snprintf(id, sizeof id, "%.*s_%" PRId64, (int)strcspn(array.request.id, "_"),
                     array.request.id, task);
            *job = array;
            job->request.id = keep(reading, id);
        }
    }
}

static int by_id(const void *left, const void *right)
{
    const struct queue_job *a = left;
    const struct queue_job *b = right;
    return strverscmp(a->request.id, b->request.id);
}

static int read_jobs(struct queue *queue, struct coast_error *error)
{
    job_info_msg_t *jobs;
    struct reading reading = {.queue = queue};
    if (slurm_load_jobs(0, &jobs, SHOW_ALL | SHOW_DETAIL) != SLURM_SUCCESS)
        return coast_fail(error, "cannot get the jobs: %s", slurm_strerror(errno));
    if (slurm_load_reservations(0, &reading.reservations) != SLURM_SUCCESS)
        reading.reservations = NULL;
    queue->now = time(NULL);
    for (uint32_t i = 0; i < jobs->record_count && !reading.failed; i++) {
        struct queue_job *job = queue_add(queue);
        reading.failed = !job;
        if (job)
            read_job(&reading, &jobs->job_array[i], job);
        if (!reading.failed && queue->preview && jobs->job_array[i].array_task_str &&
            !job->blocked && !job->ended)
            split_array(&reading);
    }
    slurm_free_job_info_msg(jobs);
    slurm_free_reservation_info_msg(reading.reservations);
    if (queue->count)
        qsort(queue->jobs, queue->count, sizeof *queue->jobs, by_id);
    return reading.failed ? coast_fail(error, "out of memory") : 0;
}

/* Where PrivateData hides the nodes from users, slurm.conf still lists them. */
static int read_nodes(struct queue *queue, struct coast_error *error)
{
    queue->slurm = geteuid() ? scoast_slurmconf_load(scoast_slurmconf_path(), NULL) : NULL;
    const char *hidden = queue->slurm ? scoast_slurmconf_get(queue->slurm, "PrivateData") : NULL;
    if (hidden && (strcasestr(hidden, "node") || strcasestr(hidden, "partition")))
        return 0;
    scoast_slurmconf_destroy(queue->slurm);
    queue->slurm = scoast_controller_load(error);
    return queue->slurm ? 0 : -1;
}

/* The controller's plan can be shown without its coast.conf, which this host may not have. */
static int read_conf(struct queue *queue, const char *path, struct coast_error *error)
{
    queue->conf = scoast_coastconf_load(path, queue->slurm, error);
    queue->conf_known = queue->conf != NULL;
    if (queue->conf)
        return 0;
    if (path)
        return -1;
    if (!queue->enabled || !strstr(error->text, "coast.conf: cannot open"))
        message_warning("%s", error->text);
    queue->conf = calloc(1, sizeof *queue->conf);
    return queue->conf ? 0 : coast_fail(error, "out of memory");
}

int queue_read_live(struct queue *queue, const char *conf, struct coast_error *error)
{
    queue->live = true;
    if (read_nodes(queue, error) < 0)
        return -1;
    const char *plugins = scoast_slurmconf_get(queue->slurm, "JobSubmitPlugins");
    queue->enabled =
        coast_list_has(plugins, "coast") || coast_list_has(plugins, "job_submit/coast");
    if (read_conf(queue, conf, error) < 0)
        return -1;
    if (queue->conf_known)
        cap_ask_manual(queue->slurm, queue->conf);
    queue->preview =
        conf || (queue->conf_known && (!queue->enabled || queue->conf->mode == COAST_MODE_OBSERVE));
    slurm_init(scoast_controller_conf());
    return read_jobs(queue, error);
}

#else

int queue_read_live(struct queue *queue, const char *conf, struct coast_error *error)
{
    (void)queue;
    (void)conf;
    return coast_fail(error,
                      "this scoast was built without libslurm; give --slurm-conf and --jobs");
}

#endif
