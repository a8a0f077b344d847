#!/usr/bin/env bats
# No node stays slow when its daemons are stopped or its files are lost.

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

# slow NODE [ORDER_OPTION]...: orders the job of start_work down, and waits until it is.
slow() {
    order "${@:2}" "$1" "$(job_on "$1")" 1600000
    wait_until 60 node_runs_at "$1" "1600000 1600000"
}

backstops_are() {
    [[ $(in_sandbox pgrep -cfx coast-backstop) == "$1" ]]
}

@test "a healthy node logs no fault, and its backstop lasts only as long as its leases" {
    start_work n1 600
    slow n1
    begin_probe n1 1600000 2000000
    found n1 measured
    backstops_are 1
    order n1 "$(job_on n1)" 0
    wait_until 60 backstops_are 0
    assert_equal "$(grep -h coast: "$SANDBOX"/log/n?.log | grep -Ev 'clock applied|probe at')" ""
}

@test "a lease ends on time with slurmstepd stopped, and slurmd stopped or dead too" {
    for node in n1 n2 n3 n4; do start_work "$node" 600; done
    slow n1
    for node in n2 n3 n4; do
        slow "$node" --lease=15
        signal_steps STOP "$(job_on "$node")"
    done
    signal_steps STOP "$(job_on n1)"
    in_sandbox kill -STOP "$(sandboxctl pid n3)"
    sandboxctl kill n4
    order n1 "$(job_on n1)" 0
    for node in n1 n2 n3 n4; do wait_until 60 node_is_restored "$node"; done

    for node in n1 n2 n3 n4; do signal_steps CONT "$(job_on "$node")"; done
    in_sandbox kill -CONT "$(sandboxctl pid n3)"
    sandboxctl start n4
    for node in n1 n2 n3 n4; do slow "$node"; done
}

@test "a ledger that is removed, emptied or damaged is mended, and later jobs run at full speed" {
    for node in n1 n2 n3; do start_work "$node" 600; done
    for node in n1 n2 n3; do slow "$node"; done
    signal_steps KILL "$(job_on n3)"
    in_sandbox sh -c 'cd /run/slurm-coast && rm n1/ledger && : >n2/ledger && echo junk >n3/ledger'
    order n1 "$(job_on n1)" 2000000
    wait_until 60 node_runs_at n1 "2000000 2000000"
    clear_queue
    job=$(submit -w 'n[1-3]' --exclusive --wrap 'srun work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" "3000000 3000000 3000000"
}

@test "a node that loses all of its files returns to full speed, and follows orders again" {
    start_work n4 600
    slow n4
    in_sandbox mv /run/slurm-coast /run/gone
    in_sandbox rm -r /run/gone
    wait_until 60 node_is_restored n4
    slow n4
}
