#!/usr/bin/env bats
# A site's own policy still holds: limits, priority, preemption and job_submit.lua. The
# planner runs beside sched/backfill here, so that heterogeneous jobs are covered too.

load helpers
load waiting

setup_file() {
    cat >"$BATS_FILE_TMPDIR/job_submit.lua" <<'LUA'
function slurm_job_submit(job, partitions, uid)
    if job.name == "reroute" then job.partition = "plain" end
    if job.name == "tagged" then job.admin_comment = "site's note" end
    return slurm.SUCCESS
end
function slurm_job_modify() return slurm.SUCCESS end
LUA
    sandbox_start --beside --file "$BATS_FILE_TMPDIR/job_submit.lua" \
        --slurm-conf JobSubmitPlugins=coast,lua --slurm-conf PriorityType=priority/multifactor \
        --slurm-conf PriorityWeightAge=100000 --slurm-conf PreemptType=preempt/partition_prio \
        --slurm-conf PreemptMode=CANCEL \
        --slurm-conf 'PartitionName=eco Nodes=ALL Default=YES MaxTime=1-0' \
        --slurm-conf 'PartitionName=urgent Nodes=ALL MaxTime=1-0 PriorityTier=9' \
        --coast-conf 'PartitionName=urgent Window=10'
    sacctmgr -i add qos brief set MaxWall=3
    sacctmgr -i add qos single set MaxJobsPerUser=1
    sacctmgr -i add qos aging set MaxJobsAccruePerUser=1
    sacctmgr -i modify user alice set QOS=normal,brief,single,aging DefaultQOS=normal
    sacctmgr -i modify user bob set MaxWall=3 GrpTRES=cpu=2
    sandboxctl set slurm.conf AccountingStorageEnforce=limits,qos
    sandboxctl restart slurmctld
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

@test "a heterogeneous job runs, and an ordinary one beside it is placed by coast" {
    local mixed plain
    mixed=$(submit --time=1 --constraint=amd : --time=1 --constraint=intel \
        --wrap 'srun --het-group=0,1 work 1')
    plain=$(submit --time=1 --wrap 'work 1')
    wait_for_state "$mixed,$plain" COMPLETED
    assert_equal "$(job_clocks "$mixed")" '3000000 3000000'
    assert_equal "$(job_record "$plain" state)" started
}

@test "a limit on running jobs holds, and every job still runs" {
    local job
    job=$(submit --qos=single --array=1-3 --time=1 --wrap 'echo in >>single; work 1; echo out >>single')
    wait_for_state "$job" COMPLETED
    assert_equal "$(xargs <"$SANDBOX/jobs/single")" 'in out in out in out'
}

@test "an association's limit on CPUs holds, though other nodes are free" {
    local job
    job=$(SUBMIT_AS=bob submit --array=1-3 --exclusive --time=1 \
        --wrap 'echo in >>group; work 1; echo out >>group')
    wait_for_state "$job" COMPLETED
    assert_equal "$(xargs <"$SANDBOX/jobs/group")" 'in out in out in out'
}

@test "a job over a limit shows the limit as its reason, also while its node is busy" {
    local first second
    first=$(submit --qos=single --exclusive --nodelist=n1 --time=1 --wrap 'sleep 100')
    wait_for_state "$first" RUNNING
    second=$(submit --qos=single --exclusive --nodelist=n1 --time=1 --wrap true)
    wait_until 30 record_is "$second" reason limits
    reason_is "$second" QOSMaxJobsPerUserLimit
}

accrues_from_submission() {
    [[ $(job_field "$1" AccrueTime) == "$(job_field "$1" SubmitTime)" ]]
}

@test "a job that waits for coast ages from its submission, and a held one does not age" {
    local blocker waiting held
    blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    held=$(submit --hold --time=1 --wrap true)
    waiting=$(submit --exclusive --nodelist=n2 --time=1 --wrap true)
    wait_until 30 record_is "$waiting" state waiting
    wait_until 30 accrues_from_submission "$waiting"
    scontrol reconfigure
    wait_until 30 accrues_from_submission "$waiting"
    assert_equal "$(job_record "$waiting" state)" waiting
    [[ $(job_field "$held" AccrueTime) =~ ^(N/A|Unknown)$ ]]
}

is_aging() {
    [[ $(job_field "$1" AccrueTime) == 2* ]]
}

ages_since() {
    [[ $(job_field "$1" AccrueTime) == "$2" ]]
}

@test "where aging is rationed, a cancelled job frees its place and a restart costs no age" {
    local blocker first second since
    blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    first=$(submit --qos=aging --exclusive --nodelist=n2 --time=1 --wrap true)
    second=$(submit --qos=aging --exclusive --nodelist=n2 --time=1 --wrap true)
    wait_until 30 record_is "$second" state waiting
    wait_until 30 is_aging "$first"
    [[ $(job_field "$second" AccrueTime) != 2* ]]
    scancel "$first"
    wait_until 30 is_aging "$second"
    since=$(job_field "$second" AccrueTime)
    sleep 2
    sandboxctl restart slurmctld
    wait_until 30 ages_since "$second" "$since"
}

aging_jobs_are() {
    scontrol show assoc_mgr flags=qos qos=brief | grep -q "GrpJobsAccrue=N($1)"
}

@test "tasks that are cancelled out of a waiting array stop counting as aging" {
    local blocker array
    blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    array=$(submit --qos=brief --array=1-9 --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
    wait_until 30 aging_jobs_are 9
    scontrol update "JobId=${array}_9" Comment=split
    scancel "${array}_[2-4]"
    wait_until 30 aging_jobs_are 6
    scancel "$blocker"
    wait_until 30 aging_jobs_are 5
    scancel "${array}_5"
    scancel "$array"
    wait_until 30 aging_jobs_are 0
    assert_equal "$(grep -c 'accrue_cnt underflow' "$SANDBOX/log/slurmctld.log")" 0
}

@test "a managed job that may preempt does, and one that coast started can be preempted" {
    local victim urgent
    victim=$(submit --exclusive --nodelist=n1 --time=1 --wrap 'sleep 100')
    wait_for_state "$victim" RUNNING
    urgent=$(submit --partition=urgent --exclusive --nodelist=n1 --time=1 --wrap 'work 1')
    wait_for_state "$urgent" COMPLETED
    assert_equal "$(job_field "$victim" State) $(job_record "$victim" state)" 'PREEMPTED started'
}

@test "job_submit.lua may reroute a job or write AdminComment after coast has seen it" {
    local rerouted tagged
    rerouted=$(submit --job-name=reroute --time=1 --wrap 'work 1')
    tagged=$(submit --job-name=tagged --time=1 --wrap 'work 1')
    wait_for_state "$rerouted,$tagged" COMPLETED
    assert_equal "$(sacct_field "$rerouted" Partition,AdminComment)" 'plain|'
    # It did not sit out the lease that it was given for the other partition.
    (($(job_time "$rerouted" StartTime) < $(job_time "$rerouted" SubmitTime) + 20))
    assert_equal "$(sacct_field "$tagged" AdminComment | jq -r .site)" "site's note"
    assert_equal "$(sacct_record "$tagged" state)" started
}
