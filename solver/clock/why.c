#include "solver/clock/why.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const struct cause {
    const char *name, *text, *remedy;
    bool bar;
} CAUSES[COAST_WHY_COUNT + 1] = {
    [COAST_WHY_EFFICIENT] = {"efficient", "this clock uses the least energy", NULL, false},
    [COAST_WHY_BACKLOG] = {"backlog", "other jobs need the nodes' time", "a longer Slack or Window",
                           false},
    [COAST_WHY_DEADLINE] = {"deadline", "as slow as its deadline allows",
                            "a longer Slack or Window", false},
    [COAST_WHY_NO_SLACK] = {"no_slack", "no slack before its deadline", "a longer Slack or Window",
                            false},
    [COAST_WHY_SLOWDOWN_CAP] = {"slowdown_cap", "as slow as MaxSlowdown allows",
                                "a higher MaxSlowdown", false},
    [COAST_WHY_TOLERANCE] = {"tolerance", "as slow as Tolerance allows", "a higher Tolerance",
                             false},
    [COAST_WHY_UNMEASURED] = {"unmeasured", "a lower clock has yet to be measured", NULL, false},
    [COAST_WHY_MAX_TIME] = {"max_time", "its limit is at MaxTime or MaxWall", "OverMaxTime", false},
    [COAST_WHY_NO_COUNTERS] = {"no_counters", "no counters to measure its sensitivity",
                               "hardware counters on the nodes, or a lower Sensitivity", false},
    [COAST_WHY_IDLE] = {"idle", "its CPUs, or its GPUs if it has any, are idle", NULL, false},
    [COAST_WHY_POWER_CAP] = {"power_cap", "slowed to hold a power cap", "a higher PowerCap", false},
    [COAST_WHY_NO_MODEL] = {"no_model", "a node has no model, or shares one clock with other jobs",
                            "a NodeName line from scoast calibrate", true},
    [COAST_WHY_OPTED_OUT] = {"opted_out", "opted out with --coast=off", "the user's --coast=on",
                             true},
    [COAST_WHY_OWN_CLOCK] = {"own_clock", "its own --cpu-freq applies",
                             "the user's leaving out --cpu-freq", true},
    [COAST_WHY_UNMANAGED] = {"unmanaged", "not a batch job of a listed partition",
                             "a PartitionName line", true},
    [COAST_WHY_SITE_LIMITS] = {"site_limits",
                               "a site limit, licence or preemption forbids a longer run",
                               "the association's or QOS's limits", true},
    [COAST_WHY_HOLDOUT] = {"holdout", "drawn to run at full speed, for comparison",
                           "a lower Holdout", true},
    [COAST_WHY_NODE_FAILED] = {"node_failed", "a node did not get or take the clock",
                               "what scoast doctor --probe finds", true},
    [COAST_WHY_EXEMPT] = {"exempt", "exempt in coast.conf", "coast.conf's Exempt lines", true},
    [COAST_WHY_FULLSPEED] = {"fullspeed", "asked for with scoast fullspeed", NULL, true},
    [COAST_WHY_BUDGET] = {"budget", "a budget of time is near its end", "a larger budget", true},
    [COAST_WHY_ENDING] = {"ending", "near its --signal or a limit, or being cancelled or preempted",
                          NULL, true},
    [COAST_WHY_FIXED_END] = {"fixed_end", "a person set its EndTime",
                             "scontrol update TimeLimit=", true},
    [COAST_WHY_OWN_TIMER] = {"own_timer", "its script reads how much time it has left",
                             "the user's --coast=on", true},
    [COAST_WHY_WAIT_TIME] = {"wait_time", "WaitTime would end a step's tasks that lag",
                             "WaitTime in slurm.conf", true},
    [COAST_WHY_PREEMPT_EXEMPT] = {"preempt_exempt",
                                  "it counts on full speed until it may be preempted",
                                  "PreemptExemptTime", true},
    [COAST_WHY_NO_GPU_MODEL] = {"no_gpu_model", "its GPUs have no model, or are not NVIDIA's",
                                "GpuFrequencies and GpuWatts from scoast calibrate", true},
    [COAST_WHY_SHARED_GPU] = {"shared_gpu", "it shares a GPU, by MIG, shards or MPS", NULL, true},
    [COAST_WHY_OWN_GPU_CLOCK] = {"own_gpu_clock", "--gpu-freq or GpuFreqDef applies",
                                 "leaving out --gpu-freq and GpuFreqDef", true},
    [COAST_WHY_COUNT] = {"unknown", "unknown", NULL, true},
};

static const struct cause *cause_of(enum coast_why why)
{
    return &CAUSES[(unsigned)why < COAST_WHY_COUNT ? why : COAST_WHY_COUNT];
}

const char *coast_why_name(enum coast_why why)
{
    return cause_of(why)->name;
}

const char *coast_why_text(enum coast_why why)
{
    return cause_of(why)->text;
}

const char *coast_why_remedy(enum coast_why why)
{
    return cause_of(why)->remedy;
}

bool coast_why_is_bar(enum coast_why why)
{
    return cause_of(why)->bar;
}

void coast_cause_set(struct coast_cause *cause, const char *format, ...)
{
    char text[sizeof cause->text + 1];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t length = strnlen(text, sizeof cause->text - 1);
    while (length > 0 && ((unsigned char)text[length] & 0xc0) == 0x80) /* within a UTF-8 sequence */
        length--;
    *cause = (struct coast_cause){""};
    memcpy(cause->text, text, length);
}
