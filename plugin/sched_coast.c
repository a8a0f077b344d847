/* sched/coast: identity, start, stop and reconfigure. Stock backfill runs beside the agent. */
#include "plugin/bridge.h"
#include "plugin/sched/agent.h"
#include "plugin/sched/hold/intake.h"
#include "plugin/sched/limits/fullspeed.h"
#include "plugin/sched/timers/export.h"
#include "plugin/sched/timers/limit.h"

const char plugin_name[] = "slurm-coast energy-aware scheduler plugin";
const char plugin_type[] = "sched/coast";
const uint32_t plugin_version = SLURM_VERSION_NUMBER;

/* Slurm's entry points carry no context, so the plugin's state hangs from these. */
static struct intake intake = INTAKE_INITIALIZER;
static struct inbox inbox = INBOX_INITIALIZER;
static struct desk desk = DESK_INITIALIZER;
static struct agent *agent;
static plugin_context_t *backfill;
static int (*backfill_reconfig)(void);

static bool answer(const struct door_call *call, struct door_reply *reply)
{
    return inbox_put(&inbox, call) || desk_answer(&desk, call, reply) ||
           fullspeed_answer(call->text, call->job_id, call->uid, &reply->status);
}

static void start(bool beside)
{
    if (agent)
        return;
    agent = agent_start(&intake, &inbox, &desk, beside);
    door_open(answer);
}

static void stop(void)
{
    door_close();
    agent_stop(agent);
    agent = NULL;
}

static void start_beside(void)
{
    start(true);
}

static void submitted(job_desc_msg_t *request)
{
    intake_submitted(&intake, request);
    export_submitted(&intake, request);
}

static int modified(job_desc_msg_t *request, job_record_t *job, uint32_t uid)
{
    (void)uid;
    limit_translate(request, job);
    intake_modified(&intake, request, job);
    return SLURM_SUCCESS;
}

const struct coast_bridge coast_bridge = {
    .version = COAST_BRIDGE_VERSION,
    .slurm_version = SLURM_VERSION_NUMBER,
    .start_beside = start_beside,
    .stop_beside = stop,
    .submitted = submitted,
    .modified = modified,
};

int init(void)
{
    const char *symbols[] = {"sched_p_reconfig"};
    backfill = plugin_context_create("sched", "sched/backfill", (void **)&backfill_reconfig,
                                     symbols, sizeof symbols);
    if (!backfill)
        error("coast: cannot load sched/backfill; jobs that coast leaves are not backfilled");
    if (!slurmctld_config.scheduling_disabled)
        start(false);
    return SLURM_SUCCESS;
}

void fini(void)
{
    stop();
    if (backfill)
        plugin_context_destroy(backfill);
    backfill = NULL;
}

int sched_p_reconfig(void)
{
    intake_reconfigured(&intake);
    return backfill ? backfill_reconfig() : SLURM_SUCCESS;
}
