#!/usr/bin/env bats
# The plugin itself fails, with jobs running and waiting: stock Slurm must get every job within
# 60 s, and coast must take up its work again once it can.
# shellcheck disable=SC2154 # fill_cluster sets $running and $waiting

load helpers
load faults/faults

setup_file() {
    faults_start '' --no-accounting --slurm-conf SlurmctldDebug=debug
}

teardown_file() {
    faults_stop
}

teardown() {
    break_plugin mended
    open_gate
    clear_queue
}

# assert_fails_open SINCE [JOB]...: the waiting jobs, and these, were free to start within 60 s.
assert_fails_open() {
    local job
    assert_all_finish
    for job in "${waiting[@]}" "${@:2}"; do
        assert_ran_once "$job"
        assert_started_by_slurm "$job"
        (($(date -d "$(job_field "$job" EligibleTime)" +%s) <= $1 + 60))
        (($(date -d "$(job_field "$job" StartTime)" +%s) <= $1 + 60))
    done
    assert_slowed "${running[@]}"
}

coast_starts_a_job() {
    local job
    job=$(submit_job)
    wait_for_state "$job" COMPLETED
    record_is "$job" state started
}

# suffer FAULT
suffer() {
    local since
    fill_cluster
    break_plugin "$1"
    since=$EPOCHSECONDS
    sleep 1
    assert_fails_open "$since" "$(submit_job)"
    break_plugin mended
    wait_until 120 coast_starts_a_job
}

cycles() {
    grep -c 'coast: cycle' "$SANDBOX/log/slurmctld.log"
}

activity() {
    echo "$(cycles) cycles; saved $(in_sandbox stat -c %y /run/slurm/state/job_state)"
}

@test "an idle queue costs no solving and no state saves" {
    coast_starts_a_job
    (($(cycles) > 0))
    sleep 7
    before=$(activity)
    sleep 12
    assert_equal "$(activity)" "$before"
}

@test "a solver that never returns" {
    suffer solver-stalls
}

@test "a solver that fails" {
    suffer solver-fails
}

@test "an agent that never wakes" {
    suffer agent-stalls
}

@test "an agent that holds the locks as the controller stops does not keep it from saving its state" {
    local job
    job=$(submit_job --hold)
    for comment in one two three; do
        scontrol update JobId="$job" Comment="$comment"
        break_plugin agent-dawdles
        sleep 1
        sandboxctl stop slurmctld
        break_plugin mended
        sandboxctl start slurmctld
        assert_equal "$(grep -c 'can not save state' "$SANDBOX/log/slurmctld.log")" 0
        assert_equal "$(job_field "$job" Comment)" "$comment"
    done
}

@test "the plugin removed, even while its solver is stalled" {
    fill_cluster
    break_plugin solver-stalls
    late=$(submit_job)
    sleep 3
    sandboxctl stop slurmctld
    break_plugin mended
    sandboxctl set slurm.conf SchedulerType=sched/backfill JobSubmitPlugins=
    rm "$SANDBOX"/lib/{sched,job_submit}_coast.so || [[ $COAST_INSTALLED ]]
    sandboxctl start slurmctld
    assert_fails_open "$EPOCHSECONDS" "$late"
    assert_ran_as_stock "${waiting[@]}" "$late"
}
