#!/usr/bin/env bats
# What doctor reads from a cluster at work, and calibrate beside the clock controller.
bats_require_minimum_version 1.5.0
load helpers

setup_file() {
    sandbox_start --coast-conf ClockInterval=00:00:05 --hardware 'NodeName=n2 Counters=none' \
        --coast-conf 'PartitionName=eco Slack=12:00:00 MaxSlowdown=3'
}

teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

# doctor_says PATTERN: the glob matches within "check|status|detail|file|mend" lines.
doctor_says() {
    output=$(scoast doctor -Pn) || true
    # shellcheck disable=SC2053 # a glob is meant
    [[ $output == *$1* ]] || ! sleep 2
}

@test "it shows running jobs' clocks and sensitivities, and the node that has no counters" {
    submit --exclusive -w n1 --wrap 'work --sensitivity=0.2 500'
    submit --exclusive -w n2 -J other --wrap 'work 500'
    wait_until 180 doctor_says 'counters|ok|they work*(jobs: 1)*counters|warning|no hardware counters on n2 '
    [[ $output =~ mean\ 0\.[0-3] ]]
    wait_until 90 doctor_says 'clocks|ok|running jobs that are slowed: [12] of 2, at *GHz'
}

@test "the probe gets a reading where there are counters, and says where there are none" {
    run -0 --separate-stderr scoast doctor -Pn --probe -w n1,n2 --wait 90
    [[ $output == *'counters|ok|n1: they gave a reading'*'no hardware counters on n2 (a busy job'* ]]
}

@test "on a node it tries the counters itself" {
    [[ $(sandboxctl on n1 scoast doctor -Pn) == *'counters|ok|the hardware counters of n1 open'* ]]
    [[ $(sandboxctl on n2 scoast doctor -Pn) == *'counters|warning|no hardware counters on n2'* ]]
}

@test "it names the node that orders do not reach" {
    doctor_says 'orders|ok|an empty order reached all 4'
    mv "$SANDBOX"/etc/plugstack.{conf,kept}
    sandboxctl restart n4
    mv "$SANDBOX"/etc/plugstack.{kept,conf}
    wait_until 60 doctor_says 'orders|problem|orders do not reach n4,'
    sandboxctl restart n4
    wait_until 60 doctor_says 'orders|ok|'
}

@test "it notices jobstats by the comments in accounting" {
    run -1 doctor_says 'comments|'
    job=$(submit --wrap true)
    sacct_field "$job" Timelimit
    sacctmgr -i update job where "jobid=$job" set AdminComment=JS1:Short
    [[ $(sacct_field "$job" AdminComment) == [jJ][sS]1:* ]]
    doctor_says 'comments|ok|jobstats overwrites AdminComment'
}

@test "a cap that a job exceeds which coast may not slow is a problem while the job runs" {
    job=$(submit --exclusive -p plain --wrap 'work 500')
    wait_for_state "$job" RUNNING
    set_cap 600
    doctor_says "power_cap|problem|*cannot be held: jobs that coast may not slow, such as $job, bring its nodes to [67]?? W"
    clear_queue
    doctor_says 'power_cap|warning|*partition plain'
}

@test "calibrate's jobs keep their own clocks, even under a cap" {
    set_cap 400
    run -0 --separate-stderr scoast calibrate -w n3 --seconds 2 --command 'work 10' \
        --frequencies 2GHz,3GHz --json
    jq -e '[.models[0].frequencies[].watts] | (.[0] / 189 - 1 | fabs) < 0.03 and
        (.[1] / 400 - 1 | fabs) < 0.03' <<<"$output"
}
