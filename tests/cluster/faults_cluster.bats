#!/usr/bin/env bats
# Faults around the plugin, each with jobs running and waiting: no job may be lost, stranded, run
# twice or killed, and deadlines stand.
# shellcheck disable=SC2154 # fill_cluster sets $running and $waiting

load helpers
load faults/faults

setup_file() {
    faults_start '' --backup --power-save 3600
}

teardown_file() {
    faults_stop
}

teardown() {
    open_gate
    restore_coast_conf
    clear_queue
}

# window_is SECONDS: a new job gets that long.
window_is() {
    local job window
    job=$(submit_job)
    wait_until 30 record_is "$job" state waiting
    window=$(($(job_record "$job" deadline) - $(job_record "$job" eligible)))
    scancel "$job"
    ((window == $1))
}

# Later releases reconfigure by starting a new process, which has no settings to keep.
assert_bad_settings_do_no_harm() {
    if [[ $(scontrol --version) == *' 22.05.'* ]]; then
        window_is 600
        assert_unaffected
    else
        assert_all_finish
        assert_ran_as_stock "${waiting[@]}"
    fi
}

node_state_has() {
    [[ $(scontrol show node "$1") =~ State=[^\ ]*$2 ]]
}

@test "kill -9 and restart" {
    fill_cluster
    wait_for_saved_state
    sandboxctl kill slurmctld
    sandboxctl start slurmctld
    assert_unaffected
}

@test "reconfigure with a changed coast.conf: new jobs follow it, old promises stand" {
    fill_cluster
    sandboxctl set coast.conf 'PartitionName=eco Window=01:00:00 MaxSlowdown=3'
    scontrol reconfigure
    wait_until 60 window_is 3600
    assert_unaffected
    restore_coast_conf
    scontrol reconfigure
}

@test "reconfigure with a broken coast.conf" {
    fill_cluster
    echo 'PartitionName=plain Window=soon' >>"$SANDBOX/etc/coast.conf"
    scontrol reconfigure
    wait_until 60 log_has slurmctld 'coast.conf:4: .*soon'
    assert_bad_settings_do_no_harm
    restore_coast_conf
    scontrol reconfigure
}

@test "reconfigure with no coast.conf" {
    fill_cluster
    rm "$SANDBOX/etc/coast.conf"
    scontrol reconfigure
    wait_until 60 log_has slurmctld 'coast.conf.*No such file'
    assert_bad_settings_do_no_harm
    restore_coast_conf
    scontrol reconfigure
}

@test "slurmdbd down: jobs run, and their records reach accounting later" {
    fill_cluster
    sandboxctl stop slurmdbd
    assert_unaffected
    sandboxctl start slurmdbd
    for job in "${running[@]}" "${waiting[@]}"; do
        assert_equal "$(sacct_field "$job" State)" COMPLETED
        assert_equal "$(sacct_record "$job" khz)" "$(job_record "$job" khz)"
    done
}

@test "a drained node finishes its job, and those planned for it go elsewhere" {
    fill_cluster
    scontrol update NodeName=n1,n3 State=drain Reason=test
    assert_unaffected
    for job in "${waiting[@]}"; do [[ $(job_field "$job" NodeList) == n[24] ]]; done
    scontrol update NodeName=n1,n3 State=resume
}

@test "a node down: Slurm requeues its job, whose credit does not compound" {
    fill_cluster
    victim=${running[0]}
    scontrol update NodeName=n1 State=down Reason=test
    wait_for_state "$victim" PENDING
    scontrol hold "$victim" # or, if n1 stays down for long, it is rightly handed back
    open_gate
    assert_ran_once "${running[@]:1}" "${waiting[@]}"
    assert_started_by_coast "${waiting[@]}"
    node_is_restored n1
    scontrol update NodeName=n1 State=resume
    scontrol release "$victim"
    wait_for_state "$victim" COMPLETED 120
    assert_equal "$(ledger_count start "$victim") $(ledger_count end "$victim")" "2 1"
    assert_started_by_coast "$victim"
    [[ $(job_field "$victim" TimeLimit) == [2-6]:00 ]]
}

@test "a node powered down: a job that needs it brings it back" {
    fill_cluster
    scontrol update NodeName=n4 State=power_down_asap Reason=test
    assert_unaffected
    wait_until 90 node_state_has n4 POWERED_DOWN
    job=$(submit_job -w n4)
    assert_ran_once "$job"
    assert_started_by_coast "$job"
}

@test "the backup controller takes over, and gives control back" {
    fill_cluster
    wait_for_saved_state
    sandboxctl kill slurmctld
    wait_until 120 log_has backup 'Running as primary'
    assert_unaffected
    fill_cluster
    sandboxctl start slurmctld
    wait_until 120 log_has backup REQUEST_CONTROL
    assert_unaffected
}
