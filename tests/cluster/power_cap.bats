#!/usr/bin/env bats
# Power caps, by what the emulated meter shows. The four nodes draw 360 W when empty, 1600 W at full
# speed and 476 W at the lowest clock. Jobs have no slack, so nothing but a cap slows them.

load helpers

setup_file() {
    sandbox_start --slurm-conf AcctGatherNodeFreq=1 --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Slack=0 MaxSlowdown=3'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    clear_queue
    set_cap None
}

draws() {
    local now
    now=$(metered_watts)
    ((now >= $1 && now <= $2))
}

# stays_under WATTS SECONDS
stays_under() {
    local until=$((SECONDS + $2)) now
    while ((SECONDS < until)); do
        now=$(metered_watts)
        ((now <= $1)) || { echo "$now W" >&2 && return 1; }
        sleep 0.5
    done
}

# whole_node SENSITIVITY [OPTION]...
whole_node() {
    submit --exclusive -n 2 -t 10 "--coast-sensitivity=$1" "${@:2}" \
        --wrap "work --sensitivity=$1 500 & work --sensitivity=$1 500"
}

@test "a lowered cap takes watts from the least sensitive job, and outlasts a restart" {
    local bound=() insensitive
    insensitive=$(whole_node 0.1 -w n1)
    bound=("$(whole_node 1 -w n2)" "$(whole_node 1 -w n3)" "$(whole_node 1 -w n4)")
    wait_until 60 draws 1550 1650
    set_cap 1.4kW
    wait_until 30 draws 1250 1400
    stays_under 1400 8
    assert_equal "$(job_record "$insensitive" reason)" power_cap
    assert_equal "$(job_record "$insensitive" late_by_cap)" true
    (($(job_record "$insensitive" limit_minutes) > 10))
    assert_equal "$(job_record "${bound[0]}" khz)" 3000000

    sandboxctl kill slurmctld
    stays_under 1400 10
    sandboxctl start slurmctld
    stays_under 1400 10
    set_cap None
    wait_until 40 draws 1550 1650
}

@test "nodes keep a cap's clocks for a while without the controller, then return to full speed" {
    whole_node 1 -w n1
    set_cap 500
    wait_until 60 draws 380 500
    stays_under 500 9 # Slurm saves a new job up to 5 s late
    sandboxctl kill slurmctld
    stays_under 500 60
    wait_until 150 draws 650 700
    sandboxctl start slurmctld
    wait_until 60 draws 380 500
}

@test "nodes that draw 15% more than their model are held too" {
    local node
    for node in n1 n2 n3 n4; do
        sandboxctl hardware "$node" Draw=1.15
        whole_node 0.5 -w "$node"
    done
    wait_until 60 draws 1780 1900
    set_cap 1100
    wait_until 30 draws 850 1100
    stays_under 1100 20
    for node in n1 n2 n3 n4; do sandboxctl hardware "$node" Draw=1; done
}

@test "starts wait only when the lowest clocks are not enough, in priority order" {
    local first wide small
    sandboxctl stop slurmctld # forgets what the meters showed in the last test
    sandboxctl start slurmctld
    set_cap 435
    first=$(whole_node 1)
    wait_for_state "$first" RUNNING
    wide=$(submit --exclusive -N 2 -t 10 --wrap 'work 500')
    small=$(submit --exclusive -t 30 --wrap 'work 500')
    wait_until 30 record_is "$small" reason power_cap
    job_is "$wide,$small" PENDING
    scancel "$first"
    wait_for_state "$wide" RUNNING
    job_is "$small" PENDING
    set_cap 1kW
    wait_for_state "$small" RUNNING
}

@test "a window holds from its first second, on its own nodes alone" {
    local from other
    whole_node 1 -w n1
    other=$(whole_node 0 -w n3)
    wait_until 60 draws 950 1010
    from=$(($(date +%s) + 30))
    set_cap "300 Nodes=n[1-2] From=$(date -d "@$from" +%FT%T)"
    draws 950 1010
    sleep $((from - $(date +%s)))
    stays_under 790 5
    assert_equal "$(job_record "$other" khz)" 3000000
}

@test "a job too large for the cap is named, blocks nobody, and starts once the cap is lifted" {
    local wide small
    set_cap 450
    wide=$(submit --exclusive -N 4 -t 10 --wrap true)
    small=$(submit -t 10 --wrap true)
    wait_for_state "$small" COMPLETED
    job_is "$wide" PENDING
    assert_equal "$(grep -c "JobId=$wide cannot start under" "$SANDBOX"/log/slurmctld.log)" 1
    set_cap None
    wait_for_state "$wide" COMPLETED
}

@test "a cap that cannot be held is logged once, and harms no job" {
    local job
    set_cap 100
    job=$(submit -t 1 --wrap 'work 6')
    wait_for_state "$job" COMPLETED
    assert_equal "$(grep -c 'power cap of 100 W cannot be held' "$SANDBOX"/log/slurmctld.log)" 1
    run scoast doctor
    [[ $status == 1 && $output == *'cannot be held'* ]]
    set_cap 200
    wait_until 30 log_has slurmctld 'power cap of 200 W cannot be held'
}
