#!/usr/bin/env bats
# Slowing changes the meaning of no limit: not a job's, a step's, or a site's.

load helpers
load control

setup_file() {
    start_control_sandbox --slurm-conf PriorityType=priority/multifactor \
        --slurm-conf 'PartitionName=tight Nodes=ALL' \
        --slurm-conf 'PartitionName=short Nodes=ALL MaxTime=20' \
        --slurm-conf 'PartitionName=over Nodes=ALL MaxTime=20' --slurm-conf EnforcePartLimits=ALL \
        --slurm-conf Licenses=tool:2 --slurm-conf PreemptType=preempt/partition_prio \
        --slurm-conf PreemptMode=REQUEUE,GANG \
        --slurm-conf 'PartitionName=paused Nodes=ALL PreemptMode=SUSPEND' \
        --slurm-conf 'PartitionName=urgent Nodes=ALL PriorityTier=9 PreemptMode=OFF' \
        --coast-conf 'PartitionName=paused Slack=10:00:00' \
        --coast-conf 'PartitionName=tight Slack=00:01:20 MaxSlowdown=3' \
        --coast-conf 'PartitionName=short Slack=10:00:00 MaxSlowdown=1.5' \
        --coast-conf 'PartitionName=over Slack=10:00:00 OverMaxTime=00:10:00'
    sacctmgr -i add qos each set MaxTRESMins=cpu=40
    sacctmgr -i add qos brief set MaxWall=20
    sacctmgr -i add qos cheap set UsageFactor=0.5
    sacctmgr -i modify user alice set QOS=normal,each,brief,cheap DefaultQOS=normal
    sandboxctl set slurm.conf AccountingStorageEnforce=limits,qos,safe
    sandboxctl restart slurmctld
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# full_limit_is JOB MINUTES: at full speed, with the credit on top.
full_limit_is() {
    record_has "$1" ".submitted_limit_minutes == $2 and .limit_minutes == $(limit_of "$1") and
        .limit_minutes > $2"
}

@test "fooled counters, lost orders and a dead controller kill no job or step, and cost no deadline or signal" {
    local liar deaf step warned job
    liar=$(submit -p tight --exclusive -w n4 --time=1 --wrap 'work --pretend=0 55')
    step=$(submit --exclusive -w n1 --time=5 --wrap 'srun -n1 --time=1 work 58')
    warned=$(submit --exclusive -w n2 --time=2 --signal=B:USR1@60 \
        --wrap 'trap "work 1 >warned.out; exit 0" USR1; work 3000 & wait')
    deaf=$(submit -p tight --exclusive -w n3 --time=1 --wrap 'work 55')
    wait_until 60 are_slow n1 n2 n3 n4
    sandboxctl hardware n3 Orders=lost
    wait_until 60 record_has "$liar" '.sensitivity < 0.2 and .tally.slow > 10'
    sandboxctl kill slurmctld
    wait_until 60 are_fast n1 n2 n3 n4
    sandboxctl start slurmctld
    wait_until 60 are_slow n1
    [[ $(squeue --steps="$step.0" --noheader --format=%l) == [2-4]:00 ]]
    wait_for_end "$liar,$deaf,$step,$warned" 240
    sandboxctl hardware n3 Orders=heard
    job_is "$liar,$deaf,$step,$warned" COMPLETED
    (($(sacct_field "$liar" ElapsedRaw) > 60))
    assert_equal "$(sed -n 's/.*khz=//p' "$SANDBOX/jobs/warned.out")" 3000000
    for job in "$liar" "$deaf" "$step"; do
        (($(job_time "$job" EndTime) <= $(job_record "$job" deadline)))
        assert_equal "$(sacct_field "$job" TimelimitRaw)" "$(sacct_record "$job" limit_minutes)"
        assert_equal "$(sacct_record "$job" clock)" applied
    done
}

@test "a limit that a person sets means time at full speed, and a requeue restores it" {
    local job limit
    job=$(slowed_job n1)
    scontrol update JobId="$job" TimeLimit=30
    wait_until 30 full_limit_is "$job" 30
    limit=$(limit_of "$job")
    scontrol update JobId="$job" TimeLimit=+10
    (($(limit_of "$job") >= limit + 10))
    as_user alice scontrol update JobId="$job" TimeLimit=15
    wait_until 30 full_limit_is "$job" 15
    run as_user alice scontrol update JobId="$job" TimeLimit=17
    ((status != 0))
    scontrol requeuehold "$job"
    wait_until 30 has_limit "$job" 15:00
    scontrol update JobId="$job" TimeLimit=25
    scontrol release "$job"
    wait_until 90 full_limit_is "$job" 25
}

@test "one update of an array gives each task its own credit" {
    local job
    job=$(submit --array=1-3%2 --exclusive -C amd --time=20 --wrap 'work 3000')
    wait_until 60 are_slow n1 n2
    scontrol update JobId="$job" TimeLimit=40
    wait_until 30 full_limit_is "${job}_1" 40
    wait_until 30 full_limit_is "${job}_2" 40
    has_limit "${job}_3" 40:00
}

@test "a script finds its MaxSlowdown, and a job that it submits finds its own or none" {
    local job moved
    # shellcheck disable=SC2016
    local say='echo ${COAST_MAX_SLOWDOWN-none}'
    printf '#!/bin/sh\n%s\n' "$say" >"$SANDBOX/jobs/say"
    moved=$(submit -p plain --hold --time=1 say)
    job=$(submit --time=5 --wrap "$say; for option in -pshort -pplain --coast=off --export=NONE; do
        sbatch --time=1 --output=said --open-mode=append --wait \$option say >/dev/null; done; cat said")
    scontrol update JobId="$moved" Partition=short
    wait_for_state "$job" COMPLETED
    scontrol release "$moved"
    wait_for_state "$moved" COMPLETED
    assert_equal "$(job_output "$job" | xargs) $(job_output "$moved")" '3 1.5 none none 3 1.5'
}

@test "MaxTime, MaxWall and MaxTRESMins bound a limit, and only the first two give way to OverMaxTime" {
    local by_time by_wall by_minutes over job
    by_time=$(submit -p short -w n1 --time=20 --wrap 'work 2')
    by_wall=$(submit --qos=brief -w n1 --time=20 --wrap 'work 2')
    by_minutes=$(submit -p over --qos=each --exclusive -w n2 --time=20 --wrap 'work 2')
    over=$(slowed_job n3 -p over --qos=brief)
    wait_for_state "$by_time,$by_wall,$by_minutes" COMPLETED
    for job in "$by_time" "$by_wall" "$by_minutes"; do
        assert_equal "$(job_clocks "$job") $(job_field "$job" TimeLimit)" '3000000 20:00'
        record_is "$job" reason max_time
    done
    full_limit_is "$over" 20
    as_user alice scontrol update JobId="$over" Name=renamed
    as_user alice srun --jobid="$over" --overlap true
    scontrol requeue "$over"
    wait_until 90 record_has "$over" '.restarts == 1 and .clock == "applied"'
    full_limit_is "$over" 20
}

run_minutes_are_zero() {
    scontrol show assoc_mgr flags=assoc,qos | grep -q GrpTRESRunMins &&
        ! scontrol show assoc_mgr flags=assoc,qos | grep -E 'GrpTRESRunMins=.*\([1-9]'
}

raw_usage() {
    in_sandbox sshare --noheader --parsable2 --Users --users=alice --format=RawUsage
}

@test "a slowed job is billed in full, costs fair-share as at full speed, and leaves no minutes booked" {
    local before job cheap charged
    wait_until 30 run_minutes_are_zero
    before=$(raw_usage)
    job=$(submit --exclusive -w n3 --time=20 --wrap 'work 4')
    wait_for_state "$job" COMPLETED
    charged=$(($(raw_usage) - before))
    echo "charged $charged for $(sacct_field "$job" ElapsedRaw) s on 2 CPUs"
    ((charged >= 5 && charged < 2 * $(sacct_field "$job" ElapsedRaw) * 2 / 3))
    [[ $(sacct_field "$job" AllocTRES) == billing=2,* ]]
    cheap=$(slowed_job n1 --qos=cheap)
    scancel "$cheap"
    wait_until 30 run_minutes_are_zero
}

@test "a later reservation, a suspension and a dependent job's --deadline each end a lease" {
    local reserved suspended parent
    reserved=$(slowed_job n1)
    suspended=$(slowed_job n2)
    parent=$(SUBMIT_AS=bob slowed_job n3)
    scontrol create reservation ReservationName=later Nodes=n1 Users=root Flags=IGNORE_JOBS \
        StartTime=now+10minutes Duration=30
    scontrol suspend "$suspended"
    SUBMIT_AS=bob submit --dependency="afterok:$parent" --time=5 --deadline=now+25minutes --wrap true
    wait_until 60 are_fast n1 n2 n3
    record_is "$reserved" reason no_slack
    record_is "$parent" reason no_slack
    scontrol delete ReservationName=later
    scontrol resume "$suspended"
    wait_until 60 are_slow n1 n2
}

@test "a job that gives up a node keeps its credit and its lease" {
    local job
    job=$(slowed_job n1,n2 --wrap 'srun work 3000; work 3000')
    scontrol update JobId="$job" NodeList=n1
    wait_until 60 are_fast n2
    wait_until 60 are_slow n1
    full_limit_is "$job" 20
}

@test "the end of its own reservation keeps a job at full speed" {
    local inside
    scontrol create reservation ReservationName=own Nodes=n3 Users=alice StartTime=now Duration=21
    sleep 2
    inside=$(submit --reservation=own --time=20 --wrap 'work 3000')
    wait_until 60 record_is "$inside" reason no_slack
    are_fast n3
    scancel "$inside"
    wait_until 60 scontrol delete ReservationName=own
}

@test "a job that is preempted by requeueing leaves neither its clock nor its credit behind" {
    local victim
    victim=$(slowed_job n2 --requeue)
    [[ $(as_user alice srun -p urgent --exclusive -w n2 --time=1 work 0) == *khz=3000000* ]]
    wait_until 90 record_has "$victim" '.restarts == 1 and .clock == "applied"'
    full_limit_is "$victim" 20
}
