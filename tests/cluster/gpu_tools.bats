#!/usr/bin/env bats
# The sandbox's GPUs, and what calibrate and doctor do to them. coast is not enabled, as on a site's
# first day, so nothing but the tools themselves lifts a ceiling.
# shellcheck disable=SC2154 # bats sets stderr
bats_require_minimum_version 1.5.0
load helpers

setup_file() {
    sandbox_start --stock --no-accounting --gpus 2 \
        --hardware 'NodeName=n1 GpuFirstMinor=3 GpuStepMillis=1'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    clear_queue
}

# ceilings_are NODE KHZ KHZ
ceilings_are() {
    reads "$1/gpu_ceilings" "$2"$'\n'"$3"
}

# reads FILE TEXT: under /run/hardware.
reads() {
    [[ $(in_sandbox cat "/run/hardware/$1") == "$2" ]]
}

has_no_notes() {
    [[ -z $(in_sandbox sh -c 'ls /run/slurm-coast-gpus 2>/dev/null') ]]
}

# sweep NODE SECONDS [OPTION]...: leaves its output in NODE.out and NODE.err.
sweep() {
    scoast calibrate --gpu -w "$1" --seconds 2 --command "work --gpu=0.5 $2" "${@:3}" \
        >"$BATS_TEST_TMPDIR/$1.out" 2>"$BATS_TEST_TMPDIR/$1.err" 3>&-
}

# doctor_says STATUS WORDS: in the JSON of $output.
doctor_says() {
    jq -e --arg status "$1" --arg words "$2" \
        'any(.checks[]; .status == $status and (.detail | contains($words)))' <<<"$output" || {
        jq -r '.checks[] | "\(.status) \(.detail)"' <<<"$output"
        return 1
    }
}

# pids_on NODE NAME: of the sandbox's processes with that name, those on the node.
pids_on() {
    local pid
    for pid in $(in_sandbox pgrep -x "$2"); do
        [[ $(in_sandbox readlink "/proc/$pid/root/sys/node") != */$1 ]] || echo "$pid"
    done
}

@test "work and the meter follow the clock of the job's own GPU, and its power limit" {
    sandboxctl gpu-clock n1 0 705000
    sandboxctl hardware n2 GpuLimitWatts=202
    assert_equal "$(sandboxctl gpu-clock n1)" $'705000\n0'
    reads n1/power '248 W'
    slowed=$(submit -w n1 --gpus=1 --wrap 'work --gpu=0.5 2; work --gpu=0.5 600')
    wait_until 60 reads n1/power '470 W' # 90 and 155 for a CPU, 146 for that GPU and 79 for the other
    free=$(submit -w n1 --gpus=1 --wrap 'work --gpu=0.5 1')
    limited=$(submit -w n2 --gpus=2 --wrap 'work --gpu=1 1')
    without=$(submit -w n3 --wrap 'work --gpu=1 1')
    wait_for_state "$free,$limited" COMPLETED
    wait_until 60 grep -q seconds= "$SANDBOX/jobs/slurm-$slowed.out"
    wait_for_state "$without" FAILED
    job_output "$slowed" | awk -F = '/gpu_khz/ { khz = $3 } /done/ { exit !(khz == 705000 && $3 >= 3) }'
    [[ $(job_output "$free") == *gpu_khz=1410000* && $(job_output "$limited") == *gpu_khz=1200000* ]]
    sandboxctl gpu-clock n1 0 0
    sandboxctl hardware n2 GpuLimitWatts=500
}

@test "doctor checks a node's GPUs without a write, and outlasts a driver that hangs" {
    sandboxctl hardware n4 GpuHang=init
    sandboxctl on n4 scoast doctor --json >"$BATS_TEST_TMPDIR/hung" 2>/dev/null 3>&- &
    hung=$!
    sandboxctl hardware n1 GpuFaulty=1 Gpm=denied
    run --separate-stderr sandboxctl on n1 scoast doctor --json
    sandboxctl hardware n1 GpuFaulty=all Gpm=present
    doctor_says ok "n1: each device file in gres.conf is one of the driver's GPUs (files: 2)"
    doctor_says warning 'n1: /dev/nvidia[4] has GPM counters that cannot be read'
    doctor_says ok "n1: the GPUs' model ends at their top clock"
    reads n1/gpu_writes 0
    wait "$hung" || true
    sandboxctl hardware n4 GpuHang=none
    output=$(<"$BATS_TEST_TMPDIR/hung")
    doctor_says problem "n4: NVIDIA's driver hangs"
}

@test "a probe tries a ceiling and lifts it, and doctor shows one that cannot be lifted" {
    sandboxctl hardware n2 GpuRefuse=writes
    sandboxctl hardware n3 GpuRefuse=reset GpuFaulty=1
    run --separate-stderr scoast doctor --probe -w 'n[1-3]' --json
    doctor_says ok 'n1: its GPUs followed a ceiling of 840 MHz, and were restored'
    doctor_says problem 'n2: /dev/nvidia0 cannot be given a ceiling: no permission'
    ceilings_are n1 0 0
    ceilings_are n3 0 840000
    run --separate-stderr scoast doctor --json
    doctor_says problem 'n3: /dev/nvidia1 could not be restored, and may still be held at 840 MHz'
    sandboxctl hardware n2 GpuRefuse=none
    sandboxctl hardware n3 GpuRefuse=none GpuFaulty=all
    sandboxctl gpu-clock n3 1 0
    in_sandbox rm /run/slurm-coast-gpus/n3.1
    has_no_notes
}

@test "a sweep recovers the GPUs' curve, keeps a site's own lock, and sees ceilings ignored" {
    for gpu in 0 1; do
        sandboxctl gpu-clock n2 "$gpu" 1200000
        sandboxctl gpu-clock n3 "$gpu" 1200000
    done
    writes=$(in_sandbox cat /run/hardware/n3/gpu_writes)
    sandboxctl hardware n4 GpuClock=ignored
    sweep n1 5 --frequencies 705MHz,1410MHz --save n1.csv --json &
    first=$!
    sweep n2 5 --frequencies 705MHz,1410MHz --ceiling 1200MHz &
    second=$!
    sweep n3 5 &
    third=$!
    run -1 sweep n4 5
    wait "$first"
    wait "$second"
    if wait "$third"; then false; fi
    cd "$BATS_TEST_TMPDIR"
    jq -e 'def near(x): (. / x - 1 | fabs) <= 0.08; .models[0] | .nodes == "n1" and (.idle_watts | near(79)) and
        [.frequencies[].khz] == [705000, 1410000] and (.frequencies[0].watts | near(146)) and
        (.frequencies[1].watts | near(273))' n1.out
    assert_equal "$(scoast calibrate --gpu -n -w n1 n1.csv)" "$(jq -r '.models[0].line' n1.out)"
    grep -q '^NodeName=n2 GpuFrequencies=705000,1200000 ' n2.out
    grep -q 'no more than 1200 of 1410 MHz.*--ceiling' n3.err
    reads n3/gpu_writes "$writes"
    grep -q 'ran at 1410 MHz under a ceiling' n4.err
    ceilings_are n1 0 0
    ceilings_are n2 1200000 1200000
    ceilings_are n4 0 0
    has_no_notes
    for node in n2 n3; do for gpu in 0 1; do sandboxctl gpu-clock "$node" "$gpu" 0; done; done
    sandboxctl hardware n4 GpuClock=obeyed
}

# kill_sweep NODE WHAT: once the sweep has set a ceiling. The second run of its command never ends.
kill_sweep() {
    local pids
    wait_until 120 ceilings_are "$1" 705000 705000
    case $2 in
    job) scancel --signal=KILL --full "$(squeue -h -w "$1" -o %i)" && return ;;
    scoast) pids=$(in_sandbox pgrep -f "^scoast calibrate --gpu -w $1") ;;
    worker) pids=$(pids_on "$1" coast-gpu-trial) ;;
    both) pids="$(pids_on "$1" coast-gpu-trial) $(pids_on "$1" scoast)" ;;
    esac
    # shellcheck disable=SC2086
    in_sandbox kill -KILL $pids
}

@test "a sweep leaves no ceiling, whatever is killed" {
    local -A victims=([n1]=job [n2]=scoast [n3]=worker [n4]=both)
    sweeps=() killers=()
    for node in "${!victims[@]}"; do
        sweep "$node" "\$(mkdir $node.ran && echo 4 || echo 600)" --frequencies 705MHz,1410MHz &
        sweeps+=($!)
        kill_sweep "$node" "${victims[$node]}" 3>&- &
        killers+=($!)
    done
    for killer in "${killers[@]}"; do wait "$killer"; done
    for node in "${!victims[@]}"; do wait_until 40 ceilings_are "$node" 0 0; done
    wait_until 40 has_no_notes
    wait "${sweeps[@]}" || true
}
