#!/usr/bin/env bats
# Orders reach the node, on acpi-cpufreq (n1, n2) and intel_pstate (n3, n4), and leases end.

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

@test "an order that is there holds from the script's first line, for all steps on all nodes" {
    job=$(submit_slowed 'n[1-4]' 2000000 --exclusive --wrap \
        "work 0; srun work 0; srun --export=NONE --cpu-bind=none \$(command -v work) 0")
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_output "$job" | grep khz | sort | uniq -c | xargs)" \
        "3 work: node=n1 khz=2000000 $(printf '2 work: node=n%s khz=2000000\n' 2 3 4 | xargs)"
}

@test "a running job follows its orders down and up, and passes over one that comes late" {
    job=$(submit -w n1,n3 --exclusive --wrap 'srun work 600')
    wait_until 90 has_seen "$job" "3000000 3000000"
    for khz in 1600000 2400000; do
        order n1,n3 "$job" "$khz"
        wait_until 60 shows n1 "performance:1200000-$khz:$khz"
        wait_until 60 shows n3 "performance:1200000-$khz:$khz"
    done
    wait_until 60 log_has n1 "job $job: clock applied"
    order --age=100 n1,n3 "$job" 1200000
    order n1,n3 $((job + 1000)) 1200000
    sleep 1
    node_runs_at n3 "2400000 2400000"
    order n1,n3 "$job" 0
    wait_until 60 node_is_restored n1
    wait_until 60 node_is_restored n3
    assert_equal "$(cat "$SANDBOX"/log/n[13].log | grep -c "job $job: clock")" 1
}

@test "a lease ends by itself with slurmd and the backstop dead, and a new slurmd hears orders again" {
    job=$(submit -w n2 --exclusive --wrap 'work 600')
    wait_until 90 has_seen "$job" 3000000
    order --lease=10 n2 "$job" 1200000
    wait_until 60 has_seen "$job" "3000000 1200000"
    sandboxctl kill n2
    mapfile -t backstops < <(in_sandbox pgrep -fx coast-backstop)
    in_sandbox kill -KILL "${backstops[@]}"
    wait_until 60 node_is_restored n2
    sandboxctl start n2
    order n2 "$job" 1600000
    wait_until 60 node_runs_at n2 "1600000 1600000"
    scontrol reconfigure
    wait_until 60 order n2 "$job" 2000000
    wait_until 60 node_runs_at n2 "2000000 2000000"
}

@test "an order can be refused, or lost in silence" {
    job=$(submit -w n1 --exclusive --wrap 'work 600')
    wait_until 90 has_seen "$job" 3000000
    sandboxctl hardware n1 Orders=refused
    run order n1,n2 "$job" 1200000
    assert_equal "$output" "order: not taken by n1"
    sandboxctl hardware n1 Orders=lost
    order n1 "$job" 1600000
    sandboxctl hardware n1 Orders=heard
    order --age=60 n1 "$job" 2000000
    wait_until 60 has_seen "$job" "3000000 2000000"
}

@test "a slurmd that goes into the background hears orders" {
    sandboxctl stop n2
    sandboxctl on n2 env HWLOC_SYNTHETIC='package:1 core:2 pu:1' HWLOC_THISSYSTEM=1 \
        slurmd -N n2 3>&- &>/dev/null
    wait_until 60 order n2 99999 0
    in_sandbox cp /run/slurm/n2.pid /run/sandbox/n2
    job=$(submit_slowed n2 1600000 --exclusive --wrap 'work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 1600000
}

@test "a step keeps the lease when the one that led it ends, and the last one lifts the limit" {
    job=$(submit_slowed n1,n3 2000000 --exclusive --wrap "
        srun --overlap -N1 -w n3 sh -c 'work 0; $(hold_on first)' & first=\$!
        $(hold_on second)
        srun --overlap -N1 -w n3 sh -c 'work 0; $(hold_on check); work 0; $(hold_on last)' &
        wait \$first; touch check.$BATS_TEST_NUMBER; wait; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    let_go second
    wait_until 90 has_seen "$job" "2000000 2000000"
    let_go first
    wait_until 90 has_seen "$job" "2000000 2000000 2000000"
    order n3 "$job" 1600000
    wait_until 60 node_runs_at n3 "1600000 1600000"
    let_go last
    wait_until 60 shows n3 performance:1200000-3000000:3000000
    node_runs_at n1 "2000000 2000000"
}

@test "cancelling restores the clock under overlapping steps, one with its own --cpu-freq" {
    job=$(submit_slowed n2,n4 2000000 --exclusive --wrap "srun --overlap work 600 & $(hold_on own)
        srun --overlap --cpu-freq=1200000-1600000:performance sleep 600")
    wait_until 90 has_seen "$job" "2000000 2000000"
    let_go own
    wait_until 60 node_runs_at n2 "1600000 1600000"
    wait_until 60 node_runs_at n4 "1600000 1600000"
    wait_until 60 log_has n2 "job $job: clock overridden"
}

@test "a requeued job leaves no clock behind, and brings none to its next run" {
    job=$(submit_slowed n3 2000000 --exclusive --requeue --open-mode=append --wrap \
        "srun work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    scontrol requeuehold "$job"
    wait_for_state "$job" PENDING
    node_is_restored n3
    order n3 "$job" 1200000 # late, for the first run
    sleep 2                 # slurmd refuses a launch in the second in which it revoked the credential
    scontrol update "job=$job" starttime=now
    let_go end
    scontrol release "$job"
    wait_for_state "$job" COMPLETED 180
    assert_equal "$(job_clocks "$job")" "2000000 3000000"
}

@test "srun's own --cpu-freq wins, in either direction, and the lease returns after it" {
    job=$(submit_slowed n3 2000000 --exclusive --wrap "
        srun --cpu-freq=1200000-2400000:performance work 0
        srun --cpu-freq=performance work 0; srun --cpu-freq=low-low:performance work 0
        $(hold_on end)")
    wait_until 90 has_seen "$job" "2400000 3000000 1200000"
    wait_until 60 node_runs_at n3 "2000000 2000000"
}

@test "jobs that share a node each keep their own clock" {
    slowed=$(submit_slowed n3 2000000 --wrap "work 0; $(hold_on end); work 0")
    wait_until 90 has_seen "$slowed" 2000000
    plain=$(submit -w n3 --wrap 'work 0; srun --cpu-freq=low-low:performance work 0')
    wait_for_state "$plain" COMPLETED
    deep=$(submit_slowed n3 1200000 --wrap 'srun work 0')
    wait_for_state "$deep" COMPLETED
    let_go end
    wait_for_state "$slowed" COMPLETED
    assert_equal "$(job_clocks "$plain")" "3000000 1200000"
    assert_equal "$(job_clocks "$deep")" 1200000
    assert_equal "$(job_clocks "$slowed")" "2000000 2000000"
}

@test "a job on the CPUs of a suspended one runs at full speed, and the limit comes back" {
    job=$(submit_slowed n1 2000000 --exclusive --wrap "work 0; $(hold_on end); work 0")
    wait_until 90 has_seen "$job" 2000000
    scontrol suspend "$job"
    guest=$(submit -w n1 --wrap 'work 0')
    wait_for_state "$guest" COMPLETED
    assert_equal "$(job_clocks "$guest")" 3000000
    scontrol resume "$job"
    let_go end
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" "2000000 2000000"
}

@test "a slurmd that starts under a limit does not round later requests down to it" {
    job=$(submit_slowed n4 1200000 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 1200000
    sandboxctl restart n4
    let_go end
    slowed=$(submit_slowed n4 2000000 --exclusive --wrap 'work 0')
    own=$(submit -w n4 --exclusive --wrap 'srun --cpu-freq=low-high:performance work 0')
    wait_for_state "$slowed,$own" COMPLETED
    assert_equal "$(job_clocks "$slowed")" 2000000
    assert_equal "$(job_clocks "$own")" 3000000
}

# Slurm 22.05 undoes --cpu-freq at the end of every batch step, from the table that a keeper borrows.
@test "orders that keep coming as jobs end leave no clock behind" {
    cat >"$SANDBOX/jobs/storm" <<'END'
for round in $(seq 12); do
    job=$(sbatch --parsable --exclusive -w n1 --wrap 'sleep 0.2; touch ended.$SLURM_JOB_ID')
    until [ -e "ended.$job" ]; do
        order n1 "$job" 1600000 && order n1 "$job" 2400000 || exit
    done
done
END
    local failures
    failures=$(grep -c 'does not run at' "$SANDBOX/log/n1.log") || true
    sandboxctl hardware n1 WriteMillis=15
    in_sandbox timeout 120 sh storm
    sandboxctl hardware n1 WriteMillis=0
    expect_all_restored
    assert_equal "$(grep -c 'does not run at' "$SANDBOX/log/n1.log")" "$failures"
}
