#!/usr/bin/env bats
# A node measures a job's pace, clocks and watts, on emulated counters. Each test probes several
# nodes at once.

load helpers
load clock

readonly nodes=(n1 n2 n3 n4 n5 n6)

setup_file() {
    start_clock_sandbox --nodes 6 --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Window=10:00:00'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    for node in "${nodes[@]}"; do
        sandboxctl hardware "$node" Counters=free Clock=obeyed Cpu=intel BoostKHz=0 Meter=present \
            Powercap=sockets Sockets=1 WrapJoules=262143
    done
    expect_all_restored
}

@test "a probe finds the job's pace, clocks and watts, from full speed and from a lease, and ends" {
    for node in n1 n2 n3; do start_work "$node" --sensitivity=0.3 600; done
    start_work n4 600
    cp "$BATS_TEST_DIRNAME/../fixtures/node/programs.csv" "$SANDBOX/jobs/"
    start_work n5 --program=programs.csv:stream 600
    begin_probe n1 0 2000000
    begin_probe n2 1600000 2400000
    begin_probe n3 2000000 0
    begin_probe n4 0 2000000
    begin_probe n5 2000000 1600000
    slower='measured, sensitivity 0.30, slowdown 1.150 at 2000 against 3000 MHz, 189 against 400 W'
    assert_equal "$(finding n1)" "$slower for the node"
    found n2 'measured, sensitivity 0.30, slowdown 1.174 at 1600 against 2400 MHz'
    assert_equal "$(finding n3)" "$slower for the node"
    found n4 'measured, sensitivity 1.00'
    found n5 'measured, .* slowdown 1.250 at 1600 against 2000 MHz, 200 against 240 W'
    node_is_restored n1
    shows n3 performance:1200000-2000000:2000000
}

@test "spinning hides no memory-bound job on a known CPU, and reads as sensitive on another" {
    makes=(intel zen2 zen4 zen5 neoverse other)
    for i in "${!nodes[@]}"; do
        sandboxctl hardware "${nodes[i]}" "Cpu=${makes[i]}"
        start_work "${nodes[i]}" --sensitivity=0.1 --spin=0.7 600
    done
    for node in "${nodes[@]}"; do begin_probe "$node" 0 2000000; done
    for node in n1 n2 n3 n4 n5; do found "$node" 'measured, sensitivity 0.10'; done
    found n6 'measured, sensitivity 0.8'
}

@test "a limit that changes nothing is no reading, and time in the kernel shifts none" {
    sandboxctl hardware n2 BoostKHz=3400000
    start_work n1 --top=2100000 600
    start_work n2 --sensitivity=0.2 --kernel=0.06 600
    start_work n3 --top=2600000 --kernel=0.06 600
    begin_probe n1 0 2400000
    begin_probe n2 0 2400000
    begin_probe n3 0 2000000
    found n1 'no effect, .* at 2100 against 2100 MHz'
    found n2 'measured, sensitivity 0.20, .* against 3400 MHz'
    found n3 'measured, sensitivity 1.00, .* against 2600 MHz'
}

@test "idle CPUs, missing or shared counters, an ignored limit and a change of ways say so" {
    sandboxctl hardware n2 Counters=none
    sandboxctl hardware n3 Counters=shared
    sandboxctl hardware n4 Clock=faked
    start_work n1 --idle 600
    for node in n2 n3 n4; do start_work "$node" --sensitivity=0.2 600; done
    start_work n5 --repeat=500 --sensitivity=0.1 0.7 --sensitivity=0.9 0.7
    for node in n1 n2 n3 n5; do begin_probe "$node" 0 2000000; done
    begin_probe n4 2400000 2000000
    found n1 idle
    found n2 'no counters'
    for node in n3 n4 n5; do found "$node" nothing; done
    log_has n4 'does not run at 2400000 kHz: its CPUs count more cycles'
}

@test "watts come from the sockets that a job holds whole, and a neighbour is left out and alone" {
    sandboxctl hardware n1 Meter=none WrapJoules=1500
    sandboxctl hardware n2 Meter=none Powercap=psys
    sandboxctl hardware n3 Sockets=2
    sandboxctl hardware n5 Meter=none Powercap=none
    neighbour=$(submit -w n4 --wrap 'work 600')
    for node in n1 n2 n5; do start_work "$node" --sensitivity=0.2 600; done
    for node in n3 n4; do SHARING=--ntasks=1 start_work "$node" --sensitivity=0.2 600; done
    wait_until 90 has_seen "$neighbour" 3000000
    for node in n1 n2 n3 n4 n5; do begin_probe "$node" 0 2000000; done
    found n1 'measured, .* 14[0-8] against 3[4-6]. W$'
    found n2 'measured, .* (18[4-9]|19[0-4]) against (39|40). W for the node$'
    found n3 'measured, .* 7[0-4] against 1[78]. W$'
    found n4 'measured, sensitivity 0.20, .* 0 against 0 W$'
    found n5 'measured, .* 0 against 0 W$'
    assert_equal "$(job_clocks "$neighbour")" 3000000
}

@test "all of a wide job's nodes follow a probe's clocks, and few count" {
    job=$(submit -w 'n[1-4]' --exclusive --wrap 'srun work 600')
    wait_until 90 has_seen "$job" "3000000 3000000 3000000 3000000"
    at=$(order --probe=2000000 --phase=1000 --width=1000000000 'n[1-4]' "$job" 0)
    wait_until 60 log_has n1 "job $job: probe at $at"
    assert_equal "$(job_output "$job" | grep -c khz=2000000)" 4
    at=$(order --probe=2000000 --width=4 'n[1-4]' "$job" 0)
    wait_until 60 log_has n4 "job $job: probe at $at"
    assert_equal "$(grep -c "job $job: probe at" "$SANDBOX/log/n4.log")" 1
}

@test "the controller's own probe puts the sensitivity in the record" {
    job=$(submit -p eco -N2 --exclusive --wrap 'srun work --sensitivity=0.2 --spin=0.5 600')
    is_measured() { [[ $(job_record "$job" sensitivity) =~ ^0\.(19|2$|20) ]]; }
    wait_until 180 is_measured
}
