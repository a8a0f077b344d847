#!/usr/bin/env bats
# Priority and preemption at a site that enforces no limits, and whose job_submit.lua
# comes before coast. policy.bats has the opposite site.

load helpers

setup_file() {
    cat >"$BATS_FILE_TMPDIR/job_submit.lua" <<'LUA'
function slurm_job_submit(job, partitions, uid)
    if job.name == "banned" then return slurm.ERROR end
    if job.name == "steered" then job.partition, job.features, job.time_limit = "eco", "nvme", 2 end
    return slurm.SUCCESS
end
function slurm_job_modify() return slurm.SUCCESS end
LUA
    sandbox_start --nodes 6 --file "$BATS_FILE_TMPDIR/job_submit.lua" \
        --slurm-conf JobSubmitPlugins=lua,coast --slurm-conf AuthInfo=cred_expire=5 \
        --slurm-conf PriorityType=priority/multifactor --slurm-conf PriorityCalcPeriod=1 \
        --slurm-conf PriorityWeightAge=3600000 --slurm-conf PriorityMaxAge=60 \
        --slurm-conf PreemptType=preempt/partition_prio --slurm-conf PreemptMode=REQUEUE,GANG \
        --slurm-conf 'PartitionName=eco Nodes=ALL Default=YES' \
        --slurm-conf 'PartitionName=paused Nodes=n3 PreemptMode=SUSPEND' \
        --slurm-conf 'PartitionName=urgent Nodes=ALL PriorityTier=9 PreemptMode=OFF' \
        --coast-conf 'PartitionName=eco Window=60 MaxSlowdown=3' \
        --coast-conf 'PartitionName=paused Window=60 MaxSlowdown=3'

    # Slurm works priorities out once a minute, so these two wait while the other tests run.
    local blocker
    blocker=$(submit --exclusive --nodelist=n5,n6 --time=10 --wrap 'sleep 600')
    wait_for_state "$blocker" RUNNING
    MANAGED=$(submit --exclusive --nodelist=n5 --time=1 --wrap true)
    UNMANAGED=$(submit --exclusive --nodelist=n6 --time=1 --coast=off --wrap true)
    export MANAGED UNMANAGED
}
teardown_file() { sandbox_stop; }

@test "a user cannot rewrite the record in accounting" {
    local job record
    job=$(submit --exclusive --nodelist=n1 --time=1 --wrap true)
    assert_equal "$(sacct_record "$job" state)" started
    record=$(sacct_field "$job" AdminComment)
    run as_user alice sacctmgr -i modify job where jobid="$job" set AdminComment=forged
    [ "$status" -ne 0 ]
    assert_equal "$(sacct_field "$job" AdminComment)" "$record"
}

@test "job_submit.lua may refuse a job, or steer it to coast with another limit and constraint" {
    local job
    run submit --job-name=banned --time=1 --wrap true
    [ "$status" -ne 0 ]
    job=$(submit --job-name=steered --partition=plain --exclusive --time=9 --wrap 'work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_field "$job" NodeList) $(job_record "$job" submitted_limit_minutes)" 'n4 2'
    assert_equal "$(job_record "$job" state)" started
}

@test "a job that is preempted by requeueing is placed again" {
    local victim
    victim=$(submit --exclusive --nodelist=n2 --time=1 --requeue --wrap 'sleep 100')
    wait_for_state "$victim" RUNNING
    as_user alice srun --partition=urgent --exclusive --nodelist=n2 --time=1 true
    wait_until 60 record_is "$victim" restarts 1
    wait_for_state "$victim" RUNNING
    assert_equal "$(job_record "$victim" state)" started
    scancel "$victim"
}

@test "a job that is preempted by suspension goes on afterwards" {
    local victim urgent
    victim=$(submit --partition=paused --ntasks=2 --time=1 --wrap 'sleep 100')
    wait_for_state "$victim" RUNNING
    assert_equal "$(job_record "$victim" state)" started
    urgent=$(submit --partition=urgent --ntasks=2 --nodelist=n3 --time=1 --wrap 'sleep 100')
    wait_for_state "$victim" SUSPENDED
    scancel "$urgent"
    wait_for_state "$victim" RUNNING
    scancel "$victim"
}

# A second of age is worth 1,000.
has_aged() {
    (($(job_field "$1" PriorityLong) >= 5000))
}

@test "a job that waits for coast gains as much priority as one that waits for stock Slurm" {
    wait_until 150 has_aged "$UNMANAGED"
    assert_equal "$(job_record "$MANAGED" state)" waiting
    local stock
    stock=$(job_field "$UNMANAGED" PriorityLong)
    (($(job_field "$MANAGED" PriorityLong) >= stock))
}
