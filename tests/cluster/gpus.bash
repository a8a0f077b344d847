# shellcheck shell=bash
# For the tests of what reaches a node's GPUs. It goes with clock.bash.

# ceilings NODE: of its GPUs, on one line.
ceilings() {
    sandboxctl gpu-clock "$1" | xargs
}

# ceilings_are NODE 'KHZ...'
ceilings_are() {
    [[ $(ceilings "$1") == "$2" ]]
}

# await_ceilings NODE 'KHZ...'
await_ceilings() {
    wait_until 90 ceilings_are "$@" || assert_equal "$(ceilings "$1")" "$2"
}

# start_gpu_work NODE GPUS WORK_ARGUMENT...: as start_work.
start_gpu_work() {
    SHARING=--gres=gpu:$2 start_work "$1" "${@:3}"
}

# gpu_clocks JOB: the GPU clocks that "work" saw, in order, on one line.
gpu_clocks() {
    job_output "$1" | sed -n 's/.*work: .* gpu_khz=//p' | xargs
}

# helpers_of NODE NAME: the live processes named coast-gpu or coast-nvml. Each node has a host name
# of its own.
helpers_of() {
    # shellcheck disable=SC2016 # the inner shell's
    in_sandbox sh -c 'for pid in $(pgrep -x "$1"); do
        [ "$(nsenter -u -t "$pid" hostname 2>/dev/null)" != "$0" ] || echo "$pid"; done' "$1" "$2"
}

# signal_helpers SIGNAL NODE NAME...
signal_helpers() {
    local name pids
    mapfile -t pids < <(for name in "${@:3}"; do helpers_of "$2" "$name"; done)
    ((${#pids[@]} == 0)) || in_sandbox kill "-$1" "${pids[@]}" 2>/dev/null || true
}

# No process of the helper runs, no node has a note or a hold, and no GPU has a ceiling.
gpus_are_at_rest() {
    [[ -z $(in_sandbox sh -c 'pgrep -x coast-gpu; pgrep -x coast-nvml
        grep -vx 0 /run/hardware/*/gpu_ceilings
        find /run/slurm-coast* -path "*-gpus/*" ! -name "*.new" -o -name "*.hold" -o -name "*.over"' 2>&1) ]]
}

# Meant for teardown().
expect_gpus_at_rest() {
    expect_all_restored && wait_until 90 gpus_are_at_rest
}
