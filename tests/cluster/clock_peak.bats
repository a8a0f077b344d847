#!/usr/bin/env bats
# A node slows no job on credit that assumes too low a peak clock, and says "applied" only when busy
# CPUs show the clock.

load helpers
load clock

setup_file() {
    start_clock_sandbox --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Slack=12:00:00' \
        --coast-conf 'NodeName=n[1-4] Frequencies=1200000,1600000,2000000,2001000 Watts=119,146,189,400 IdleWatts=90 TurboFrequency=2500000'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    for node in n1 n2 n3 n4; do
        sandboxctl hardware "$node" BoostKHz=0 Peak=cpuinfo Cpu=intel Sag=0 NohzFull=no Clock=obeyed
    done
    set_options
    expect_all_restored
}

# set_options [OPTION]...: of coast's line in plugstack.conf, for steps that start from now on.
set_options() {
    sed -i -E "s/(spank_coast.so).*/\1 $*/" "$SANDBOX/etc/plugstack.conf"
}

# needs NODE KHZ_REGEX: the node has refused an order for too little credit.
needs() {
    wait_until 60 log_has "$1" "job $(job_on "$1"): its credit assumes .*, and needs $2\$"
}

@test "a peak that is higher or unknown keeps a job at full speed, probes and all" {
    sandboxctl hardware n1 BoostKHz=3400000
    sandboxctl hardware n2 BoostKHz=3600000 Peak=cppc
    sandboxctl hardware n3 Cpu=zen4
    for node in n1 n2 n3; do start_work "$node" 600; done
    for node in n1 n2 n3; do begin_probe "$node" 2000000 1600000 --peak=3000000 --phase=100; done
    needs n1 3400000
    needs n2 3600000
    needs n3 3260870
    sandboxctl hardware n2 Peak=hidden
    order --peak=9000000 n2 "$(job_on n2)" 2000000
    wait_until 60 log_has n2 'peak clock is unknown: boost is on.* peak= in plugstack.conf'
    sleep 3 # for the probes' time to pass
    order --peak=3400000 n1 "$(job_on n1)" 2400000
    wait_until 60 has_seen "$(job_on n1)" "3400000 2400000"
    has_seen "$(job_on n2)" 3600000
    has_seen "$(job_on n3)" 3000000
    assert_equal "$(job_output "$(job_on n2)" | grep -v '^work: ')" ""
}

@test "most nodes of a wide job report too little credit only if no better order comes" {
    job=$(submit -w n1,n2 --exclusive --wrap 'srun work 600')
    wait_until 90 has_seen "$job" "3000000 3000000"
    order --peak=2500000 --width=1000000000 n1,n2 "$job" 2000000
    wait_until 60 log_has n1 "job $job: its credit assumes a peak of 2500000"
    order --peak=2600000 --width=1000000000 n1,n2 "$job" 2000000
    wait_until 60 log_has n2 "job $job: its credit assumes a peak of 2600000"
    assert_equal "$(grep -c "job $job: its credit" "$SANDBOX/log/n2.log")" 1
    has_seen "$job" "3000000 3000000"
}

@test "a site can state the peak, and turn the counters off" {
    set_options peak=3.4GHz counters=off
    sandboxctl hardware n1 BoostKHz=3400000 Peak=hidden
    start_work n1 600
    begin_probe n1 2000000 1600000 --peak=3400000 --phase=250
    found n1 'no counters'
    node_runs_at n1 "2000000 2000000"
}

@test "only busy CPUs vouch for a clock, and those under nohz_full by their counters" {
    sandboxctl hardware n1 Clock=ignored
    sandboxctl hardware n2 Clock=ignored NohzFull=yes
    sandboxctl hardware n3 NohzFull=yes
    start_work n1 --idle 600
    for node in n2 n3; do start_work "$node" 600; done
    for node in n1 n2 n3; do order "$node" "$(job_on "$node")" 2000000; done
    wait_until 60 log_has n3 "job $(job_on n3): clock applied"
    wait_until 60 log_has n2 "job $(job_on n2) does not run at 2000000 kHz: .* run faster"
    run log_has n1 "job $(job_on n1): clock"
    [ "$status" -ne 0 ]
}

# By the stated peak, the limit of this job would cover too little of its work.
@test "a job whose TurboFrequency is too low is slowed on credit for the true peak" {
    job=$(submit -p eco -w n4 --exclusive -t 4 --coast-sensitivity=0 --wrap 'work 600')
    wait_until 90 log_has n4 "job $job: its credit assumes a peak of 2500000 kHz, and needs 3000000"
    wait_until 90 record_is "$job" clock applied
    khz=$(job_record "$job" khz)
    rate=$(job_record "$job" lease.rate)
    assert_equal "$(jq -n "$rate > 0.999 - $khz / 3000000")" true
}

# The nodes keep what they have seen, so this comes last.
@test "a probe that sees a higher peak, or a core under its limit, ends a lease on too little credit" {
    set_options peak=3.1GHz
    sandboxctl hardware n1 BoostKHz=3400000 Peak=hidden
    sandboxctl hardware n2 Sag=0.08
    for node in n1 n2; do start_work "$node" 600; done
    for node in n1 n2; do begin_probe "$node" 2000000 0 --peak=3100000; done
    needs n1 '3(399|400)...'
    needs n2 '326....'
    wait_until 60 node_runs_at n2 "3000000 3000000"
    [[ $(job_clocks "$(job_on n1)") == *' 2000000 3400000'* ]]
}
