#!/usr/bin/env bats
# Which starts a power cap holds. Idle nodes draw 360 W together, and a busy one at least 29 W more.

load helpers
load waiting

setup_file() {
    printf '%s\n' 'SwitchName=left Nodes=n[1,3]' 'SwitchName=right Nodes=n[2,4]' \
        'SwitchName=top Switches=left,right' >"$BATS_FILE_TMPDIR/topology.conf"
    sandbox_start --file "$BATS_FILE_TMPDIR/topology.conf" --slurm-conf TopologyPlugin=topology/tree \
        --slurm-conf SlurmctldDebug=debug --slurm-conf Licenses=tool:1 \
        --slurm-conf 'PartitionName=open Nodes=ALL' --slurm-conf 'PartitionName=rushed Nodes=ALL' \
        --coast-conf ClockInterval=00:00:05 --coast-conf 'PartitionName=eco Window=60 MaxSlowdown=3' \
        --coast-conf 'PartitionName=open Window=60' --coast-conf 'PartitionName=rushed Window=00:00:02'
    sacctmgr -i add qos single set MaxJobsPerUser=1
    sacctmgr -i modify user alice set QOS=normal,single DefaultQOS=normal
    sandboxctl set slurm.conf AccountingStorageEnforce=limits,qos
    sandboxctl restart slurmctld
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

is_held() {
    reason_is "$1" 'coast: held by the power cap'
}

@test "a cap holds late, limitless and multi-node jobs, but none past its own --deadline" {
    set_cap 365W
    local late limitless wide urgent job
    late=$(submit --partition=rushed --exclusive --nodelist=n1 --time=1 --wrap true)
    limitless=$(submit --partition=open --exclusive --nodelist=n1 --wrap true)
    wide=$(submit --exclusive --nodes=2 --time=1 --wrap true)
    urgent=$(submit --exclusive --time=1 --deadline=now+103 --wrap true)
    for job in "$late" "$limitless" "$wide" "$urgent"; do
        wait_until 30 is_held "$job"
    done
    # By now the first job's deadline is long past.
    wait_for_state "$urgent" COMPLETED
    for job in "$late" "$limitless" "$wide"; do
        is_held "$job"
    done
    set_cap 2kW
    wait_for_state "$late,$limitless,$wide" COMPLETED
    assert_equal "$(job_record "$late" late_by_cap) $(job_record "$limitless" state)" 'true started'
    assert_equal "$(job_field "$limitless" TimeLimit)" UNLIMITED
    [[ $(job_field "$wide" NodeList) == @('n[1,3]'|'n[2,4]') ]]
}

@test "a cap holds a range of nodes and a licence, and Slurm's rules for both still hold" {
    # It ends by itself, since newer releases start anew at a reconfigure, with few nodes at first.
    set_cap "365W Until=$(date -d '30 seconds' +%FT%T)"
    local range licensed
    range=$(submit --exclusive --nodes=1-3 --exclude=n4 --time=1 --wrap true)
    licensed=$(submit --array=1-2 --licenses=tool --nodelist=n4 --time=1 --wrap 'sleep 100')
    wait_until 30 is_held "$range"
    wait_until 30 is_held "$licensed"
    wait_for_state "$range" COMPLETED
    assert_equal "$(job_field "$range" NodeList)" 'n[1-3]'
    wait_for_state "${licensed}_1" RUNNING
    wait_until 30 reason_is "${licensed}_2" Licenses
    scancel "${licensed}_1"
    wait_for_state "${licensed}_2" RUNNING
    assert_equal "$(job_record "${licensed}_2" state)" started
}

@test "a cap takes back a job that a limit had sent to stock Slurm" {
    set_cap ''
    local first second
    first=$(submit --qos=single --time=5 --wrap 'sleep 300')
    wait_for_state "$first" RUNNING
    second=$(submit --qos=single --exclusive --time=1 --wrap true)
    wait_until 30 record_is "$second" state stock
    set_cap 365W
    wait_until 30 record_is "$second" state waiting
    assert_equal "$(job_field "$second" Reason)" QOSMaxJobsPerUserLimit
    scancel "$first"
    wait_until 40 is_held "$second"
    set_cap ''
    wait_for_state "$second" COMPLETED
}
