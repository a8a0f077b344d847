#!/usr/bin/env bats
# scoast plan on a live cluster.

load helpers
load faults/faults

setup_file() {
    faults_start '' --no-accounting --slurm-conf PrivateData=jobs \
        --coast-conf ClockInterval=00:00:05 --coast-conf 'PartitionName=eco Window=02:00:00 MaxSlowdown=3'
}

teardown_file() {
    faults_stop
}

teardown() {
    break_plugin mended
    clear_queue
}

# shows JOB FILTER [OPTION]...: jq's filter is true of the job, as alice sees it.
shows() {
    as_user alice scoast plan --json "${@:3}" "$1" | jq -e ".jobs[0] | $2" >/dev/null
}

# is_forecast JOB AHEAD: the job is to start on n1, once the limit of 20 minutes ahead of it ends.
is_forecast() {
    shows "$1" ".state == \"waits\" and .reason == \"busy_nodes\" and .eligible_nodes == \"n1\" and
        .nodes == \"n1\" and .start >= $(job_time "$2" StartTime) + 1200 and .start < .deadline and
        .deadline == $(job_record "$1" deadline) and .khz != null and .planned_joules > 0"
}

shows_cost() {
    scoast plan --json "$1" | jq -e '.jobs[0] | .added_seconds > 0 and (.cost | test("less energy"))'
}

@test "the controller's plan is shown, even where the jobs ahead are hidden" {
    local first second
    first=$(SUBMIT_AS=bob submit -C 'amd&ib' --exclusive -t 20 --wrap 'work --sensitivity=0.2 600')
    wait_for_state "$first" RUNNING
    second=$(submit -C 'amd&ib' --exclusive -t 5 --wrap true)
    wait_until 60 record_is "$second" reason busy_nodes

    assert_equal "$(as_user alice scoast plan -nP | cut -d'|' -f1)" "$second"
    is_forecast "$second" "$first"
    measured() {
        scoast plan --json "$first" | jq -e '.jobs[0] | .state == "runs" and .nodes == "n1" and
            .khz < 3000000 and .limit_seconds > 1200 and .clock_reason != null and
            .sensitivity_basis == "measured" and .sensitivity < 0.6 and .counters == "working" and
            .clocks[-1].khz == .khz'
    }
    wait_until 120 measured
    wait_until 60 shows_cost "$first"
    run scoast plan -j "$first"
    grep 'Clock so far .* GHz from ' <<<"$output"
    grep -E 'Cost so far +[0-9.]+% longer \([0-9.]+ (s|min)\), [0-9.]+% less energy' <<<"$output"
    grep -E 'Why +slowed to .* GHz to save energy: .* by its own counters' <<<"$output"
    as_user alice scoast plan --html "$SANDBOX/jobs/plan.html" "$second" | grep -q 'Why  .*'
    grep -q 'scoast plan' "$SANDBOX/jobs/plan.html"
}

@test "a forecast is shown even while backfill has wiped it from Slurm's own fields" {
    local first second stock
    first=$(submit -C 'amd&ib' --exclusive -t 20 --wrap 'sleep 600')
    wait_for_state "$first" RUNNING
    second=$(submit -C 'amd&ib' --exclusive -t 5 --wrap true)
    wait_until 60 record_is "$second" reason busy_nodes
    # Backfill wipes nodes only in a pass that has a job of its own to place, and makes a pass only
    # after a change.
    stock=$(submit -p plain -w n1 --exclusive -t 5 --nice=1000 --wrap true)
    backfilled() { [[ $(squeue -h -j "$stock" -o %Y) == n1 ]]; }
    wait_until 60 backfilled
    break_plugin agent-stalls
    wiped() {
        scontrol update JobId="$stock" Comment="$EPOCHREALTIME" &&
            [[ $(squeue -h -j "$second" -o '%S %Y') == 'N/A (null)' ]]
    }
    wait_until 20 wiped
    is_forecast "$second" "$first"
}

@test "eligible nodes follow GRES, memory, lists, reservations and node state" {
    eligible() { shows "$(submit --hold -t 1 "${@:2}" --wrap true)" ".eligible_nodes == \"$1\""; }
    eligible n4 --gres=fpga:2
    eligible n2 --mem=6000
    eligible n3 -w n3
    eligible 'n[1,4]' -x 'n[2-3]'
    scontrol update NodeName=n3 State=drain Reason=test
    eligible n4 -C intel
    scontrol update NodeName=n3 State=resume
    scontrol create reservation ReservationName=lab Nodes=n2 Users=alice StartTime=now Duration=10
    eligible n1 -C amd
    eligible n2 --reservation=lab
    clear_queue
    scontrol delete ReservationName=lab
}

@test "jobs that coast does not start say why" {
    local job
    job=$(submit -p plain -t 5 --wrap 'sleep 600')
    shows "$job" '.state == "stock" and .reason == "unlisted_partition"'
    job=$(submit --coast=off -t 5 --wrap 'sleep 600')
    wait_until 60 shows "$job" '.state == "stock" and (.why | test("opted out|coast=off"))'
    job=$(submit -d "afterok:$job" -t 5 --wrap true)
    wait_until 60 shows "$job" '.state == "waits" and .start == null and (.why | test("depends on"))'
    job=$(submit --hold --array=1-9 -t 5 --wrap true)
    shows "${job}_4" ".job == \"${job}_[1-9]\" and .khz == null and (.why | contains(\"holds it\"))"
    run as_user alice scoast plan 999999
    assert_equal "$status" 2
}

@test "--conf previews another policy on the live queue, and changes nothing" {
    local blocker job
    blocker=$(submit -p plain -w n4 --exclusive -t 5 --wrap 'sleep 600')
    wait_for_state "$blocker" RUNNING
    job=$(submit -p plain -C nvme --exclusive -t 5 --array=1-2 --wrap true)
    sed 's/^PartitionName=eco/PartitionName=plain/' "$SANDBOX/etc/coast.conf" >"$SANDBOX/jobs/trial.conf"
    shows "${job}_2" '.state == "waits" and .nodes == "n4" and .khz < 3000000' --conf trial.conf
    shows "$job" '.state == "stock" and .khz == null'
}

@test "nodes that PrivateData hides are taken from slurm.conf" {
    sandboxctl set slurm.conf PrivateData=jobs,nodes,partitions
    sandboxctl restart slurmctld
    wait_until 60 queue_is_empty
    shows "$(submit --hold -C intel -t 1 --wrap true)" '.eligible_nodes == "n[3-4]"'
}
