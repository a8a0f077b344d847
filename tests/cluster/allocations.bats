#!/usr/bin/env bats
# Jobs under a group's budget of time are slowed, and the budget neither pays for it nor loses room.

load helpers
load control
load allocations

setup_file() {
    start_allocations_sandbox
    sacctmgr -i add qos dear set UsageFactor=2 GrpWall=1000
    sacctmgr -i add qos pool set GrpTRESMins=billing=1000
    sacctmgr -i add qos staggered set GrpTRESRunMins=cpu=40
    sacctmgr -i modify account root set QOS=normal,dear,staggered DefaultQOS=normal
    add_account faculty GrpTRESMins=cpu=1000
    add_account compute parent=faculty
    add_account memory
    add_account again GrpWall=1000
    add_account stock
    add_account tight GrpTRESMins=cpu=3
    add_account exact GrpTRESMins=cpu=40
    sandboxctl set slurm.conf 'PartitionName=pooled Nodes=ALL QOS=pool'
    enforce limits,qos
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# counted accounts=NAME|qos=NAME LIMIT: the controller's own line for it, such as "cpu=40(3),...".
counted() {
    local flags=qos
    [[ $1 == qos=* ]] || flags=assoc
    scontrol show assoc_mgr "flags=$flags" "$1" | grep -oP "(?<= $2=)\S*" | head -n 1
}

# charged GROUP: the seconds that a job with 1,200 MB stands charged with. Memory has the most digits.
charged() {
    echo $(($(counted "$1" GrpTRESMins | grep -oP '\bmem=\w+\(\K\d+') / 20))
}

# timed_job NODE WORK_ARGUMENTS SBATCH_ARGUMENT...: each run logs by how much the work took longer.
timed_job() {
    submit --exclusive -w "$1" --mem=1200 --time=10 --open-mode=append "${@:3}" --wrap "
        begun=\$(date +%s%3N); work $2 40; echo lost \$((\$(date +%s%3N) - begun - 40000))"
}

# full_speed_cost JOB: the seconds of all its runs, less what they really lost.
full_speed_cost() {
    local lost
    wait_until 90 is_accounted "$1"
    lost=$(job_output "$1" | awk '$1 == "lost" { sum += $2 } END { printf "%.0f", sum / 1000 }')
    sacct -nPXD -j "$1" -o ElapsedRaw | awk -v lost="$lost" '{ sum += $1 } END { print sum - lost }'
}

# is_charged GROUP SECONDS: within 5%.
is_charged() {
    local seconds
    seconds=$(charged "$1")
    echo "$1: $seconds s for $2"
    ((seconds * 100 >= $2 * 95 && seconds * 100 <= $2 * 105))
}

# report_is_true JOB TWIN: the report's saving is within 2 points of what the meters show against the
# job's twin on stock Slurm, and its added time agrees with the job's own timer, in whole seconds.
report_is_true() {
    scoast report -j "$1,$2" --json | jq -e --argjson cost "$(full_speed_cost "$1")" '.rows |
        [.[0].longer_percent, 100 * .[0].job_saving_joules / .[0].top_frequency_joules,
         100 * (.[0].elapsed_seconds / $cost - 1), 100 - 100 * .[0].measured_joules / .[1].measured_joules] |
        debug | (.[1] - .[3] | fabs) <= 2 and ((100 + .[0]) / (100 + .[2]) - 1 | fabs) <= 0.05'
}

@test "budgets are charged as at full speed, once, and one near its end slows nothing" {
    local compute memory again stock tight cost
    compute=$(timed_job n1 '' -A compute)
    memory=$(timed_job n2 --sensitivity=0.4 -A memory --qos=dear -p pooled)
    stock=$(timed_job n4 '' -A stock -p plain)
    tight=$(timed_job n5 '' -A tight)
    # shellcheck disable=SC2016 # for the job
    again=$(submit --exclusive -w n3 --mem=1200 --time=10 --open-mode=append -A again --wrap '
        begun=$(date +%s%3N); work 20; echo lost $(($(date +%s%3N) - begun - 20000))
        [ "$SLURM_RESTART_COUNT" ] || { scontrol requeuehold $SLURM_JOB_ID; sleep 60; }')
    wait_until 60 are_slow n1 n2 n3
    wait_until 30 is_barred "$tight" budget 'GrpTRESMins=cpu of account tight'
    wait_until 90 record_is "$again" restarts 1 || wait_until 30 job_is "$again" PENDING
    scontrol release "$again"
    scontrol update JobId="$again" StartTime=now
    sandboxctl restart slurmctld
    wait_for_state "$compute,$memory,$again,$stock,$tight" COMPLETED 180
    assert_equal "$(job_clocks "$tight") $(job_field "$tight" TimeLimit)" '3000000 10:00'

    cost=$(full_speed_cost "$compute")
    (($(sacct_field "$compute" ElapsedRaw) > cost + 15))
    wait_until 20 is_charged accounts=compute "$cost"
    wait_until 20 is_charged accounts=again "$(full_speed_cost "$again")"
    sandboxctl restart slurmctld
    submit -p plain --wrap true --wait >/dev/null # by then coast has seen the finished jobs again
    is_charged accounts=stock "$(full_speed_cost "$stock")"
    is_charged accounts=faculty "$cost"
    is_charged accounts=again "$(full_speed_cost "$again")"
    cost=$((2 * $(full_speed_cost "$memory")))
    is_charged accounts=memory "$cost"
    is_charged qos=dear "$cost"
    is_charged qos=pool "$cost"
    counted qos=dear GrpWall | awk -F'[()]' -v cost="$cost" '{ exit ($2 * 60 / cost - 1)^2 > 0.0025 }'
    report_is_true "$compute" "$stock"
    scoast report -j "$compute" | grep -E "^Job $compute: .*% longer .* CPU (seconds|minutes) refunded"
}

limit_reads() {
    [[ $(counted "$1" "$2") == "cpu=$3("* ]]
}

job_waits_for() {
    [[ $(job_field "$1" Reason) == "$2" ]]
}

@test "credit takes no room under GrpTRESRunMins or safe, and Budgets=Skip slows nothing there" {
    local first second too_much skipped
    enforce limits,qos,safe
    first=$(slowed_job n1 --time=10 --qos=staggered),$(slowed_job n2 --time=10 -A exact)
    wait_until 30 limit_reads qos=staggered GrpTRESRunMins 42
    wait_until 30 limit_reads accounts=exact GrpTRESMins 42
    # Each fills its budget to the minute, as stock Slurm would let it.
    second=$(submit -p plain --exclusive -w n3 --time=10 --qos=staggered --wrap 'sleep 600')
    second+=,$(submit --exclusive -w n4 --time=10 -A exact --wrap 'work 3000')
    wait_for_state "$second" RUNNING 30
    too_much=$(submit --exclusive -w n5 --time=5 --qos=staggered --wrap true)
    wait_until 30 job_waits_for "$too_much" QOSGrpCPURunMinutesLimit
    too_much=$(submit --exclusive -w n6 --time=2 -A exact --wrap true)
    wait_until 30 job_waits_for "$too_much" AssocGrpCPUMinutesLimit
    wait_until 30 is_barred "${first#*,}" budget 'GrpTRESMins=cpu of account exact'

    skipped=$(slowed_job n7 -A compute)
    reconfigure Budgets=Skip
    wait_until 30 is_barred "$skipped" site_limits 'GrpTRESMins=cpu of account faculty'
    wait_until 30 is_barred "${first%,*}" site_limits 'GrpTRESRunMins=cpu of QOS staggered'
    wait_until 30 are_fast n1 n2 n7
    clear_queue
    wait_until 30 limit_reads qos=staggered GrpTRESRunMins 40
    wait_until 30 limit_reads accounts=exact GrpTRESMins 40
    assert_equal "$(grep -hE 'underflow|error: coast' "$SANDBOX"/log/slurmctld*.log)" ''
}
