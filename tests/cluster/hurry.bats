#!/usr/bin/env bats
# A running job goes back to full speed when a job without a promise waits for its nodes.

load helpers

setup_file() {
    sandbox_start --coast-conf 'PartitionName=eco Slack=02:00:00 MaxSlowdown=3' \
        --coast-conf 'PartitionName=tight Slack=00:10:00' \
        --slurm-conf 'PartitionName=tight Nodes=ALL MaxTime=1-0'
    sed -i 's/$/ hurry_check=2/' "$SANDBOX/etc/plugstack.conf"
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

# slowed NAME SBATCH_ARGUMENT...: starts a job of an hour. It runs a step until NAME.go exists, and
# then works once in the script and once in a new step.
slowed() {
    local id
    id=$(submit --time=60 "${@:2}" --wrap "
        srun sh -c 'work 0.1; until test -e $1.go; do sleep 0.3; done'; work 0.1; srun work 0.1")
    wait_until 90 record_is "$id" clock applied && echo "$id"
}

runs_at() {
    [[ $(node_khz "$1") == "$2" ]]
}

is_lifted() {
    record_is "$1" 'lifted_at > 0' true
}

@test "only the job in the way is hurried, on all its nodes and in later steps, and keeps its limit" {
    local wide other urgent limit
    wide=$(slowed wide --exclusive -w n1,n3)
    other=$(slowed other --exclusive -w n2)
    wait_until 60 runs_at n3 "1200000 1200000"
    limit=$(job_field "$wide" TimeLimit)
    assert_equal "$limit" 2:30:00

    urgent=$(submit -p tight --exclusive --exclude=n2,n3,n4 --time=10 --wrap 'work 0.1')
    wait_until 60 is_lifted "$wide"
    wait_until 60 node_is_restored n1
    wait_until 60 node_is_restored n3
    assert_equal "$(job_field "$wide" TimeLimit)" "$limit"
    runs_at n2 "1200000 1200000"
    record_is "$other" hurry_at null

    touch "$SANDBOX/jobs/wide.go"
    wait_for_state "$wide,$urgent" COMPLETED
    assert_equal "$(job_clocks "$wide")" "1200000 1200000 3000000 3000000 3000000"
    assert_equal "$(sacct_record "$wide" clock)" applied
    assert_equal "$(scoast report -j "$wide" --json | jq -r '.rows[0].clock')" hurried
    node_is_restored n1
}

@test "a job with a promise hurries no one" {
    local first second
    first=$(slowed first --exclusive -w n4 --time=20)
    second=$(submit --exclusive --exclude=n1,n2,n3 --time=10 --wrap 'work 0.1')
    wait_until 60 record_is "$second" 'khz > 0' true
    record_is "$first" hurry_at null
    runs_at n4 "1200000 1200000"
}

@test "a hurried job that is requeued is planned afresh" {
    local first urgent
    first=$(slowed requeued --exclusive -w n1)
    urgent=$(submit -p tight --exclusive --exclude=n2,n3,n4 --time=10 --wrap 'work 0.1')
    wait_until 60 is_lifted "$first"
    scontrol requeuehold "$first"
    wait_for_state "$urgent" COMPLETED
    scontrol update JobId="$first" StartTime=now
    scontrol release "$first"
    wait_until 200 record_is "$first" clock applied
    assert_equal "$(job_record "$first" hurry_at) $(job_record "$first" lifted_at)" "null null"
    runs_at n1 "1200000 1200000"
}
