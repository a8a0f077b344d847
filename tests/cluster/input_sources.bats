#!/usr/bin/env bats
# What scoast reads from a real Slurm: each form of accounting data, and each view of the cluster.

bats_require_minimum_version 1.5.0
load helpers

# Accounting tracks the GRES, as only sacct -P has the submit line to tell of it in Slurm 22.05.
setup_file() {
    sandbox_start --stock --slurm-conf JobCompType=jobcomp/filetxt \
        --slurm-conf JobCompLoc=/run/slurm/state/jobcomp.log --slurm-conf MaxNodeCount=8 \
        --slurm-conf SlurmctldParameters=enable_configless --slurm-conf TreeWidth=65533 \
        --slurm-conf PrivateData=cloud --slurm-conf AccountingStorageTRES=gres/fpga \
        --slurm-conf 'PartitionName=eco Nodes=ALL Default=YES MaxTime=60'
    local jobs
    jobs=$(submit -t 1 -J 'a b|c' --exclusive --wrap 'srun work 2')
    jobs+=,$(submit -t 2 --array=0-1 --gres=fpga:1 --wrap 'work 1')
    jobs+=,$(submit -t 1 -N 2 --mem 300 --wrap 'srun work 1')
    as_user bob srun -t 1 work 1
    wait_for_state "$jobs" COMPLETED 120
    wait_until 90 has_five_ended_jobs
    sacct -aP -o ALL >"$SANDBOX/jobs/jobs.psv"
}

teardown_file() {
    sandbox_stop
}

teardown() {
    clear_queue
}

has_five_ended_jobs() {
    local rows
    rows=$(sacct -anP -o JobID,End,Timelimit,Flags) && [[ $rows != *Unknown* ]] &&
        (($(grep -c '^[0-9_]*|[^|]*|00:.*|.*Start' <<<"$rows") == 5))
}

# replayed FILE [OPTION]...: the jobs and their times.
replayed() {
    scoast simulate --policies stock --schedule --json "$@" 2>/dev/null | jq -c '{nodes, jobs, schedule}'
}

# reported FIELDS OPTION...
reported() {
    scoast report --json "${@:2}" | jq -c "[.rows[] | $1] | sort"
}

@test "sacct --json gives the report and the replay that sacct -P gives" {
    sacct -a --json >"$SANDBOX/jobs/jobs.json" || skip 'this Slurm was built without JSON'
    assert_equal "$(reported . -i jobs.json)" "$(reported . -i jobs.psv)"
    assert_equal "$(reported . -i jobs.json | jq length)" 5
    assert_equal "$(replayed jobs.json)" "$(replayed jobs.psv)"
}

@test "the jobcomp log gives the same jobs" {
    local log=/run/slurm/state/jobcomp.log
    assert_equal "$(reported '[.job, .name, .user, .elapsed_seconds]' -i $log)" \
        "$(reported '[.job, .name, .user, .elapsed_seconds]' -i jobs.psv)"
    assert_equal "$(replayed $log | jq .jobs)" 5
}

@test "scontrol's output and the controller give slurm.conf's cluster" {
    local expected
    expected=$(replayed jobs.psv --slurm-conf "$SANDBOX/etc/slurm.conf")
    assert_equal "$(jq .nodes <<<"$expected")" 4
    scontrol show nodes >"$SANDBOX/jobs/nodes"
    { scontrol -o show partitions && scontrol show config; } >"$SANDBOX/jobs/rest"
    assert_equal "$(replayed jobs.psv --slurm-conf nodes,rest --conf ../etc/coast.conf)" "$expected"
    assert_equal "$(replayed jobs.psv --slurm-conf live)" "$expected"
}

@test "a running job is reported with the controller's record" {
    local job record='{"coast":{"version":1,"khz":1400000,"top_khz":3000000,"clock":"applied"}}'
    job=$(submit -t 5 --wrap 'work 200')
    wait_for_state "$job" RUNNING
    assert_equal "$(reported .job -j "$job")" "[\"$job\"]"
    scontrol update "JobId=$job" "AdminComment=$record"
    assert_equal "$(reported .khz -j "$job")" '[1400000]'
}

@test "dynamic nodes come from the controller, also on a host with no slurm.conf" {
    scontrol create NodeName=d[1-2] CPUs=2 State=CLOUD
    assert_equal "$(replayed jobs.psv | jq .nodes)" 6
    run -0 in_sandbox env -u SLURM_CONF SLURM_CONF_SERVER=127.0.0.1:6817 \
        scoast simulate --conf ../etc/coast.conf --policies stock jobs.psv
    [[ $output == *' 6 nodes'* ]]
}
