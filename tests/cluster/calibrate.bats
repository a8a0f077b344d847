#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
bats_require_minimum_version 1.5.0
load helpers

# n1 and n3 keep the emulator's usual curve, on either driver. n2 is another machine.
setup_file() {
    sandbox_start --stock --no-accounting \
        --hardware 'NodeName=n2 IdleWatts=60 StaticWatts=80 MaxWatts=250 Alpha=2 Speed=2'
}

teardown_file() {
    sandbox_stop
}

# recovers NODE IDLE STATIC MAX ALPHA: the model in $output is within 3% of this curve.
recovers() {
    jq -e "def near(x): (. / x - 1 | fabs) <= 0.03; .models[] | select(.nodes == \"$1\") |
        .idle_source == \"measured\" and (.idle_watts | near($2)) and
        all(.frequencies[]; .khz as \$khz | .watts | near($3 + ($4 - $3) * pow(\$khz / 3e6; $5)))" \
        <<<"$output"
}

@test "a sweep recovers each node's hidden curve, and leaves the nodes as they were" {
    run -0 --separate-stderr scoast calibrate -w 'n[1-3]' --seconds 2 --save sweep.csv --json
    recovers n1 90 100 400 3
    recovers n2 60 80 250 2
    recovers n3 90 100 400 3
    assert_equal "$(jq -c '[.models[].frequencies | length]' <<<"$output")" '[10,10,10]'
    assert_equal "$(scoast calibrate --json sweep.csv)" "$output"
    wait_until 60 queue_is_empty
    node_is_restored n1
    node_is_restored n3
}

@test "a command of fixed work gives sensitivity and speed" {
    run -0 --separate-stderr scoast calibrate -w 'n[1-2]' --seconds 2 --frequencies 1.6GHz,3GHz \
        --command 'work --sensitivity=0.5 10' --json
    jq -e '(.models[1].speed - 2 | fabs) < 0.3 and (.models[0].sensitivity - 0.5 | fabs) < 0.15' <<<"$output"
}

@test "a node whose clock does not move gets no model" {
    sandboxctl lock n4
    run -1 --separate-stderr scoast calibrate -w n4 --seconds 2
    sandboxctl unlock n4
    [[ $stderr == *'n4 was not measured: asked for 1200000 kHz'* && $output != *NodeName* ]]
}

job_has_a_step() {
    [[ $(node_khz n1) == '1200000 1200000' ]]
}

@test "killing scoast frees the node and restores its clock" {
    wait_until 60 queue_is_empty
    # shellcheck disable=SC2016 # for the inner shell
    in_sandbox sh -c 'echo $$ >pid; exec scoast calibrate -w n1 --seconds 2 --command "sleep 600"' 3>&- &
    wait_until 90 job_has_a_step
    in_sandbox sh -c "kill -KILL $(<"$SANDBOX/jobs/pid")"
    wait_until 90 queue_is_empty
    wait_until 60 node_is_restored n1
}
