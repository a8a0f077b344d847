#!/usr/bin/env bats
# What reaches a node's GPUs, and that nothing stays there. The tests give the orders themselves.

load helpers
load clock
load gpus

setup_file() {
    start_clock_sandbox --gpus 2 --hardware 'NodeName=n2 GpuFirstMinor=3' \
        --slurm-conf GresTypes=fpga,gpu,shard \
        --slurm-conf 'NodeName=n4 NodeAddr=127.0.0.1 Port=7004 Gres=fpga:2,gpu:2,shard:4'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    expect_gpus_at_rest
}

# slow NODE 'CEILINGS' [ORDER_OPTION]...: orders the GPUs of start_gpu_work down, and waits.
slow() {
    order --gpu=900000 "${@:3}" "$1" "$(job_on "$1")" 0
    await_ceilings "$1" "$2"
}

# says NODE JOB REGEX
says() {
    wait_until 90 log_has "$1" "job $2: $3"
}

@test "a ceiling reaches only its job's GPUs, from its first line, and never the next job" {
    start_gpu_work n1 2 --gpu=1 600
    start_gpu_work n2 1 --gpu=1 600
    neighbour=$(job_on n2)
    job=$(submit --hold -w n2 --gres=gpu:1 --wrap "work --gpu=1 0.1; $(hold_on end)")
    next=$(submit -w n2 --gres=gpu:1 --dependency="afterany:$job" --wrap 'work --gpu=1 1')
    order --gpu=900000 n2 "$job" 0
    scontrol release "$job"
    says n2 "$job" 'clock applied'
    ceilings_are n2 '0 900000'
    slow n1 '900000 900000' --lease=10
    let_go end
    wait_for_state "$next" COMPLETED
    assert_equal "$(gpu_clocks "$job"), $(gpu_clocks "$next"), $(gpu_clocks "$neighbour")" \
        '900000, 1410000, 1410000'
    await_ceilings n1 '0 0'
    assert_equal "$(job_clocks "$(job_on n1)")" 3000000
    assert_equal "$(grep -h coast: "$SANDBOX"/log/n?.log | grep -v 'clock applied')" ""
}

# probe_gpus NODE ORDER_OPTION...
probe_gpus() {
    order --phase=2500 "${@:2}" "$1" "$(job_on "$1")" 0 >"$BATS_TEST_TMPDIR/$1.at"
}

@test "probes read the GPUs' progress, with GPM and without, for either clock" {
    sandboxctl hardware n2 Gpm=none
    start_gpu_work n1 2 --gpu=0.3 600
    start_gpu_work n2 1 --gpu=0.7 600
    start_gpu_work n3 1 --gpu=0.3 600
    start_gpu_work n4 1 --gpu=0.3 --sensitivity=0.55 600
    for node in n1 n2; do probe_gpus "$node" --gpu-probe=900000; done
    for node in n3 n4; do probe_gpus "$node" --probe=1600000 --by-gpu; done
    found n1 'measured, sensitivity 0.(2[7-9]|3[0-3]), .* 900 against 1410 MHz, 1[67]. against 2[67]. W'
    found n2 'measured, sensitivity 0.(6[0-9]|7[0-9])'
    found n3 'measured, sensitivity 0.0[0-3]'
    found n4 'measured, sensitivity 0.5.'
    assert_equal "$(gpu_clocks "$(job_on n1)"), $(job_clocks "$(job_on n1)")" \
        '1410000 900000 1410000, 3000000'
    assert_equal "$(gpu_clocks "$(job_on n3)"), $(job_clocks "$(job_on n3)")" \
        '1410000, 3000000 1600000 3000000'
    begin_probe n3 0 1600000
    found n3 nothing
    sandboxctl hardware n2 Gpm=present
}

@test "shards, MIG, --gpu-freq and an order with too little credit are left alone, and say so" {
    sandboxctl hardware n3 Mig=on
    start_gpu_work n1 1 --gpu=1 600
    start_gpu_work n3 1 --gpu=1 600
    shard=$(submit -w n4 --gres=shard:1 --wrap 'sleep 600')
    own=$(submit -w n2 --gres=gpu:1 --wrap "$(hold_on step); srun --gpu-freq=1410 work --gpu=1 600")
    order --gpu=900000 --gpu-peak=1200000 n1 "$(job_on n1)" 0
    order --gpu=900000 n3 "$(job_on n3)" 0
    order --gpu=900000 n4 "$shard" 0
    order --gpu=900000 n2 "$own" 0
    await_ceilings n2 '900000 0'
    let_go step
    says n1 "$(job_on n1)" 'its credit assumes GPUs of 1200000 kHz, and needs 1410000'
    says n2 "$own" 'clock overridden'
    says n3 "$(job_on n3)" 'its GPUs are not slowed: GPU 0: it is split by MIG'
    says n4 "$shard" 'its GPUs are not slowed: it shares a GPU'
    wait_until 60 has_begun "$own"
    assert_equal "$(gpu_clocks "$own")" 1410000
    assert_equal "$(for node in n1 n2 n3 n4; do ceilings "$node"; done | xargs)" '0 0 0 0 0 0 0 0'
    sandboxctl hardware n3 Mig=off
}

@test "a lease ends whichever processes are killed or stopped" {
    for node in n1 n2 n3 n4; do start_gpu_work "$node" 1 --gpu=1 600; done
    for node in n1 n2 n3 n4; do slow "$node" '900000 0' --lease=20; done
    sandboxctl kill n1 n2 n4
    signal_steps STOP "$(job_on n1)"
    signal_helpers KILL n1 coast-nvml
    signal_helpers KILL n2 coast-gpu coast-nvml
    signal_helpers STOP n3 coast-gpu coast-nvml
    signal_helpers KILL n4 coast-gpu coast-nvml
    signal_steps KILL "$(job_on n4)"
    for node in n1 n2 n3; do await_ceilings "$node" '0 0'; done
    ceilings_are n4 '900000 0'
    signal_steps CONT "$(job_on n1)"
    sandboxctl start n1 n2 n4
    await_ceilings n4 '0 0'
    for node in n1 n2 n3; do slow "$node" '900000 0'; done
}

@test "a GPU that hangs or refuses stalls nothing, is logged, and is restored when it can be" {
    for node in n1 n2; do start_gpu_work "$node" 2 --gpu=1 600; done
    for node in n1 n2; do slow "$node" '900000 900000'; done
    sandboxctl hardware n1 GpuHang=writes GpuFaulty=0
    sandboxctl hardware n2 GpuRefuse=reset
    sandboxctl hardware n3 GpuHang=all
    clear_queue
    job=$(submit -w 'n[1-3]' --gres=gpu:2 --wrap 'srun true')
    wait_for_state "$job" COMPLETED
    await_ceilings n1 '900000 0'
    wait_until 60 log_has n1 'error: coast: cannot restore GPU 0 .* 900 MHz: the driver hangs'
    wait_until 60 log_has n2 'error: coast: cannot restore GPU 4 .* 900 MHz: no permission'
    assert_equal "$(scoast doctor | grep -o '[^ ]*: a GPU could not be restored')" \
        'n[1-2]: a GPU could not be restored'
    (($(helpers_of n3 coast-nvml | wc -l) <= 2))
    sandboxctl hardware n1 GpuHang=none GpuFaulty=all
    sandboxctl hardware n2 GpuRefuse=none
    sandboxctl hardware n3 GpuHang=none
    wait_until 60 log_has n2 'GPU 4 is in order again'
}

@test "a site's own ceiling is restored" {
    sed -i '/spank_coast/s/$/ gpu_ceiling=1200MHz/' "$SANDBOX/etc/plugstack.conf"
    sandboxctl gpu-clock n1 0 1200000
    start_gpu_work n1 1 --gpu=1 600
    slow n1 '900000 0'
    order --gpu=1350000 n1 "$(job_on n1)" 0
    await_ceilings n1 '1200000 0'
    slow n1 '900000 0'
    clear_queue
    await_ceilings n1 '1200000 0'
    sandboxctl gpu-clock n1 0 0
    sed -i 's/ gpu_ceiling=.*//' "$SANDBOX/etc/plugstack.conf"
}
