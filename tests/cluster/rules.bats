#!/usr/bin/env bats
# Slurm's rules on when a job may start still hold for managed jobs.

load helpers

setup_file() {
    sandbox_start --no-accounting --slurm-conf Licenses=tool:1 \
        --slurm-conf AuthInfo=cred_expire=5 \
        --slurm-conf 'PartitionName=small Nodes=n4 DefaultTime=10 MaxTime=60' \
        --slurm-conf 'PartitionName=tiny Nodes=n3 DefaultTime=10 MaxTime=60' \
        --coast-conf 'PartitionName=small Window=10' --coast-conf 'PartitionName=tiny Window=10'
}
teardown_file() { sandbox_stop; }

teardown() {
    clear_queue
    local name
    for name in $(scontrol --oneliner show reservations | grep -o '^ReservationName=[a-z]*'); do
        wait_until 30 scontrol delete "$name"
    done
}

short() {
    submit --exclusive --time=1 --wrap true "$@"
}

has_reason() {
    [[ $(job_field "$1" Reason) == "$2" ]]
}

placed() {
    wait_for_state "$1" COMPLETED
    assert_equal "$(job_record "$1" state)" started
}

@test "--begin is kept, also when it is changed later, and the window counts from it" {
    local begin=$(($(date +%s) + 8)) early moved
    early=$(short --begin="$(date -d "@$begin" +%FT%T)")
    moved=$(short --begin=now+1hour)
    wait_until 30 record_is "$moved" state waiting
    scontrol update JobId="$moved" StartTime="$(date -d "@$begin" +%FT%T)"
    for job in "$early" "$moved"; do
        placed "$job"
        (($(job_time "$job" StartTime) >= begin))
        (($(job_record "$job" deadline) >= begin + 600))
    done
}

@test "a dependent job waits, is then planned, and does not run if its parent fails" {
    local parent child failing orphan
    parent=$(submit --time=5 --wrap 'until test -e release; do sleep 0.3; done')
    child=$(short --dependency="afterok:$parent")
    failing=$(submit --time=1 --wrap false)
    orphan=$(short --dependency="afterok:$failing" --kill-on-invalid-dep=yes)
    wait_until 90 has_reason "$child" Dependency
    touch "$SANDBOX/jobs/release"
    placed "$child"
    (($(job_time "$child" StartTime) >= $(job_time "$parent" EndTime)))
    wait_for_state "$orphan" CANCELLED
}

@test "a held job stays held, and is planned on release" {
    local held witness
    held=$(short --hold)
    witness=$(short)
    placed "$witness"
    assert_equal "$(job_field "$held" Reason)" JobHeldUser
    as_user alice scontrol release "$held"
    placed "$held"
}

@test "a job that is held while it waits lets a later one pass, and gets a new window on release" {
    local blocker held witness released
    blocker=$(submit --exclusive --time=1 --nodelist=n2 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    held=$(short --nodelist=n2)
    witness=$(short --nodelist=n2)
    wait_until 30 record_is "$held" state waiting
    as_user alice scontrol hold "$held"
    scancel "$blocker"
    placed "$witness"
    assert_equal "$(job_field "$held" Reason)" JobHeldUser
    released=$EPOCHSECONDS
    as_user alice scontrol release "$held"
    placed "$held"
    (($(job_record "$held" deadline) >= released + 600))
}

@test "a job keeps out of another's reservation, and Slurm starts one in its own" {
    local outside inside
    scontrol create reservation ReservationName=later Nodes=n1 Users=bob StartTime=now+100 Duration=60
    scontrol create reservation ReservationName=own Nodes=n2 Users=alice StartTime=now Duration=4
    outside=$(short --nodelist=n1 --time=3)
    # Slurm sets a reason on arrival, so the plan has to be waited for.
    wait_until 30 record_is "$outside" reason overload
    is_kept_by_reservation "$outside"
    inside=$(short --reservation=own --time=2)
    wait_for_state "$inside" COMPLETED
    wait_until 30 is_kept_by_reservation "$outside"
    scontrol update JobId="$outside" ReqNodeList=n2 Reservation=own TimeLimit=1
    wait_for_state "$outside" COMPLETED
    assert_equal "$(job_field "$outside" NodeList) $(job_field "$inside" NodeList)" 'n2 n2'
}

is_kept_by_reservation() {
    [[ $(job_field "$1" Reason) =~ eserved|ReqNodeNotAvail ]]
}

@test "a requeued job is planned anew, and may then leave coast" {
    local job
    job=$(submit --exclusive --time=1 --wrap 'sleep 100')
    wait_for_state "$job" RUNNING
    scontrol requeue "$job"
    wait_until 60 record_is "$job" restarts 1
    wait_for_state "$job" RUNNING
    assert_equal "$(job_record "$job" state)" started
    scontrol requeuehold "$job"
    wait_until 60 record_is "$job" restarts 2
    scontrol update JobId="$job" Partition=plain
    scontrol release "$job"
    wait_for_state "$job" RUNNING
    assert_equal "$(job_record "$job" state) $(job_field "$job" TimeLimit)" 'stock 1:00'
}

@test "scontrol update changes a waiting job's constraint and limit, or takes it away" {
    local blocker changed moved
    blocker=$(submit --exclusive --time=1 --nodelist=n2 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    changed=$(short --constraint=bigmem)
    moved=$(short --constraint=bigmem)
    wait_until 30 record_is "$moved" state waiting
    scontrol update JobId="$changed" Features=nvme TimeLimit=2
    scontrol update JobId="$moved" Partition=plain Features=ib
    placed "$changed"
    assert_equal "$(job_field "$changed" NodeList) $(job_record "$changed" submitted_limit_minutes)" 'n4 2'
    wait_for_state "$moved" COMPLETED
    assert_equal "$(job_record "$moved" state) $(job_record "$moved" reason)" 'stock unlisted_partition'
}

@test "a job moves to another partition, though its new comment leaves coast's parser an errno" {
    local job
    job=$(short --hold)
    wait_until 30 record_is "$job" state waiting
    scontrol update JobId="$job" Partition=small AdminComment='{"coast":99999999999999999999999}'
    assert_equal "$(job_field "$job" Partition)" small
}

@test "a job with several partitions runs in the one that has room" {
    local blocker ours mixed
    blocker=$(submit --partition=plain --exclusive --nodelist=n4 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    ours=$(short --partition=small,tiny)
    placed "$ours"
    assert_equal "$(job_field "$ours" Partition) $(job_field "$ours" NodeList)" 'tiny n3'
    mixed=$(short --partition=small,plain)
    wait_for_state "$mixed" COMPLETED 15
    assert_equal "$(job_field "$mixed" Partition)" plain
}

@test "--prefer is honoured while it costs no wait" {
    local first second
    first=$(submit --exclusive --time=1 --prefer=nvme --wrap 'sleep 100')
    wait_for_state "$first" RUNNING
    assert_equal "$(job_field "$first" NodeList) $(job_record "$first" state)" 'n4 started'
    second=$(short --prefer=nvme)
    placed "$second"
    [[ $(job_field "$second" NodeList) != n4 ]]
}

# never_overlap FILE: jobs appended "in" and "out" to it.
never_overlap() {
    [[ $(xargs <"$SANDBOX/jobs/$1") =~ ^(in\ out\ ?){$2}$ ]]
}

@test "an array's throttle and a licence each let one job run at a time" {
    local array licensed
    array=$(submit --array=1-3%1 --time=1 --wrap 'echo in >>throttle; work 1; echo out >>throttle')
    licensed=$(submit --array=1-3 --licenses=tool --time=1 \
        --wrap 'echo in >>licence; work 1; echo out >>licence')
    wait_for_state "$array,$licensed" COMPLETED
    never_overlap throttle 3
    never_overlap licence 3
    assert_equal "$(job_record "${array}_3" state)" started
}

@test "--time-min lets a job fit before its deadline" {
    local job
    job=$(submit --time=60 --time-min=1 --deadline=now+150 --wrap true)
    wait_for_state "$job" COMPLETED
    [[ $(job_field "$job" TimeLimit) == [12]:00 ]]
}

@test "updating an array keeps each task's record, and one task's own start time" {
    local job
    job=$(submit --array=1-4 --exclusive --nodelist=n1 --time=1 --wrap 'sleep 100')
    wait_until 60 record_is "${job}_1" state started
    scontrol update JobId="$job" AdminComment=note
    assert_equal "$(job_record "${job}_1" state) $(job_record "${job}_4" state)" 'started waiting'
    local begin=$(($(date +%s) + 12))
    scontrol update JobId="${job}_2" StartTime="$(date -d "@$begin" +%FT%T)"
    wait_until 10 record_is "${job}_2" begin "$begin"
}

@test "a later, lower job does not take the free node that a waiting job counts on" {
    local deadline blocker wide later
    for deadline in '' --deadline=now+10minutes; do
        blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
        wait_for_state "$blocker" RUNNING
        wide=$(submit --exclusive --nodelist=n2,n3 --time=1 ${deadline:+"$deadline"} --wrap true)
        later=$(submit --partition=plain --exclusive --nodelist=n3 --time=60 --wrap 'sleep 100')
        wait_until 30 record_is "$wide" state stock
        scancel "$blocker"
        wait_for_state "$wide" COMPLETED 30
        wait_for_state "$later" RUNNING
        assert_equal "$(job_field "$later" EligibleTime)" "$(job_field "$later" SubmitTime)"
        clear_queue
    done
}

# overtake HOW: asks for n3, for longer than any window, in a way that gives coast little warning.
overtake() {
    local request=(--partition=plain --job-name=later --exclusive --nodelist=n3 --time=60) parent
    case $1 in
    srun | salloc) as_user alice "$1" "${request[@]}" sleep 100 &>/dev/null 3>&- & ;;
    begin) submit "${request[@]}" --begin=now+5 --wrap 'sleep 100' ;;
    dependency)
        parent=$(submit --partition=plain --nodelist=n4 --wrap 'sleep 4')
        submit "${request[@]}" --dependency="afterany:$parent" --wrap 'sleep 100'
        ;;
    release) submit "${request[@]}" --hold --wrap 'sleep 100' ;;
    esac
}

is_planned() {
    [[ $(job_field "$1" SchedNodes) == n* ]]
}

later_is_behind() {
    [[ $(squeue --noheader --name=later --format=%r) =~ ^(Priority|Resources|ReqNodeNotAvail) ]]
}

@test "nor does srun, salloc, or a job whose begin time, dependency or hold ends" {
    local how blocker wide later
    for how in srun salloc begin dependency release; do
        echo "$how"
        blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
        wait_for_state "$blocker" RUNNING
        wide=$(submit --exclusive --nodelist=n2,n3 --time=1 --wrap true)
        wait_until 30 is_planned "$wide"
        later=$(overtake "$how")
        wait_until 30 record_is "$wide" state stock
        [[ $how != release ]] || scontrol release "$later"
        wait_until 30 later_is_behind
        scancel "$blocker"
        wait_for_state "$wide" COMPLETED 30
        clear_queue
    done
}

@test "srun still gets a free node that a waiting job can spare for so long" {
    local blocker wide
    blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    wide=$(submit --exclusive --nodelist=n2,n3 --time=1 --wrap 'work 0')
    wait_until 30 is_planned "$wide"
    as_user alice srun --immediate=15 --exclusive --nodelist=n3 --time=1 true
    scancel "$blocker"
    placed "$wide"
}

@test "a suspended job resumes and ends" {
    local job
    job=$(submit --exclusive --time=1 --wrap 'work 3')
    wait_for_state "$job" RUNNING
    scontrol suspend "$job"
    wait_for_state "$job" SUSPENDED
    scontrol resume "$job"
    wait_for_state "$job" COMPLETED
}

@test "salloc and srun are stock Slurm's" {
    [[ $(as_user alice srun --immediate=10 --time=1 work 0) == *khz=3000000* ]]
    [[ $(as_user alice salloc --immediate=10 --time=1 srun work 0) == *khz=3000000* ]]
}

@test "a managed job does not delay a higher-priority job's planned start" {
    local blocker wide late
    blocker=$(submit --partition=plain --exclusive --nodelist=n1 --time=2 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    wide=$(submit --partition=plain --exclusive --nodes=4 --time=1 --wrap true)
    late=$(submit --exclusive --time=3 --wrap 'work 1')
    local filler
    filler=$(submit --exclusive --time=1 --wrap 'work 1')
    wait_for_state "$filler" COMPLETED
    assert_equal "$(job_field "$late" State) $(job_field "$late" Reason)" 'PENDING Priority'
    scancel "$blocker"
    wait_for_state "$wide,$late" COMPLETED
    (($(job_time "$late" StartTime) >= $(job_time "$wide" StartTime)))
}

@test "a job keeps waiting through a restart in which jobs end before their nodes register" {
    local blocker job
    blocker=$(submit --exclusive --nodelist=n2 --time=1 --wrap 'sleep 100')
    wait_for_state "$blocker" RUNNING
    job=$(short --nodelist=n2)
    wait_until 30 record_is "$job" state waiting
    in_sandbox kill -STOP "$(sandboxctl pid n2)"
    sandboxctl restart slurmctld
    scancel "$blocker"
    sleep 2
    in_sandbox kill -CONT "$(sandboxctl pid n2)"
    placed "$job"
}
