#!/usr/bin/env bats
# The record tells the truth, and no clock is left behind, when things go wrong on the node.
# The site here has a default governor and extern steps, both of which touch every job.

load helpers
load clock

setup_file() {
    start_clock_sandbox --hardware 'NodeName=n5 Driver=none' --nodes 5 \
        --slurm-conf CpuFreqDef=PowerSave --slurm-conf CpuFreqGovernors=Performance,PowerSave \
        --slurm-conf PrologFlags=Contain
}

teardown_file() {
    sandbox_stop
}

teardown() {
    expect_all_restored
}

@test "the plan outranks CpuFreqDef, which other jobs still get" {
    job=$(submit -w n1 --exclusive --wrap 'srun work 0')
    plain=$(submit -w n2 -p plain --exclusive --wrap 'srun work 0')
    wait_for_state "$job,$plain" COMPLETED
    assert_equal "$(job_clocks "$job")" 2000000
    assert_equal "$(job_clocks "$plain")" 1200000
}

@test "a node that ignores the request, or has no driver, is reported and runs the job" {
    sandboxctl lock n3
    second=$(submit -w n1,n3 --exclusive --wrap 'srun work 0')
    driverless=$(submit -w n5 --exclusive --wrap 'work 0')
    wait_for_state "$second,$driverless" COMPLETED
    sandboxctl unlock n3
    assert_equal "$(sacct_record "$second" clock)" failed
    assert_equal "$(sacct_record "$driverless" clock)" failed
    log_has n3 "coast: job $second does not run at 2000000 kHz"
}

@test "a cap that is lifted during the job is reported, and the site's comment is kept" {
    job=$(submit -w n1 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    comment=$(scontrol show job "$job" | sed -n 's/^ *AdminComment=//p' | jq -c '.ticket = "a|b"')
    scontrol update "job=$job" "admincomment=$comment"
    in_sandbox sh -c 'echo 3000000 >/run/hardware/n1/cpu1/scaling_max_freq'
    let_go end
    assert_equal "$(sacct_record "$job" clock)" failed
    assert_equal "$(sacct_field "$job" AdminComment | jq -r .ticket)" "a|b"
}

@test "the clock is restored when a job runs out of time" {
    job=$(submit -w n3,n4 --exclusive --wrap 'srun work 600')
    wait_until 90 has_seen "$job" "2000000 2000000"
    scontrol update "job=$job" endtime=now+2
    wait_for_state "$job" TIMEOUT 150
    assert_equal "$(sacct_record "$job" clock)" applied
}

@test "the clock is restored after the job's slurmstepd processes are killed" {
    job=$(submit -w n2 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    mapfile -t stepds < <(in_sandbox pgrep -f "^slurmstepd: \[$job\.")
    in_sandbox kill -KILL "${stepds[@]}"
    node_runs_at n2 "2000000 2000000"
    let_go end
}
