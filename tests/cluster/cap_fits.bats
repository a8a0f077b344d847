#!/usr/bin/env bats
# What fits under a power cap. n1 has four GPUs and n2 has two, which draw 79 W each when idle and
# 129 W at the least when busy. n1 to n3 draw 90 W when idle and 119 to 400 W when busy. n4 is
# modelled at 300 and 600 to 1,200 W, and as so fast that placement likes it best.

load helpers
load waiting

IDLE=$((3 * 90 + 300 + 6 * 79))

setup_file() {
    local khz=Frequencies=1200000,1600000,2000000,2400000,3000000
    local gpu='GpuFrequencies=510000,1410000 GpuWatts=129,273 GpuIdleWatts=79'
    printf '%s\n' 'PartitionName=eco Slack=0 MaxSlowdown=3' \
        "NodeName=n[1-3] $khz Watts=119,146,189,254,400 IdleWatts=90 $gpu" \
        "NodeName=n4 $khz Watts=600,700,800,1000,1200 IdleWatts=300 Speed=20" \
        >"$BATS_FILE_TMPDIR/coast.conf"
    sandbox_start --gpus 4 --hardware 'NodeName=n2 Gpus=2' --hardware 'NodeName=n3 Gpus=0' \
        --hardware 'NodeName=n4 Gpus=0' --slurm-conf AcctGatherEnergyType= \
        --file "$BATS_FILE_TMPDIR/coast.conf"
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

is_held() {
    reason_is "$1" 'coast: held by the power cap'
}

@test "a job that the cap has no room for on the best node starts on another" {
    local job
    set_cap $((IDLE + 800))
    job=$(submit --exclusive --time=1 --wrap true)
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_field "$job" NodeList)" n4
    set_cap $((IDLE + 100))
    job=$(submit --exclusive --time=1 --wrap true)
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_field "$job" NodeList)" n3
}

@test "a job whose GPUs are spread over unequal nodes is held until they fit" {
    local job
    set_cap $((IDLE + 6 * 50 - 10))
    job=$(submit --gpus=6 --time=1 --wrap true)
    wait_until 60 is_held "$job"
    set_cap $((IDLE + 6 * 50 + 100))
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_field "$job" NodeList) $(job_record "$job" state)" 'n[1-2] started'
}

@test "jobs near their --signal count at full speed, and suspended jobs as idle" {
    local first second
    set_cap $((IDLE + 400))
    first=$(submit --exclusive --nodelist=n3 --time=5 --signal=B:CONT@280 --wrap 'sleep 300')
    wait_for_state "$first" RUNNING
    second=$(submit --nodelist=n2 -n 2 --time=5 --signal=B:CONT@280 --wrap 'sleep 300')
    wait_until 60 is_held "$second"
    scontrol suspend "$first"
    wait_for_state "$second" RUNNING
    scontrol resume "$first"
    wait_until 60 log_has slurmctld 'cannot be held'
    job_is "$first,$second" RUNNING
}
