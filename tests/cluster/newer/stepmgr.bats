#!/usr/bin/env bats
# With enable_stepmgr, a job's first node makes and times its steps, and not the controller.

load ../helpers
load ../control

setup_file() {
    start_control_sandbox --no-accounting --slurm-conf SlurmctldParameters=enable_stepmgr \
        --slurm-conf PrologFlags=Contain --slurm-conf SlurmctldDebug=
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

seconds_run() {
    echo $(($(job_time "$1" EndTime) - $(job_time "$1" StartTime)))
}

@test "a slowed job's steps get back the time that they lose, and others' are ended on time" {
    local timed late fast job
    timed=$(submit --exclusive -w n1,n2 --time=20 --wrap 'srun --time=1 work 45')
    late=$(submit --exclusive -w n3 --time=1 --wrap 'srun work 45 && srun echo second step')
    fast=$(submit --exclusive -w n4 --time=20 --coast=off --wrap 'srun --time=1 sleep 100')
    wait_until 60 are_slow n1 n2 n3
    scontrol show job "$timed" | grep -q StepMgrEnabled=Yes
    wait_for_end "$timed,$late,$fast" 240
    for job in "$timed" "$late"; do
        job_output "$job"
        assert_equal "$(job_field "$job" State)" COMPLETED
        (($(seconds_run "$job") > 62))
    done
    [[ $(job_output "$late") == *'second step'* ]]
    [[ $(job_output "$fast") == *'DUE TO TIME LIMIT'* ]]
}

@test "a job stays slowed across a restart of the controller, and is slowed again after a requeue" {
    local job until
    job=$(slowed_job n1)
    sandboxctl restart slurmctld
    until=$(job_record "$job" lease.until)
    wait_until 60 record_has "$job" ".lease.until > $until + 10 and .khz < 3000000"
    wait_until 30 are_slow n1
    scontrol requeue "$job"
    wait_until 60 are_fast n1
    wait_for_state "$job" PENDING
    scontrol update job "$job" StartTime=now
    wait_until 120 record_has "$job" '.restarts == 1 and .clock == "applied"'
    wait_until 30 are_slow n1
}

# As a job does that began before its node was upgraded.
@test "a job whose step manager would credit nothing runs at full speed" {
    local job plugstack=$SANDBOX/etc/plugstack.conf line
    line=$(<"$plugstack")
    : >"$plugstack"
    job=$(submit --exclusive -w n1 --time=20 \
        --wrap 'echo begun; until [ -e go ]; do sleep 0.2; done; srun work 15')
    wait_until 60 grep -qs begun "$SANDBOX/jobs/slurm-$job.out"
    echo "$line" >"$plugstack"
    touch "$SANDBOX/jobs/go"
    slowed_job n2
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 3000000
}
