#!/usr/bin/env bats
# Who keeps a job at full speed: coast.conf's lists, its owner, and jobs that wait for what it holds.

load helpers
load control
load allocations

bats_require_minimum_version 1.5.0

setup_file() {
    start_allocations_sandbox --slurm-conf Licenses=tool:1 \
        --slurm-conf PreemptType=preempt/partition_prio --slurm-conf PreemptMode=SUSPEND,GANG \
        --slurm-conf 'PartitionName=eco Nodes=ALL Default=YES DefaultTime=10 PreemptMode=OFF' \
        --slurm-conf 'PartitionName=paused Nodes=ALL PreemptMode=SUSPEND' \
        --slurm-conf 'PartitionName=urgent Nodes=ALL PriorityTier=9 PreemptMode=OFF'
    sacctmgr -i add qos rush
    sacctmgr -i modify account root set QOS=normal,rush DefaultQOS=normal
    add_account clinic
    add_account spent GrpTRESMins=cpu=1
    add_account scans parent=clinic
    enforce limits,qos
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# telling_job NODE SBATCH_ARGUMENT...: an endless one, which first prints what it was told.
telling_job() {
    # shellcheck disable=SC2016
    submit --exclusive -w "$@" --wrap 'echo ${COAST_MAX_SLOWDOWN-none}; srun work 3000'
}

@test "exempt users, accounts, QOS and nodes run at full speed, and each record names the line" {
    local user account qos node other job
    reconfigure ExemptUsers=bob ExemptAccounts=Clinic ExemptQOS=rush 'ExemptNodes=n[4,8]'
    other=$(slowed_job n5)
    user=$(SUBMIT_AS=bob telling_job n1)
    account=$(telling_job n2 -A scans)
    qos=$(telling_job n3 --qos=rush)
    node=$(telling_job n4,n6)
    wait_until 30 is_barred "$user" exempt ExemptUsers=bob
    wait_until 30 is_barred "$account" exempt ExemptAccounts=clinic
    wait_until 30 is_barred "$qos" exempt ExemptQOS=rush
    wait_until 30 is_barred "$node" exempt ExemptNodes=n4
    are_fast n1 n2 n3 n4 n6
    for job in "$user" "$account" "$qos"; do
        wait_until 30 test -s "$SANDBOX/jobs/slurm-$job.out"
        assert_equal "$(job_output "$job" | head -n 1) $(job_field "$job" TimeLimit)" 'none 10:00'
    done
    reconfigure ExemptUsers= ExemptAccounts= ExemptQOS= ExemptNodes=n5
    wait_until 30 are_fast n5
    wait_until 30 are_slow n1 n2 n3 n4 n6
    scoast report -j "$other" | tr -s ' \n' ' ' | grep -F 'then at full speed: exempt in coast.conf (ExemptNodes=n5)'
    reconfigure ExemptNodes=
}

@test "scoast fullspeed serves the owner and an admin only, and lasts" {
    local job other array part
    job=$(slowed_job n1 --requeue)
    other=$(slowed_job n2)
    array=$(submit --hold --array=1-2 --exclusive --exclude='n[1-2,5-8]' --wrap 'work 3000')
    part=$(submit --hold --array=1-2 --exclusive --exclude='n[1-4,7-8]' --wrap 'work 3000')
    run -1 --separate-stderr as_user bob scoast fullspeed --json "$job" "$array" 9999 "${part}_7"
    assert_equal "$(jq -c '[.jobs[].result]' <<<"$output")" '["denied","denied","unknown","unknown"]'
    run -2 as_user alice scoast fullspeed "$job" 12x
    record_has "$job" '.reason != "fullspeed"'

    as_user alice scoast fullspeed "$job,$array" "${part}_2"
    wait_until 15 are_fast n1
    are_slow n2
    scoast fullspeed "$other"
    wait_until 15 are_fast n2
    sandboxctl restart slurmctld
    scontrol requeue "$job"
    scontrol release "$array" "$part"
    wait_until 30 record_is "${part}_1" clock applied
    for other in "$other" "${array}_1" "${array}_2" "${part}_2"; do
        wait_until 30 record_is "$other" reason fullspeed
    done
    wait_until 90 record_has "$job" '.restarts == 1 and .reason == "fullspeed"'
    are_fast n1 n2 n3 n4
    scancel "$job"
    wait_for_end "$job"
    run -1 as_user alice scoast fullspeed "$job"
    [[ $output == *'already ended'* ]]
}

@test "a job with a licence, or that can be suspended, is slowed until somebody waits" {
    local licensed paused rivals
    licensed=$(slowed_job n1 --licenses=tool)
    paused=$(slowed_job n2 -p paused)
    rivals=$(submit -w n3 --licenses=tool --wrap true),$(submit -p paused --exclusive -w n2 --wrap true)
    wait_until 30 is_barred "$licensed" site_limits 'a job or reservation waits for licence tool'
    wait_until 30 is_barred "$paused" site_limits 'PreemptMode=SUSPEND, and a job waits for its nodes'
    wait_until 30 are_fast n1 n2
    scancel "$rivals"
    wait_until 30 are_slow n1 n2
    # The job that takes the node over has no credit, so it must not inherit the clock.
    rivals=$(submit -p urgent --exclusive -w n2 --wrap 'work 2')
    wait_for_state "$rivals" COMPLETED
    assert_equal "$(job_clocks "$rivals")" 3000000
    wait_until 60 are_slow n2
}

@test "a power cap does not admit a job by a clock that it may not be given" {
    local held other
    # The empty nodes draw 720 W. One job adds 310 W at full speed, and 56 W at its slowest.
    reconfigure ExemptQOS=rush ExemptNodes=n2 PowerCap=900
    held=$(submit --exclusive -w n1 --qos=rush --wrap true),$(submit --exclusive -w n2 --wrap true)
    held+=,$(submit --exclusive -w n3 -A spent --wrap true)
    other=$(slowed_job n4)
    job_is "$held" PENDING
    scancel "$other"
    reconfigure ExemptQOS= ExemptNodes= PowerCap=
    wait_for_state "$held" COMPLETED
}
