#!/usr/bin/env bats
# The node's own settings survive, the record tells the truth, and no clock is left behind, when
# things go wrong on the node. The site here has a default governor and extern steps, both of which
# touch every job.

load helpers
load clock

setup_file() {
    start_clock_sandbox --nodes 5 --hardware 'NodeName=n2 Driver=cppc_cpufreq' \
        --hardware 'NodeName=n4 Driver=amd-pstate-epp' --hardware 'NodeName=n5 Driver=none' \
        --slurm-conf CpuFreqDef=PowerSave --slurm-conf CpuFreqGovernors=Performance,PowerSave \
        --slurm-conf PrologFlags=Contain --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Window=10:00:00 MaxSlowdown=3'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    for node in n1 n2 n3 n4; do sandboxctl hardware "$node" Clock=obeyed ThermalKHz=0; done
    sandboxctl unlock n3
    expect_all_restored
}

@test "a lease outranks CpuFreqDef, which other jobs still get" {
    job=$(submit_slowed n1 2000000 --exclusive --wrap 'srun work 0')
    wait_for_state "$job" COMPLETED
    plain=$(submit -w n1 --exclusive --wrap 'srun work 0')
    wait_for_state "$plain" COMPLETED
    assert_equal "$(job_clocks "$job")" 2000000
    assert_equal "$(job_clocks "$plain")" 1200000
}

@test "an order that comes under CpuFreqDef's step leaves the governor to Slurm" {
    cpufreq n3 scaling_governor performance
    job=$(submit -w n3 --exclusive --wrap "srun sh -c 'work 0; $(hold_on end)'")
    wait_until 90 has_seen "$job" 3000000
    order n3 "$job" 2000000
    wait_until 60 shows n3 powersave:1200000-2000000:2000000
    let_go end
    wait_for_state "$job" COMPLETED
    shows n3 performance:1200000-3000000:3000000
    cpufreq n3 scaling_governor powersave
}

@test "a node that ignores writes, whose clock ignores the limit, or that has no driver says so" {
    sandboxctl lock n3
    sandboxctl hardware n1 Clock=ignored
    job=$(submit_slowed n1,n3,n5 2000000 --exclusive --wrap 'srun work 600')
    wait_until 60 log_has n1 "job $job does not run at 2000000 kHz: .* run faster"
    wait_until 60 log_has n3 "job $job does not run at 2000000 kHz: .* did not take"
    wait_until 60 log_has n5 "job $job does not run at 2000000 kHz"
    run log_has n1 "job $job: clock applied"
    [ "$status" -ne 0 ]
}

@test "the record says applied only where the clock itself obeys" {
    sandboxctl hardware n1 Clock=ignored
    ignored=$(submit -p eco -w n1 --exclusive --coast-sensitivity=0 --wrap 'work 600')
    obeyed=$(submit -p eco -w n3 --exclusive --coast-sensitivity=0 --wrap 'work 600')
    wait_until 90 record_is "$obeyed" clock applied
    wait_until 90 record_is "$ignored" clock failed
}

@test "an admin's lower limit survives later steps, orders, probes and the job's end" {
    job=$(submit_slowed n1,n3 2000000 --exclusive --wrap \
        "work 0; $(hold_on cooling); srun work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    wait_until 60 node_runs_at n3 "2000000 2000000"
    for node in n1 n3; do cpufreq "$node" scaling_max_freq 1600000; done
    let_go cooling
    wait_until 90 has_seen "$job" "2000000 1600000 1600000"
    at=$(order --probe=0 n1,n3 "$job" 1200000)
    for node in n1 n3; do wait_until 60 log_has "$node" "job $job: probe at $at"; done
    node_runs_at n3 "1200000 1200000"
    order n1,n3 "$job" 2400000
    wait_until 60 node_runs_at n3 "1600000 1600000"
    let_go end
    wait_for_state "$job" COMPLETED
    shows n1 ondemand:1200000-1600000:1600000
    shows n3 powersave:1200000-1600000:1600000
    for node in n1 n3; do cpufreq "$node" scaling_max_freq 3000000; done
}

@test "a thermal limit at a job's start or at its end does not stay" {
    sandboxctl hardware n1 ThermalKHz=2400000
    job=$(submit_slowed n1,n3 2000000 --exclusive --wrap "srun work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" "2000000 2000000"
    sandboxctl hardware n3 ThermalKHz=1400000
    let_go end
    wait_for_state "$job" COMPLETED
    node_runs_at n1 "2400000 2400000"
    node_runs_at n3 "1400000 1400000"
}

@test "cppc's idle CPUs are limited, and amd-pstate-epp gets its preference back" {
    assert_equal "$(cpufreq n2 cpuinfo_cur_freq)" "<unknown> <unknown>"
    cpufreq n4 energy_performance_preference balance_power
    job=$(submit_slowed n2,n4 2000000 --exclusive --wrap "srun work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" "2000000 2000000"
    wait_until 60 log_has n2 "job $job: clock applied"
    wait_until 60 shows n4 performance:1200000-2000000:2000000
    let_go end
    wait_for_state "$job" COMPLETED
    assert_equal "$(cpufreq n4 energy_performance_preference)" "balance_power balance_power"
}

@test "the clock is restored after the job's slurmstepd processes are killed" {
    job=$(submit_slowed n2 2000000 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    signal_steps KILL "$job"
    wait_until 60 node_runs_at n2 "3000000 3000000"
    let_go end
}
