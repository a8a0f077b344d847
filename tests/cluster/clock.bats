#!/usr/bin/env bats
# The planned clock reaches the node, on acpi-cpufreq (n1, n2) and intel_pstate (n3, n4).

load helpers
load clock

setup_file() {
    start_clock_sandbox
}

teardown_file() {
    sandbox_stop
}

teardown() {
    expect_all_restored
}

@test "the script and its steps run at the planned clock on both drivers" {
    for node in n1 n3; do
        jobs+=("$(submit -w "$node" --exclusive --wrap 'work 1; srun work 1; work 0')")
    done
    for job in "${jobs[@]}"; do
        wait_for_state "$job" COMPLETED
        assert_equal "$(job_clocks "$job")" "2000000 2000000 2000000"
        assert_equal "$(sacct_record "$job" khz)" 2000000
        assert_equal "$(sacct_record "$job" clock)" applied
    done
}

@test "every node of a multi-node job runs at the planned clock, whatever srun exports" {
    job=$(submit -N4 --exclusive --wrap \
        "srun work 1; srun --export=NONE --cpu-bind=none \$(command -v work) 0")
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_output "$job" | grep khz | sort | uniq -c | xargs)" \
        "$(printf '2 work: node=n%s khz=2000000\n' 1 2 3 4 | xargs)"
    assert_equal "$(sacct_record "$job" clock)" applied
}

@test "each task of an array is slowed and reports for itself" {
    job=$(submit --array=1-3 --exclusive --wrap 'work 1')
    wait_for_state "$job" COMPLETED
    for task in 1 2 3; do
        assert_equal "$(job_clocks "${job}_$task")" 2000000
        assert_equal "$(sacct_record "${job}_$task" clock)" applied
    done
}

@test "a step keeps its clock when an earlier one ends, and the last one restores it" {
    job=$(submit -w n1,n3 --exclusive --wrap "
        srun --overlap -N1 -w n3 sh -c 'work 0; $(hold_on first)' & first=\$!
        $(hold_on second)
        srun --overlap -N1 -w n3 sh -c 'work 0; $(hold_on check); sleep 1; work 0' &
        wait \$first; touch check.$BATS_TEST_NUMBER; wait; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    let_go second
    wait_until 90 has_seen "$job" "2000000 2000000"
    let_go first
    wait_until 90 has_seen "$job" "2000000 2000000 2000000"
    wait_until 60 node_is_restored n3
    node_runs_at n1 "2000000 2000000"
}

@test "cancelling restores the clock under overlapping steps, one with its own --cpu-freq" {
    job=$(submit -w n2,n4 --exclusive --wrap "srun --overlap work 600 & $(hold_on own)
        srun --overlap --cpu-freq=1200000-1600000:performance sleep 600")
    wait_until 90 has_seen "$job" "2000000 2000000"
    let_go own
    wait_until 60 node_runs_at n2 "1600000 1600000"
    wait_until 60 node_runs_at n4 "1600000 1600000"
    scancel "$job"
    assert_equal "$(sacct_record "$job" clock)" overridden
}

@test "a requeued job leaves no clock behind, and brings none to its next run" {
    job=$(submit -w n3 --exclusive --requeue --open-mode=append --wrap \
        "srun work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    scontrol requeuehold "$job"
    wait_for_state "$job" PENDING
    node_is_restored n3
    sleep 2 # slurmd refuses a launch in the second in which it revoked the job's credential
    scontrol update "job=$job" partition=plain starttime=now
    let_go end
    scontrol release "$job"
    wait_for_state "$job" COMPLETED 180
    assert_equal "$(job_clocks "$job")" "2000000 3000000"
}

@test "srun's own --cpu-freq wins, in either direction, and the plan returns after it" {
    job=$(submit -w n3 --exclusive --wrap "srun --cpu-freq=1200000-2400000:performance work 0
        srun --cpu-freq=performance work 0; srun --cpu-freq=low-low:performance work 0
        $(hold_on end)")
    wait_until 90 has_seen "$job" "2400000 3000000 1200000"
    wait_until 60 node_runs_at n3 "2000000 2000000"
    let_go end
    assert_equal "$(sacct_record "$job" clock)" overridden
}

@test "sbatch's own --cpu-freq wins" {
    job=$(submit -w n1 --exclusive --cpu-freq=2600000 --wrap 'srun work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 2600000
}

@test "an sbatch inside a slowed job inherits neither its clock nor its options" {
    job=$(submit -w n1 --exclusive --coast=on --coast-sensitivity=0.9 --wrap \
        "work 0; sbatch --parsable -p plain -w n2 --wrap 'env; work 0; srun work 0' >inner")
    wait_for_state "$job" COMPLETED
    inner=$(<"$SANDBOX/jobs/inner")
    wait_for_state "$inner" COMPLETED
    assert_equal "$(job_clocks "$job")" 2000000
    assert_equal "$(job_clocks "$inner")" "3000000 3000000"
    assert_equal "$(job_output "$inner" | grep -E '^SLURM_CPU_FREQ|SPANK_OPTION')" ""
}

@test "jobs that share a node each keep their own clock" {
    slowed=$(submit -w n3 --wrap "work 0; $(hold_on end); work 0")
    wait_until 90 has_seen "$slowed" 2000000
    plain=$(submit -w n3 -p plain --wrap 'work 0; srun --cpu-freq=low-low:performance work 0')
    wait_for_state "$plain" COMPLETED
    deep=$(submit -w n3 -p deep --wrap 'srun work 0')
    wait_for_state "$deep" COMPLETED
    let_go end
    wait_for_state "$slowed" COMPLETED
    assert_equal "$(job_clocks "$plain")" "3000000 1200000"
    assert_equal "$(job_clocks "$deep")" 1200000
    assert_equal "$(job_clocks "$slowed")" "2000000 2000000"
}

@test "a job on the CPUs of a suspended one runs at full speed, and the cap comes back" {
    job=$(submit -w n1 --exclusive --wrap "work 0; $(hold_on end); work 0")
    wait_until 90 has_seen "$job" 2000000
    scontrol suspend "$job"
    guest=$(submit -w n1 -p plain --wrap 'work 0')
    wait_for_state "$guest" COMPLETED
    assert_equal "$(job_clocks "$guest")" 3000000
    scontrol resume "$job"
    let_go end
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" "2000000 2000000"
}

@test "a slurmd that starts under a cap does not round later requests down to it" {
    job=$(submit -w n4 -p deep --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 1200000
    sandboxctl restart n4
    let_go end
    planned=$(submit -w n4 --exclusive --wrap 'work 0')
    own=$(submit -w n4 -p plain --exclusive --wrap 'srun --cpu-freq=low-high:performance work 0')
    wait_for_state "$planned,$own" COMPLETED
    assert_equal "$(job_clocks "$planned")" 2000000
    assert_equal "$(job_clocks "$own")" 3000000
}
