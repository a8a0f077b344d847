#!/usr/bin/env bats
# Settings of slurm.conf that Slurm's own schedulers obey hold for coast's starts too.

bats_require_minimum_version 1.5.0
load helpers
load waiting

PARAMETERS=SchedulerParameters=sched_interval=2,bf_interval=2,batch_sched_delay=0

setup_file() {
    printf '%s\n' 'SwitchName=outer Nodes=n[1,4]' 'SwitchName=inner Nodes=n[2-3]' \
        'SwitchName=top Switches=outer,inner' >"$BATS_FILE_TMPDIR/topology.conf"
    cat >"$BATS_FILE_TMPDIR/epilog" <<'SH'
#!/bin/sh
while test -e "${0%/etc/*}/jobs/linger$SLURM_JOB_ID"; do /bin/sleep 0.3; done
SH
    chmod +x "$BATS_FILE_TMPDIR/epilog"
    sandbox_start --no-accounting --power-save 3600 --file "$BATS_FILE_TMPDIR/topology.conf" \
        --file "$BATS_FILE_TMPDIR/epilog" \
        --slurm-conf TopologyPlugin=topology/tree --slurm-conf SlurmctldDebug=debug \
        --slurm-conf "$PARAMETERS,bf_yield_interval=1,bf_yield_sleep=1100000" --slurm-conf SlurmdTimeout=0 \
        --slurm-conf DebugFlags=Backfill --slurm-conf 'NodeSet=awake Nodes=n[1-2]' \
        --slurm-conf 'PartitionName=left Nodes=n[1,3] MaxTime=1-0' \
        --slurm-conf 'PartitionName=right Nodes=n[2,4] MaxTime=1-0' \
        --slurm-conf 'PartitionName=spread Nodes=ALL MaxTime=1-0 LLN=YES' \
        --slurm-conf 'PartitionName=half Nodes=n1 MaxTime=1-0 MaxCPUsPerNode=1' \
        --coast-conf 'PartitionName=eco Window=60' --coast-conf 'PartitionName=left Window=60' \
        --coast-conf 'PartitionName=spread Window=60' --coast-conf 'PartitionName=half Window=60'
}
teardown_file() { sandbox_stop; }

teardown() {
    rm -f "$SANDBOX"/jobs/linger*
    clear_queue
}

# reconfigure LINE...: Slurm notices a change only in a later second than the last.
reconfigure() {
    sleep 1
    sandboxctl set slurm.conf "$@"
    scontrol reconfigure
}

log_count() {
    grep -Ec "$1" "$SANDBOX/log/slurmctld.log" || true
}

nodes_of() {
    local job
    job=$(submit --time=1 --wrap 'sleep 100' "$@")
    wait_for_state "$job" RUNNING
    job_field "$job" NodeList | sort | xargs
    clear_queue
}

backfill_rests() {
    [[ $(grep -E 'backfill: (beginning|completed|no jobs)' "$SANDBOX/log/slurmctld.log" | tail -n 1) != *beginning ]]
}

# Backfill begins a pass only after a change, and a change ends a pass that has begun. Succeeds if
# the change was made between two passes, and sets begun to the number of passes before it.
change_between_passes() {
    begun=$(log_count 'backfill: beginning')
    backfill_rests && scontrol update NodeName=n4 Comment="$begun" &&
        (($(log_count 'backfill: beginning') == begun))
}

# pass_log N: what backfill logged in its Nth pass. Fails until that has ended.
pass_log() {
    awk -v pass="$1" '/backfill: beginning/ { count++ }
        count == pass { print; if (/completed testing/) { ended = 1; exit } }
        END { exit !ended }' "$SANDBOX/log/slurmctld.log"
}

# Nodes that report end a pass too, and they do after a reconfiguration and when they are pinged. So
# this test comes first, and SlurmdTimeout is 0.
@test "a job that waits for coast does not end backfill's passes when they pause" {
    local stock ours begun
    submit --partition=plain --exclusive --nodes=4 --time=10 --wrap "touch $SANDBOX/jobs/blocking; sleep 600"
    wait_until 60 test -e "$SANDBOX/jobs/blocking"
    # With a second stock job, each pass of the main scheduler would end backfill's.
    stock=$(submit --partition=plain --exclusive --time=1 --wrap true)
    ours=$(submit --exclusive --time=1 --wrap true)
    wait_until 60 record_is "$ours" state waiting
    wait_until 60 reason_is "$stock" Resources
    wait_until 60 change_between_passes
    wait_until 60 pass_log $((begun + 1))
    run pass_log $((begun + 1))
    [[ $output == *'yielding locks'* && $output != *'system state changed'* ]]
    assert_equal "$(job_record "$ours" state)" waiting
    reconfigure "$PARAMETERS"
}

@test "under topology/tree a job of two nodes gets one switch, and coast places those of one" {
    local job
    assert_equal "$(nodes_of --nodes=2 --exclude=n4)" 'n[2-3]'
    assert_equal "$(nodes_of --nodes=2 --exclude=n4 --coast=off)" 'n[2-3]'
    job=$(submit --time=1 --wrap true)
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_record "$job" state)" started
}

@test "a partition with LLN spreads its jobs as stock does" {
    assert_equal "$(nodes_of --partition=spread --array=1-4)" 'n1 n2 n3 n4'
}

@test "MaxCPUsPerNode holds, and a job that it keeps waiting shows stock's reason" {
    local first second
    first=$(submit --partition=half --time=1 --wrap 'sleep 100')
    wait_for_state "$first" RUNNING
    second=$(submit --partition=half --time=1 --wrap true)
    wait_until 30 reason_is "$second" Resources
    scancel "$first"
    wait_for_state "$second" COMPLETED
    run ! log_has slurmctld "coast: Slurm did not start JobId=$second:"
}

# lingering PARTITION: a job that stays COMPLETING until teardown.
lingering() {
    local job
    job=$(submit --partition="$1" --time=1 --wrap 'sleep 100')
    wait_for_state "$job" RUNNING
    touch "$SANDBOX/jobs/linger$job"
    scancel "$job"
    wait_for_state "$job" COMPLETING
}

@test "with reduce_completing_frag a completing job holds up only partitions that share its nodes" {
    reconfigure CompleteWait=300 "Epilog=$SANDBOX/etc/epilog" "$PARAMETERS,reduce_completing_frag"
    lingering right
    local apart sharing
    sharing=$(submit --nodelist=n3 --time=1 --wrap true)
    apart=$(submit --partition=left --nodelist=n1 --time=1 --wrap 'sleep 100')
    wait_for_state "$apart" RUNNING
    assert_equal "$(job_record "$apart" state) $(job_field "$sharing" State)" 'started PENDING'
    rm "$SANDBOX"/jobs/linger*
    wait_for_state "$sharing" COMPLETED
    reconfigure CompleteWait=0 "$PARAMETERS"
}

@test "no form of SuspendExcNodes makes coast log errors" {
    local form job before
    for form in awake 'n[1-2]:1,n[3-4]:1' 'n1,gone'; do
        reconfigure "SuspendExcNodes=$form" SuspendExcParts=left
        job=$(submit --time=1 --wrap true)
        wait_for_state "$job" COMPLETED
        before=$(log_count 'error: .*(awake|gone|n\[1-2\])')
        job=$(submit --time=1 --wrap true)
        wait_for_state "$job" COMPLETED
        assert_equal "$(job_record "$job" state)" started
        assert_equal "$(log_count 'error: .*(awake|gone|n\[1-2\])')" "$before"
    done
}
