#!/usr/bin/env bats
# Where Slurm powers idle nodes down, the planner packs work and counts static power and boots.

load helpers

setup_file() {
    local model='Frequencies=1200000,1600000,2000000,2400000,3000000 Watts=119,146,189,254,400'
    sandbox_start --no-accounting --power-save 15 \
        --slurm-conf 'PartitionName=soon Nodes=ALL MaxTime=1-0' \
        --coast-conf 'PartitionName=eco Window=08:00:00 MaxSlowdown=3 MaxWait=UNLIMITED' \
        --coast-conf 'PartitionName=soon Window=00:15:00' \
        --coast-conf "NodeName=n[1-4] $model IdleWatts=90 OffWatts=10 BootSeconds=60 BootJoules=90000"
}
teardown_file() { sandbox_stop; }

asleep() {
    [[ $(sinfo --noheader --Node --partition=eco --format=%t | grep -c '~') == "$1" ]]
}

has_clock() {
    [[ $(job_clocks "$1" 2>/dev/null) ]]
}

# seen JOB...: the distinct nodes that the jobs saw.
seen() {
    local job
    for job in "$@"; do
        job_output "$job"
    done | grep -o 'node=[^ ]*' | sort -u | xargs
}

# holder FLAG: a job on one CPU that runs until $SANDBOX/jobs/FLAG exists.
holder() {
    submit --time=60 --wrap "work 0.2; until test -e $1; do sleep 0.3; done"
}

@test "work is packed on the node that is on" {
    local first beside burst
    first=$(SUBMIT_AS=bob holder go)
    wait_until 180 has_clock "$first"
    wait_until 120 asleep 3
    beside=$(submit --time=10 --wrap 'work 0.2')
    wait_for_state "$beside" COMPLETED
    burst=$(submit --exclusive --time=10 --array=1-4 --wrap 'work 0.2')
    wait_until 60 record_is "$burst" reason cheaper_node
    touch "$SANDBOX/jobs/go"
    wait_for_state "$burst" COMPLETED 180
    assert_equal "$(seen "$beside" "${burst}_"{1..4})" "$(seen "$first")"
}

@test "a node is woken when a deadline needs it" {
    local first urgent
    first=$(SUBMIT_AS=root holder never) # whose jobs are not known to end early
    wait_until 180 has_clock "$first"
    wait_until 120 asleep 3
    urgent=$(submit -p soon --exclusive --time=10 --wrap 'work 0.2')
    wait_for_state "$urgent" 'CONFIGURING|RUNNING|COMPLETED'
    [[ node=$(job_field "$urgent" NodeList) != "$(seen "$first")" ]]
    assert_equal "$(job_record "$urgent" state)" started
}
