#!/usr/bin/env bats
# The holdout on emulated meters. alice's jobs run on rack1, whose nodes obey the clock. bob's run
# on rack2, whose nodes confirm each clock and stay at full speed.

load helpers
load report

readonly TASKS=28 # under five in a group once in 5,000 draws

setup_file() {
    # With two clocks and no price worth their difference, every job that may be slowed is.
    start_metered_sandbox --hardware 'NodeName=n3 Clock=faked' --hardware 'NodeName=n4 Clock=faked' \
        --hardware 'NodeName=n1 Alpha=6' --hardware 'NodeName=n2 Alpha=6' \
        --coast-conf 'PartitionName=eco Slack=12:00:00 Placement=Slurm Holdout=50%' \
        --coast-conf 'NodeName=n[1-4] Frequencies=2.4GHz,3GHz Watts=179,400 IdleWatts=90'
    local job=(--array="1-$TASKS" --exclusive -t 1 --wrap "$(metered 'work 6')") first second
    first=$(submit -C rack1 "${job[@]}")
    second=$(SUBMIT_AS=bob submit -C rack2 "${job[@]}")
    has_ended "$first,$second" 600
}

teardown_file() {
    sandbox_stop
}

# mean_counted USER HELD_OUT: the mean of what those jobs saw their own node's meter count.
mean_counted() {
    local job
    for job in $(reported ".rows[] | select(.held_out == $2) | .job" -u "$1" | tr -d '"'); do
        counted "$job"
    done | jq -s 'add / length'
}

@test "the holdout finds the saving that the nodes' meters counted, and its cost in time" {
    scoast report -S now-1hour -u alice --by user
    truth=$(jq -n "100 * ($(mean_counted alice false) / $(mean_counted alice true) - 1)")
    echo "counted: $truth%"
    assert_near "$truth" -40 15
    assert_equal "$(reported '[.holdout[].finding]' -u alice)" '["less","more"]'
    assert_near "$(reported '.holdout[0].change_percent' -u alice)" "$truth" 10
}

@test "it finds none where the nodes only pretend to take the clock" {
    scoast report -S now-1hour -u bob --by user
    assert_equal "$(reported '[.rows[] | select(.held_out | not) | .mean_khz < 3e6] | any' -u bob)" true
    assert_near "$(reported '.holdout[0].change_percent' -u bob)" 0 10
    assert_equal "$(reported '.holdout[0].high_percent > -3' -u bob)" true
}
