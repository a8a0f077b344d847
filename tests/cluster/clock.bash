# shellcheck shell=bash
# For the tests of what reaches the node. On an empty cluster, a job in "eco" is planned at 2.0 GHz
# and one in "deep" at 1.2 GHz: the lowest that each partition's MaxSlowdown allows.

start_clock_sandbox() {
    sandbox_start \
        --slurm-conf 'PartitionName=eco Nodes=ALL Default=YES DefaultTime=2' \
        --slurm-conf 'PartitionName=deep Nodes=ALL DefaultTime=2' \
        --coast-conf 'PartitionName=eco Window=10:00:00 MaxSlowdown=1.5' \
        --coast-conf 'PartitionName=deep Window=10:00:00 MaxSlowdown=3' "$@"
}

# hold_on NAME: prints a command that waits, in a job, until "let_go NAME".
hold_on() {
    echo "until [ -e $1.$BATS_TEST_NUMBER ]; do sleep 0.2; done"
}

let_go() {
    touch "$SANDBOX/jobs/$1.$BATS_TEST_NUMBER"
}

node_runs_at() {
    [[ $(node_khz "$1") == "$2" ]]
}

# has_seen JOB CLOCKS
has_seen() {
    [[ -e $SANDBOX/jobs/slurm-$1.out && $(job_clocks "$1") == "$2" ]]
}

# Meant for teardown(), so that every test also shows that it left no clock behind.
expect_all_restored() {
    local node
    clear_queue
    for node in n1 n2 n3 n4; do
        node_is_restored "$node" || {
            echo "$node was left at $(sandboxctl clock "$node")" >&2
            return 1
        }
    done
}
