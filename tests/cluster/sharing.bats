#!/usr/bin/env bats
# Jobs that take part of a node, or several nodes.

load helpers

setup_file() { sandbox_start --no-accounting; }
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

# slowed JOB [STATE]: it ended well, and every task came down to the one clock that coast chose.
slowed() {
    wait_for_state "$1" COMPLETED
    assert_equal "$(job_record "$1" state)" "${2:-started}"
    (($(job_record "$1" khz) < 3000000))
    assert_equal "$(job_output "$1" | grep -c "khz=$(job_record "$1" khz)$")" "$(job_output "$1" | grep -c ' done ')"
}

nodes_seen() {
    job_output "$1" | sed -n 's/.*work: node=\([^ ]*\).*/\1/p' | sort -u | xargs
}

one_after_the_other() {
    (($(job_time "$1" EndTime) <= $(job_time "$2" StartTime) ||
        $(job_time "$2" EndTime) <= $(job_time "$1" StartTime)))
}

@test "two jobs share a node, each at its own clock" {
    local slow fast
    slow=$(submit --nodelist=n1 --time=1 --wrap 'work 1; sleep 8; work 1')
    wait_for_state "$slow" RUNNING
    fast=$(submit --nodelist=n1 --time=1 --deadline=now+100 --wrap 'srun work 1')
    wait_for_state "$fast" COMPLETED
    slowed "$slow"
    assert_equal "$(job_clocks "$fast")" 3000000
    (($(job_time "$fast" StartTime) < $(job_time "$slow" EndTime)))
}

@test "jobs whose memory or GRES does not fit together take turns" {
    local a b c d
    a=$(submit --nodelist=n1 --mem=1500 --time=1 --wrap 'work 2')
    b=$(submit --nodelist=n1 --mem=1500 --time=1 --wrap 'work 2')
    c=$(submit --nodelist=n3 --gres=fpga:1 --time=1 --wrap 'work 2')
    d=$(submit --nodelist=n3 --gres=fpga:1 --time=1 --wrap 'work 2')
    for job in "$a" "$b" "$c" "$d"; do
        slowed "$job"
    done
    one_after_the_other "$a" "$b"
    one_after_the_other "$c" "$d"
}

@test "a job on several nodes has one frequency, on both drivers" {
    local job
    job=$(submit --nodes=4 --exclusive --time=1 --wrap 'srun work 1')
    slowed "$job"
    assert_equal "$(nodes_seen "$job")" 'n1 n2 n3 n4'
}

@test "tasks with no node count get as many nodes as hold them" {
    local job
    job=$(submit --ntasks=4 --constraint=intel --time=1 --wrap 'srun work 1')
    slowed "$job"
    assert_equal "$(nodes_seen "$job")" 'n3 n4'
}

@test "all nodes come from one side of a bracket" {
    local blocker job
    blocker=$(submit --partition=plain --nodelist=n1 --exclusive --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    job=$(submit --nodes=2 --exclusive '--constraint=[rack1|rack2]' --time=1 --wrap 'srun work 1')
    slowed "$job"
    assert_equal "$(nodes_seen "$job")" 'n3 n4'
}

@test "counted features and a partial node list are met" {
    local counted listed
    counted=$(submit --nodes=3 '--constraint=[bigmem*1&rack2*2]' --time=1 --wrap 'srun work 1')
    listed=$(submit --nodes=2 --nodelist=n3 --constraint=ib --time=1 --wrap 'srun work 1')
    slowed "$counted"
    slowed "$listed"
    assert_equal "$(nodes_seen "$counted")" 'n2 n3 n4'
    assert_equal "$(nodes_seen "$listed")" 'n1 n3'
}

@test "a range of nodes is left to stock Slurm, which gives the most" {
    local job
    job=$(submit --nodes=2-4 --exclusive --time=1 --wrap 'srun work 1')
    slowed "$job" stock
    assert_equal "$(nodes_seen "$job")" 'n1 n2 n3 n4'
}
