#!/usr/bin/env bats
# A node measures a job's sensitivity, on emulated counters.

load helpers
load clock

setup_file() {
    start_clock_sandbox --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Window=10:00:00'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    for node in n1 n2 n3 n4; do sandboxctl hardware "$node" Counters=free Clock=obeyed; done
    expect_all_restored
}

# start NODE WORK_ARGUMENT...: a job that has begun to work.
start() {
    local job
    job=$(submit -w "$1" --exclusive --wrap "work ${*:2}") &&
        wait_until 90 has_seen "$job" 3000000 && echo "$job"
}

# probe NODE JOB KHZ PROBE_KHZ: prints what one probe found.
probe() {
    local at
    at=$(order --probe="$4" "$1" "$2" "$3") &&
        wait_until 60 log_has "$1" "job $2: probe at $at: " &&
        sed -n "s/.*job $2: probe at $at: //p" "$SANDBOX/log/$1.log"
}

# finds REGEX NODE JOB KHZ PROBE_KHZ. On a busy machine a probe may wake too late, and find nothing.
finds() {
    local found
    for _ in {1..6}; do
        found=$(probe "${@:2}")
        [[ $found == nothing* ]] || break
    done
    [[ $found =~ ^$1 ]] || assert_equal "$found" "$1"
}

@test "a probe finds the job's sensitivity, from full speed and from a lease, and then ends" {
    job=$(start n1 --sensitivity=0.3 600)
    finds 'measured, sensitivity 0.(29|30|31)' n1 "$job" 0 2000000
    node_is_restored n1
    finds 'measured, sensitivity 0.(29|30|31)' n1 "$job" 1600000 2400000
    finds 'measured, sensitivity 0.(29|30|31)' n1 "$job" 2000000 0
    shows n1 performance:1200000-2000000:2000000
}

@test "spinning does not hide a memory-bound job, and a compute-bound one reads as such" {
    spinning=$(start n3 --sensitivity=0.1 --spin=0.7 600)
    computing=$(start n4 600)
    finds 'measured, sensitivity 0.(09|10|11)' n3 "$spinning" 0 2000000
    finds 'measured, sensitivity (0.99|1.00)' n4 "$computing" 0 2000000
}

@test "an idle job, and a node with no counters, say so" {
    idle=$(start n1 --idle 600)
    sandboxctl hardware n2 Counters=none
    uncounted=$(start n2 --sensitivity=0.2 600)
    finds idle n1 "$idle" 0 2000000
    finds 'no counters' n2 "$uncounted" 0 2000000
}

@test "shared counters, a clock that is ignored and a change of phase give no reading" {
    sandboxctl hardware n1 Counters=shared
    sandboxctl hardware n2 Clock=faked
    shared=$(start n1 --sensitivity=0.2 600)
    ignored=$(start n2 600)
    changing=$(start n3 --repeat=100 --sensitivity=0.1 0.9 --idle 0.1 --sensitivity=0.9 0.5 --idle 0.1)
    [[ $(probe n1 "$shared" 0 2000000) == nothing* ]]
    [[ $(probe n2 "$ignored" 0 2000000) == nothing* ]]
    # Phases that happen to fall evenly about a probe's middle look steady, so it may take another.
    finds_nothing() { [[ $(probe n3 "$changing" 0 2000000) == nothing* ]]; }
    wait_until 15 finds_nothing
}

@test "a neighbour's work is not counted, and its clock is not touched" {
    neighbour=$(submit -w n4 --wrap 'work 600')
    job=$(submit -w n4 --wrap 'work --sensitivity=0.2 600')
    wait_until 90 has_seen "$neighbour" 3000000
    wait_until 90 has_seen "$job" 3000000
    finds 'measured, sensitivity 0.(19|20|21)' n4 "$job" 0 1600000
    assert_equal "$(job_clocks "$neighbour")" 3000000
}

@test "all of a wide job's nodes follow a probe's clocks, and few count" {
    job=$(submit -N4 --exclusive --wrap 'srun work 600')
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
