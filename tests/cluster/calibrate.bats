#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
bats_require_minimum_version 1.5.0
load helpers

# n1 and n3 keep the emulator's usual curve, on other drivers. n2 is another machine. n4's clock
# only says that it obeys.
setup_file() {
    sandbox_start --stock --no-accounting --hardware 'NodeName=n3 Driver=amd-pstate-epp' \
        --hardware 'NodeName=n2 IdleWatts=60 StaticWatts=80 MaxWatts=250 Alpha=2 Speed=2' \
        --hardware 'NodeName=n4 Clock=faked'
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

# trial NODE JQ_TEST: is true of the node's trial in $output.
trial() {
    jq -e "def near(x): (. / x - 1 | fabs) <= 0.02;
        def run(load; khz): first(.runs[] | select(.load == load and .limit_khz == khz));
        def problems: [.checks[] | select(.status == \"problem\").check];
        .trials[] | select(.node == \"$1\") | $2" <<<"$output"
}

preference_is_kept() {
    [[ $(sandboxctl on n3 sh -c 'cat /sys/devices/system/cpu/cpu?/cpufreq/energy_performance_preference |
        sort -u') == balance_performance ]]
}

@test "a sweep recovers each node's hidden curve, judges it, and leaves it as it was" {
    run -1 --separate-stderr scoast calibrate --seconds 2 --frequencies 1.2GHz,2GHz,3GHz \
        --save sweep.csv --json
    jq -r '.trials[] | .node, (.checks[] | "\(.status) \(.detail)")' <<<"$output"
    recovers n1 90 100 400 3
    recovers n2 60 80 250 2
    recovers n3 90 100 400 3
    for node in n1 n2 n3; do
        trial "$node" '.verdict == "trust" and all(.checks[]; .status == "ok") and
            (run("compute"; 1200000) | all(.timed_slowdown, .probed_slowdown; near(2.5))) and
            (run("memory"; 1200000) | all(.timed_slowdown, .probed_slowdown; near(1.15)))'
    done
    trial n4 '.verdict == "distrust" and problems[0] == "clock"'
    [[ $stderr == *'verdict: trust coast on n1'*'verdict: DO NOT TRUST coast on n4'* ]]
    assert_equal "$(scoast calibrate --json sweep.csv | jq .models)" "$(jq .models <<<"$output")"
    wait_until 60 queue_is_empty
    node_is_restored n1
    node_is_restored n3
    preference_is_kept
}

@test "simulate replays the sweep's table" {
    local fixtures=$COAST_CHECKOUT/tests/fixtures/simulate
    grep -v '^n[2-4],' "$SANDBOX/jobs/sweep.csv" >"$SANDBOX/jobs/n1.csv"
    scoast simulate --slurm-conf "$fixtures/slurm.conf" --conf "$fixtures/coast.conf" \
        --programs n1.csv "$fixtures/day.swf"
}

@test "it measures a hidden peak, and gives no line for cores that run under their limit" {
    sandboxctl hardware n1 BoostKHz=3600000 Peak=hidden
    sandboxctl hardware n3 Sag=0.08
    run -1 --separate-stderr scoast calibrate -w n1,n3 --seconds 2 --frequencies 1.2GHz,3GHz
    sandboxctl hardware n1 BoostKHz=0
    sandboxctl hardware n3 Sag=0
    echo "$output"
    [[ $(grep ^NodeName <<<"$output") == 'NodeName=n1 '*' TurboFrequency=3600000 Speed=1' ]]
    [[ $output == *'# Not to be trusted: NodeName=n3 '* ]]
    [[ $output == *'warning  peak'*'trust coast on n1'*'PROBLEM  worst_case'*--peak=3300000* ]]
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

is_slowed() {
    [[ $(node_khz "$1") == '1200000 1200000' ]]
}

# sweep_and_signal SIGNAL [-]: to scoast, or with - to its process group, as a terminal does.
sweep_and_signal() {
    wait_until 60 queue_is_empty
    # shellcheck disable=SC2016 # for the inner shell
    in_sandbox setsid env --default-signal sh -c \
        'echo $$ >pid; exec scoast calibrate -w n3 --seconds 2 --command "sleep 600"' 3>&- &
    wait_until 90 is_slowed n3
    in_sandbox bash -c "kill -$1 -- ${2:-}$(<"$SANDBOX/jobs/pid")"
    wait_until 90 queue_is_empty
    wait_until 60 node_is_restored n3
    preference_is_kept
}

@test "killing scoast, interrupting it or hanging up frees the node and restores it" {
    sweep_and_signal KILL
    sweep_and_signal INT -
    sweep_and_signal HUP -
}

sweep_is_pending() {
    [[ $(squeue --noheader --name=scoast --states=PENDING) ]]
}

no_sweep_is_pending() {
    ! sweep_is_pending
}

@test "killing scoast withdraws a request that still waits" {
    wait_for_state "$(submit --exclusive -w n1 --wrap 'sleep 600')" RUNNING
    # shellcheck disable=SC2016 # for the inner shell
    in_sandbox sh -c 'echo $$ >pid; exec scoast calibrate -w n1' 3>&- &
    wait_until 60 sweep_is_pending
    in_sandbox sh -c "kill -KILL $(<"$SANDBOX/jobs/pid")"
    wait_until 60 no_sweep_is_pending
}
