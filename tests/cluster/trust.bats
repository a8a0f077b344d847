#!/usr/bin/env bats
# What a user can set never steers the SPANK part, and a site can do without it.

load helpers
load clock

setup_file() {
    start_clock_sandbox --slurm-conf CpuFreqGovernors=Performance,OnDemand \
        --coast-conf ClockInterval=00:00:05 --coast-conf 'PartitionName=eco Window=10:00:00 Sensitivity=0'
    cp "$SANDBOX/etc/plugstack.conf" "$BATS_FILE_TMPDIR/"
}

teardown_file() {
    sandbox_stop
}

teardown() {
    cp "$BATS_FILE_TMPDIR/plugstack.conf" "$SANDBOX/etc/"
    expect_all_restored
}

forged='{"coast":{"version":1,"state":"started","khz":1200000,"clock":"applied","planned_joules":1}}'

@test "sbatch refuses bad values of our options, and lists them in its help" {
    for option in --coast={maybe,} --coast-sensitivity={1.5,-0.1,nan,0x1,1e-1,0.5.1,.,}; do
        run submit "$option" --wrap true
        [ "$status" -ne 0 ]
        [[ $output == *"${option%%=*} takes "* ]]
    done
    queue_is_empty
    sbatch --help | grep -e '--coast-sensitivity=0..1'
}

@test "--coast=off in the script keeps full speed" {
    printf '#!/bin/sh\n#SBATCH --coast=off\nwork 600\n' >"$SANDBOX/jobs/off.sh"
    off=$(submit -p eco -w n1 --exclusive off.sh)
    wait_until 90 has_seen "$off" 3000000
    on=$(submit -p eco -w n2 --exclusive --wrap 'work 600')
    wait_until 90 record_is "$on" clock applied
    assert_equal "$(job_clocks "$off")" 3000000
}

@test "an sbatch inside a slowed job inherits neither its clock nor its options" {
    job=$(submit_slowed n1 2000000 --exclusive --coast=on --coast-sensitivity=0.9 --wrap \
        "work 0; sbatch --parsable -w n2 --wrap 'env; work 0; srun work 0' >inner")
    wait_for_state "$job" COMPLETED
    inner=$(<"$SANDBOX/jobs/inner")
    wait_for_state "$inner" COMPLETED
    assert_equal "$(job_clocks "$job")" 2000000
    assert_equal "$(job_clocks "$inner")" "3000000 3000000"
    assert_equal "$(job_output "$inner" | grep -E '^SLURM_CPU_FREQ|SPANK_OPTION')" ""
}

@test "a user's environment and comment choose neither the clock nor the CPUs" {
    neighbour=$(submit -w n1 --wrap 'work 600')
    wait_until 90 has_seen "$neighbour" 3000000
    settings=(SLURM_JOB_ID="$neighbour" SLURMD_NODENAME=n2 'SLURM_CPU_BIND=mask_cpu:0x3'
        SLURM_CPU_BIND_LIST=0x3 SLURM_JOB_CPUS_PER_NODE=2 _SLURM_SPANK_OPTION_coast_khz=1200000)
    job=$(as_user bob env "${settings[@]}" sbatch --parsable --hold -w n1 --comment="$forged" \
        --wrap "work 0; srun true; $(hold_on end)")
    order n1 "$job" 2000000
    scontrol release "$job"
    wait_until 90 has_seen "$job" 2000000
    [[ $(node_khz n1) == @(3000000 2000000|2000000 3000000) ]]
    let_go end
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$neighbour")" 3000000
}

@test "a user can give no order, nor see the node's state" {
    job=$(submit -w n3 --exclusive --wrap 'work 600')
    wait_until 90 has_seen "$job" 3000000
    run as_user alice order n3 "$job" 1200000
    [[ $output == *'not taken by n3'* ]]
    order n3 "$job" 2000000
    wait_until 60 has_seen "$job" "3000000 2000000"
    run as_user alice order n3 "$job" 0
    [ "$status" -ne 0 ]
    node_runs_at n3 "2000000 2000000"
    run as_user alice ls /run/slurm-coast
    [[ $output == *'Permission denied'* ]]
}

@test "a governor that the site forbids stays forbidden in a slowed job" {
    job=$(submit_slowed n1 2000000 --exclusive --wrap "
        SLURM_CPU_FREQ_REQ=powersave srun true || echo refused
        work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    job_output "$job" | grep -x refused
    [[ $(sandboxctl clock n1) == performance:*performance:* ]]
}

runs_unslowed() {
    job=$(submit -p eco --exclusive --wrap "$(hold_on end); srun work 1")
    wait_until 90 record_is "$job" clock requested
    let_go end
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 3000000
    record_is "$job" clock requested
}

@test "without the SPANK part, jobs run and their record claims nothing" {
    echo "optional $SANDBOX/lib/missing.so" >"$SANDBOX/etc/plugstack.conf"
    runs_unslowed
}

@test "a SPANK part built for another Slurm is passed over" {
    stale=$SANDBOX/lib/stale.so
    cp "$(cut -d ' ' -f 2 "$SANDBOX/etc/plugstack.conf")" "$stale"
    address=$(nm -D "$stale" | awk '$3 == "plugin_version" { print $1 }')
    printf '\0\10\25\0' | dd of="$stale" bs=1 seek=$((16#$address)) conv=notrunc status=none
    echo "optional $stale" >"$SANDBOX/etc/plugstack.conf"
    runs_unslowed
}

@test "the first release's hurry_check= is accepted in silence, and a misspelt option is not" {
    sed -i 's/$/ hurry_check=600 hury=1/' "$SANDBOX/etc/plugstack.conf"
    sandboxctl restart n4
    job=$(submit_slowed n4 2000000 --exclusive --wrap 'work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 2000000
    assert_equal "$(grep -ho 'cannot take "[^"]*"' "$SANDBOX"/log/n4.* | sort -u)" 'cannot take "hury=1"'
}

@test "a report that the controller does not answer holds up neither a lease nor the job's end" {
    job=$(submit -w n2 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 3000000
    controller=$(sandboxctl pid slurmctld)
    in_sandbox kill -STOP "$controller"
    follows() {
        order n2 "$job" 2000000 && wait_until 60 log_has n2 "job $job: clock applied" &&
            order n2 "$job" 1600000 && wait_until 10 node_runs_at n2 "1600000 1600000" &&
            let_go end && wait_until 10 node_is_restored n2
    }
    run follows
    in_sandbox kill -CONT "$controller"
    [ "$status" -eq 0 ]
    wait_for_state "$job" COMPLETED
}

@test "where the site forbids the performance governor, nothing is slowed" {
    sandboxctl set slurm.conf CpuFreqGovernors=OnDemand
    sandboxctl restart slurmctld n1
    job=$(submit_slowed n1 2000000 --exclusive --wrap \
        'srun work 1; cat /sys/node/cpu0/scaling_governor')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 3000000
    job_output "$job" | grep -x ondemand
    log_has n1 'CpuFreqGovernors lacks Performance'
}
