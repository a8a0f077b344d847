#!/usr/bin/env bats
# What a user can set never steers the SPANK part, and a site can do without it.

load helpers
load clock

setup_file() {
    start_clock_sandbox --no-accounting --slurm-conf CpuFreqGovernors=Performance,OnDemand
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
    printf '#!/bin/sh\n#SBATCH --coast=off\nwork 0\n' >"$SANDBOX/jobs/off.sh"
    job=$(submit --exclusive off.sh)
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 3000000
}

@test "a user's environment and comment choose neither the clock nor the CPUs" {
    neighbour=$(submit -w n1 -p plain --wrap 'work 600')
    wait_until 90 has_seen "$neighbour" 3000000
    settings=(SLURM_JOB_ID="$neighbour" SLURMD_NODENAME=n2 'SLURM_CPU_BIND=mask_cpu:0x3'
        SLURM_CPU_BIND_LIST=0x3 SLURM_JOB_CPUS_PER_NODE=2 _SLURM_SPANK_OPTION_coast_khz=1200000)
    job=$(as_user bob env "${settings[@]}" sbatch --parsable -w n1 --comment="$forged" \
        --wrap "work 0; srun true; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    [[ $(node_khz n1) == @(3000000 2000000|2000000 3000000) ]]
    let_go end
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$neighbour")" 3000000
}

@test "a user cannot write the record, or have a comment taken for it" {
    job=$(submit -w n3 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    run as_user alice scontrol update "job=$job" "admincomment=$forged"
    [ "$status" -ne 0 ]
    assert_equal "$(job_record "$job" khz)" 2000000
    plain=$(submit -w n4 -p plain --exclusive --comment="$forged" \
        --cpu-freq=1200000-1200000:performance --wrap 'work 0')
    wait_for_state "$plain" COMPLETED
    assert_equal "$(job_clocks "$plain")" 3000000
    assert_equal "$(job_record "$plain" khz)" ""
    run as_user alice ls /run/slurm-coast
    [[ $output == *'Permission denied'* ]]
}

@test "a governor that the site forbids stays forbidden in a slowed job" {
    job=$(submit -w n1 --exclusive --wrap "SLURM_CPU_FREQ_REQ=powersave srun true || echo refused
        work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    job_output "$job" | grep -x refused
    [[ $(sandboxctl clock n1) == performance:*performance:* ]]
}

@test "without the SPANK part, jobs run and their record claims nothing" {
    echo "optional $SANDBOX/lib/missing.so" >"$SANDBOX/etc/plugstack.conf"
    job=$(submit --exclusive --wrap 'srun work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_record "$job" clock)" requested
}

@test "a SPANK part built for another Slurm is passed over" {
    stale=$SANDBOX/lib/stale.so
    cp "$(cut -d ' ' -f 2 "$SANDBOX/etc/plugstack.conf")" "$stale"
    address=$(nm -D "$stale" | awk '$3 == "plugin_version" { print $1 }')
    printf '\0\10\25\0' | dd of="$stale" bs=1 seek=$((16#$address)) conv=notrunc status=none
    echo "optional $stale" >"$SANDBOX/etc/plugstack.conf"
    job=$(submit --exclusive --wrap 'srun work 0')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_record "$job" clock)" requested
}

# slurmstepd reads plugstack.conf just before it loads the plugin, so a pipe there can stop it at
# the moment when the controller has launched the job and has yet to be asked about it.
@test "a controller that stops answering holds up no job" {
    job=$(submit -w n2 --exclusive --hold --wrap 'work 0')
    mkfifo "$SANDBOX/etc/gate"
    sed -i "1i include $SANDBOX/etc/gate" "$SANDBOX/etc/plugstack.conf"
    controller=$(sandboxctl pid slurmctld)
    scontrol release "$job"
    in_sandbox timeout 90 sh -c "exec >$SANDBOX/etc/gate; kill -STOP $controller; rm $SANDBOX/etc/gate"
    run wait_until 60 has_seen "$job" 3000000
    in_sandbox kill -CONT "$controller"
    [ "$status" -eq 0 ]
    log_has n2 'coast: no answer from the controller'
    wait_for_state "$job" COMPLETED
    [[ $(job_record "$job" clock) == @(requested|failed) ]]
}

@test "a job ends, and its clock is restored, while the controller is down" {
    job=$(submit -w n1 --exclusive --wrap "work 0; $(hold_on end)")
    wait_until 90 has_seen "$job" 2000000
    sandboxctl stop slurmctld
    let_go end
    run wait_until 60 node_runs_at n1 "3000000 3000000"
    sandboxctl start slurmctld
    [ "$status" -eq 0 ]
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_record "$job" clock)" applied
}

@test "where the site forbids the performance governor, nothing is slowed" {
    sandboxctl set slurm.conf CpuFreqGovernors=OnDemand
    sandboxctl restart slurmctld n1
    job=$(submit -w n1 --exclusive --wrap 'srun work 0; cat /sys/node/cpu0/scaling_governor')
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 3000000
    job_output "$job" | grep -x ondemand
}
