#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
bats_require_minimum_version 1.5.0
load helpers

setup_file() {
    sandbox_start --hardware 'NodeName=n2 Driver=none' \
        --coast-conf 'PartitionName=eco Slack=12:00:00 Tolerance=50%' \
        --slurm-conf AccountingStorageEnforce=limits
}

teardown_file() {
    sandbox_stop
}

# doctor STATUS [OPTION]...: leaves "check|status|detail|file|mend" lines in $output.
doctor() {
    run "-$1" --separate-stderr scoast doctor -Pn "${@:2}"
    echo "$output"
}

@test "a sound cluster passes, for root and for a user" {
    doctor 0
    [[ $output == *'controller|ok|'* && $output != *'|warning|'* ]]
    as_user alice scoast doctor
}

@test "it names the budget that Budgets=Skip makes a bar, from the settings and then from jobs" {
    sacctmgr -i modify account science set GrpTRESMins=cpu=100000
    sacctmgr -i add account physics parent=science
    sacctmgr -i add user alice account=physics
    doctor 0
    [[ $output == *'share|ok|coast may slow 100% '*'by the settings'* ]]
    sandboxctl set coast.conf Budgets=Skip
    doctor 0
    [[ $output == *'share|'*'Budgets=Skip'*'GrpTRESMins of account science'* ]]
    job=$(submit -A physics --wrap 'sleep 2')
    sacct_field "$job" Elapsed
    job=$(submit -A physics --wrap 'sleep 300')
    wait_for_state "$job" RUNNING
    sleep 1
    doctor 0
    [[ $output == *'may slow 0% '*'(jobs: 2)'*'share|warning|100% '*'science: 100%'*'|Budgets=Refund'* ]]
    sandboxctl set coast.conf Budgets=Refund ExemptAccounts=sceince
    doctor 0
    [[ $output == *'exempt|warning|ExemptAccounts names sceince'*'may slow 100% '* ]]
    sandboxctl set coast.conf ExemptAccounts=science
    doctor 0
    [[ $output == *'share|warning|100% '*'ExemptAccounts=science'* ]]
    sed -i /^Exempt/d "$SANDBOX/etc/coast.conf"
    clear_queue
}

@test "the probe sees the clock move and come back, on both drivers" {
    doctor 0 --probe -w n1,n3
    [[ $output == *'n1: acpi-cpufreq'*'n3: intel_pstate'* ]]
    for node in n1 n3; do
        [[ $output == *"ok|$node: a step moved the clock from 3.00 GHz to 1.20 GHz, and it came back"* ]]
        [[ $output == *"ok|$node: coast slowed the script"* ]]
        [[ $output == *"ok|$node: its energy meter answers"* ]]
        node_is_restored "$node"
    done
    wait_until 60 queue_is_empty
}

@test "the probe finds a node with no driver, and one that ignores writes" {
    sandboxctl lock n4
    doctor 1 --probe -w n2,n4
    sandboxctl unlock n4
    [[ $output == *'problem|n2 has no cpufreq driver'*'problem|n4: the clock did not move'* ]]
}

@test "the probe finds a clock that does not come back" {
    cat >"$SANDBOX/jobs/freeze" <<END
#!/bin/sh
grep -qx 3000000 /sys/devices/system/cpu/cpu0/cpufreq/scaling_max_freq ||
    echo 1 >/run/hardware/n4/locked
END
    chmod +x "$SANDBOX/jobs/freeze"
    run -1 in_sandbox env SLURM_TASK_EPILOG="$SANDBOX/jobs/freeze" scoast doctor -Pn --probe -w n4
    [[ $output == *'problem|n4: the clock did not come back'* ]]
}

@test "it judges what the controller runs with, not what the file says" {
    sandboxctl set slurm.conf CpuFreqGovernors=OnDemand
    doctor 0
    sandboxctl restart slurmctld
    doctor 1
    [[ $output == *'governors|problem|'*'|CpuFreqGovernors=OnDemand,Performance'* ]]
}

@test "with no controller it checks the files" {
    sandboxctl stop slurmctld
    doctor 1
    [[ $output == *'controller|problem|'*'models|ok|'*'governors|problem|'* ]]
}
