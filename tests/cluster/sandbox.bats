#!/usr/bin/env bats
# The sandbox itself: what the other cluster tests take on trust.

load helpers

setup_file() {
    sandbox_start --stock --no-accounting --backup --power-save 2 \
        --slurm-conf 'SuspendExcNodes=n[1-3]' --controller-env MARK=seen
}

teardown_file() {
    sandbox_stop
}

write_cpufreq() {
    sandboxctl on "$1" sh -c "echo $3 >/sys/devices/system/cpu/cpu0/cpufreq/$2"
}

draws() {
    [[ $(in_sandbox cat "/run/hardware/$1/power") == "$2 W" ]]
}

@test "intel_pstate refuses the userspace governor, and acpi-cpufreq takes it" {
    run write_cpufreq n3 scaling_governor userspace
    [ "$status" -ne 0 ]
    run write_cpufreq n3 scaling_setspeed 1600000
    [ "$status" -ne 0 ]
    node_is_restored n3
    write_cpufreq n1 scaling_governor userspace
    write_cpufreq n1 scaling_setspeed 1600000
    assert_equal "$(node_khz n1)" "1600000 3000000"
    write_cpufreq n1 scaling_governor ondemand
    node_is_restored n1
}

@test "the meter and the work follow the clock of the busy CPUs" {
    draws n2 90
    job=$(submit -w n2 --exclusive --wrap 'srun --cpu-freq=1200000-2000000:performance work 4')
    wait_until 60 draws n2 189
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 2000000
    job_output "$job" | awk -F 'seconds=' 'NF == 2 && $2 >= 6 { slow = 1 } END { exit !slow }'
    job=$(submit -w n2 --wrap 'work 600')
    wait_until 60 draws n2 245
    clear_queue
    wait_until 60 draws n2 90
}

@test "a node can be given a table, draw more than it, or ignore its clock, while it runs" {
    job=$(submit -w n1 --exclusive --wrap 'work 600')
    wait_until 60 draws n1 400
    sandboxctl hardware n1 Frequencies=1200000,2000000,3000000 Watts=200,240,340 ThermalKHz=2400000
    draws n1 280
    sandboxctl hardware n1 Draw=1.15
    draws n1 322
    sandboxctl hardware n1 Clock=ignored
    draws n1 391
    run sandboxctl hardware n1 Draw=1 Watts=200
    [ "$status" -ne 0 ]
    draws n1 391
    sandboxctl hardware n1 Draw=1 Clock=obeyed ThermalKHz=0
    clear_queue
}

@test "work goes through its phases, and draws nothing in an idle one" {
    job=$(submit -w n2 --exclusive --wrap 'work --repeat=100 --idle 2 --sensitivity=0.5 2')
    wait_until 60 draws n2 400
    wait_until 60 draws n2 90
    job_is "$job" RUNNING
    clear_queue
    run in_sandbox work --spin=2 1
    assert_equal "$status" 2
}

@test "power saving switches a node off, and a job brings it back" {
    wait_until 90 draws n4 10
    job=$(submit -w n4 --wrap 'work 0')
    wait_for_state "$job" COMPLETED 120
    assert_equal "$(job_clocks "$job")" 3000000
}

@test "the backup controller takes over from a killed one" {
    in_sandbox grep -qz MARK=seen "/proc/$(sandboxctl pid slurmctld)/environ"
    sandboxctl kill slurmctld
    wait_until 90 log_has backup 'Running as primary'
    job=$(submit -w n1 --wrap 'work 0')
    wait_for_state "$job" COMPLETED
}

@test "run returns the command's status and leaves nothing behind" {
    # shellcheck disable=SC2016
    run "$COAST_CHECKOUT/contrib/sandbox/sandbox" --stock --no-accounting \
        run sh -c 'sleep 600 >&- 2>&- & echo "$SANDBOX"; exit 7'
    assert_equal "$status" 7
    [[ ${lines[0]} == /tmp/* && ! -e ${lines[0]} ]]
    run grep -lszx "SANDBOX=${lines[0]}" /proc/[0-9]*/environ
    assert_equal "$output" ""
}
