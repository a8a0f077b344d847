#!/usr/bin/env bats
# Slurm's timers, judged by the clocks that jobs see. ClockInterval is the default, so that no lease
# runs out and no regular round comes to the rescue. The jobs that must reach a limit run on n4 and
# n5 from the start, and the last tests look at them.
# shellcheck disable=SC2016 # for the jobs' shells

load helpers
load control

setup_file() {
    local clocks=Frequencies=1200000,1600000,2000000,2400000,3000000
    cat >"$BATS_FILE_TMPDIR/coast.conf" <<END
PartitionName=eco Slack=10:00:00 MaxSlowdown=3
PartitionName=over Slack=10:00:00 MaxSlowdown=2
PartitionName=mild Slack=10:00:00 MaxSlowdown=1.4
NodeName=n[1-5] $clocks Watts=119,146,189,254,400 IdleWatts=90
END
    sandbox_start --nodes 5 --file "$BATS_FILE_TMPDIR/coast.conf" --slurm-conf KillWait=30 \
        --slurm-conf WaitTime=60 --slurm-conf AuthInfo=cred_expire=10 \
        --slurm-conf PreemptType=preempt/partition_prio --slurm-conf PreemptMode=CANCEL \
        --slurm-conf 'PartitionName=eco Nodes=ALL Default=YES GraceTime=30' \
        --slurm-conf 'PartitionName=over Nodes=ALL OverTimeLimit=2' \
        --slurm-conf 'PartitionName=mild Nodes=ALL' \
        --slurm-conf 'PartitionName=urgent Nodes=ALL PriorityTier=9 PreemptMode=OFF'
    sacctmgr -i add qos spared set PreemptExemptTime=0:20
    sacctmgr -i add qos sheltered set PreemptExemptTime=2:00:00
    sacctmgr -i add qos lowered
    sacctmgr -i modify user alice set QOS=normal,spared,sheltered,lowered DefaultQOS=normal
    sandboxctl set slurm.conf AccountingStorageEnforce=limits,qos
    sandboxctl restart slurmctld
    write_saver
    OVERTIME=$(memory_bound -p over -w n4 --time=1 --wrap 'work 95')
    STEP=$(memory_bound -p mild -w n4 --time=20 --wrap 'srun --time=1 ./saver')
    TIMED=$(memory_bound -w n5 --time=1 --wrap 'left=$(squeue -h -j $SLURM_JOB_ID -o %L)
        timeout $((${left%:*} * 60 + 1${left#*:} - 100)) work 35')
    export OVERTIME STEP TIMED
}
teardown_file() { sandbox_stop; }

teardown() {
    local jobs
    [[ ${BATS_TEST_COMPLETED-} ]] || squeue -t all --Format=JobId:6,State:10,TimeLimit:9,Admin_Comment:0
    mapfile -t jobs < <(squeue --noheader --nodelist='n[1-3]' --format=%F)
    ((${#jobs[@]} == 0)) || scancel --quiet "${jobs[@]}" || true
    wait_until 60 are_fast n1 n2 n3
}

# It works until SIGTERM, and then takes 12 s at full speed to save its work.
write_saver() {
    cat >"$SANDBOX/jobs/saver" <<'END'
#!/bin/sh
trap 'trap "" TERM; work 12 >"saved.$SLURM_JOB_ID" && echo saved >>"saved.$SLURM_JOB_ID"; exit 0' TERM
work 3000 &
wait
END
    chmod 755 "$SANDBOX/jobs/saver"
}

# Its user says so, and it gets the lowest clock at once.
memory_bound() {
    submit --coast-sensitivity=0 "$@"
}

slowed() {
    slowed_job "$@" --coast-sensitivity=0
}

# sped_up CLOCKS: they hold a lower clock, and end at full speed.
sped_up() {
    [[ $1 == *[12]?00000*3000000 ]]
}

saved_at_full_speed() {
    wait_until 60 grep -qs '^saved' "$SANDBOX/jobs/saved.$1"
    [[ $(job_clocks "$1") == *[12]?00000* ]]
    assert_equal "$(sed -n 's/.*khz=//p' "$SANDBOX/jobs/saved.$1" | tail -n 1)" 3000000
}

sees_lower_clock() {
    [[ $(job_clocks "$1") == *[12]?00000* ]]
}

@test "a job that is cancelled, requeued or preempted saves its work at full speed" {
    local cancelled requeued preempted job
    cancelled=$(slowed n1 --wrap 'exec ./saver')
    requeued=$(slowed n2 --wrap 'exec ./saver')
    preempted=$(slowed n3 --wrap 'srun -n1 ./saver')
    for job in "$cancelled" "$requeued" "$preempted"; do wait_until 30 sees_lower_clock "$job"; done
    scancel "$cancelled"
    scontrol requeuehold "$requeued"
    submit -p urgent --exclusive -w n3 --time=1 --wrap true
    for job in "$cancelled" "$requeued" "$preempted"; do saved_at_full_speed "$job"; done
    has_limit "$requeued" 20:00
    scancel "$requeued"
}

# set_end JOB UNIX-TIME
set_end() {
    scontrol update JobId="$1" EndTime="$(date -d "@$2" +%FT%T)"
}

@test "an end that a person sets brings full speed and stays, until a limit is set" {
    local job tight end
    job=$(slowed n1)
    tight=$(slowed n2 --wrap 'until [ -e go ]; do work 1; done; work 20')
    set_end "$tight" $((EPOCHSECONDS + 32))
    in_sandbox touch go

    run as_user alice scontrol update JobId="$job" EndTime=now+2hours
    ((status != 0))
    scontrol reconfigure
    sleep 2
    are_slow n1
    # To the minute, so that it looks just like a limit.
    end=$(($(job_time "$job" StartTime) + 15 * 60))
    set_end "$job" "$end"
    wait_until 30 record_is "$job" reason fixed_end
    wait_until 30 are_fast n1
    wait_for_state "$tight" COMPLETED
    assert_equal "$(job_time "$job" EndTime)" "$end"

    scontrol update JobId="$job" TimeLimit=30
    wait_until 30 are_slow n1
    record_has "$job" '.submitted_limit_minutes == 30 and .limit_minutes > 30 and .fixed_end == null'
}

@test "steps find COAST_MAX_SLOWDOWN under --export=NONE" {
    local by_sbatch by_srun
    by_sbatch=$(submit -w n1 --time=1 --export=NONE --wrap 'srun /usr/bin/printenv COAST_MAX_SLOWDOWN')
    by_srun=$(submit -w n2 --time=1 -p mild --wrap 'srun --export=NONE /usr/bin/printenv COAST_MAX_SLOWDOWN')
    wait_for_state "$by_sbatch,$by_srun" COMPLETED
    assert_equal "$(job_output "$by_sbatch") $(job_output "$by_srun")" '3 1.4'
}

@test "WaitTime and PreemptExemptTime keep full speed, for as long as they could end anything" {
    local lagging spared sheltered
    lagging=$(memory_bound --exclusive -w n1 --time=20 --wrap \
        'until [ -e fork ]; do work 1; done; srun -n2 work 3000; work 3000')
    spared=$(memory_bound --exclusive -w n2 --time=20 --qos=spared --wrap 'work 3000')
    wait_until 30 record_is "$spared" reason preempt_exempt
    sheltered=$(slowed n3 --qos=sheltered --wrap 'work 3000')
    wait_until 30 are_slow n1
    in_sandbox touch fork
    wait_until 30 record_is "$lagging" reason wait_time
    wait_until 30 are_fast n1
    scancel "$lagging.0"
    wait_until 30 are_slow n1
    wait_until 60 are_slow n2
    record_has "$spared" '.tally.steps[0] >= 20'
    job_is "$sheltered" RUNNING
}

@test "a MaxTRESMins that is set in mid-run, and a reservation with no room for overtime" {
    local job inside roomy
    scontrol create reservation ReservationName=own Nodes='n[2-3]' Users=alice StartTime=now Duration=23
    job=$(slowed n1 --qos=lowered --wrap 'work 3000')
    inside=$(memory_bound -p over --reservation=own -w n2 --time=20 --wrap 'work 3000')
    roomy=$(memory_bound -p mild --reservation=own -w n3 --time=3 --wrap 'work 3000')
    wait_until 30 sees_lower_clock "$roomy"
    record_has "$inside" '.tally.at > 0 and .limit_minutes == 20'
    sacctmgr -i modify qos lowered set MaxTRESMins=cpu=40
    wait_until 40 are_fast n1
    record_is "$job" reason max_time
    scancel "$inside" "$roomy"
    wait_until 60 scontrol delete ReservationName=own
}

@test "a script that reads its time left runs at full speed, unless it says that it allows for more" {
    local allowing
    allowing=$(memory_bound -w n1 --time=1 --coast=on --wrap 'squeue -h -j $SLURM_JOB_ID -o %L
        timeout $((8 * COAST_MAX_SLOWDOWN)) work 5')
    wait_for_state "$TIMED,$allowing" COMPLETED
    assert_equal "$(job_clocks "$TIMED") $(job_record "$TIMED" reason)" '3000000 own_timer'
    sees_lower_clock "$allowing"
}

@test "a job has its OverTimeLimit, and a step its KillWait, at full speed" {
    wait_for_end "$OVERTIME" 180
    job_is "$OVERTIME" COMPLETED
    sped_up "$(job_clocks "$OVERTIME")"
    has_limit "$OVERTIME" 2:00
    wait_for_end "$STEP" 120
    saved_at_full_speed "$STEP"
}

@test "an end that a person sets outlasts a restart, and a requeue keeps the limit that it left" {
    local job end
    job=$(slowed n1)
    end=$(($(job_time "$job" StartTime) + 610))
    set_end "$job" "$end"
    sandboxctl restart slurmctld
    slowed n2 # so a round has been made
    wait_until 30 are_fast n1
    assert_equal "$(job_time "$job" EndTime)" "$end"
    scontrol requeuehold "$job"
    wait_until 60 record_is "$job" tally null
    has_limit "$job" 11:00 # as Slurm rounds it, with or without credit
}
