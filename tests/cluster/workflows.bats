#!/usr/bin/env bats
# Waits for energy's sake, on a cluster where n1 is the most efficient node and deadlines are far.

load helpers
load waiting

setup_file() {
    local clocks=Frequencies=1200000,2000000,3000000
    cat >"$BATS_FILE_TMPDIR/coast.conf" <<CONF
PartitionName=eco Slack=12:00:00
PartitionName=open Window=12:00:00
PartitionName=brief Slack=12:00:00 MaxWait=00:00:08
NodeName=n1 $clocks Watts=100,150,300 IdleWatts=80 OffWatts=10 BootSeconds=60 BootJoules=90000
NodeName=n[2-4] $clocks Watts=119,189,400 IdleWatts=80 OffWatts=10 BootSeconds=60 BootJoules=90000
CONF
    sandbox_start --no-accounting --power-save 3600 --file "$BATS_FILE_TMPDIR/coast.conf" \
        --slurm-conf 'PartitionName=brief Nodes=ALL' --slurm-conf 'PartitionName=open Nodes=ALL'
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

ENERGY='coast: waiting for a node that uses less energy'

# A job that submits another and waits for it.
run_workflow() {
    local parent
    parent=$(submit --exclusive --time=2 --wrap 'sbatch --wait --exclusive --time=1 --wrap true')
    wait_for_state "$parent" COMPLETED 110
    assert_equal "$(job_record "$parent" state) $(job_field "$parent" NodeList)" 'started n1'
    assert_equal "$(job_record $((parent + 1)) state)" started
}

# Another user's job takes n1, for less than any MaxWait but brief's.
occupy_n1() {
    BLOCKER=$(SUBMIT_AS=bob submit --exclusive --nodelist=n1 --time=2 --wrap 'sleep 120')
    wait_for_state "$BLOCKER" RUNNING
}

@test "a child does not wait for the efficient node that its parent holds" {
    run_workflow
}

@test "a job waits for another user's efficient node, says so, and lets srun --immediate pass" {
    occupy_n1
    local job
    job=$(submit --exclusive --time=10 --wrap true)
    wait_until 30 reason_is "$job" "$ENERGY"
    assert_equal "$(job_record "$job" reason)" cheaper_node
    as_user bob srun --immediate --nodelist=n4 --time=1 true
    scancel "$BLOCKER"
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_field "$job" NodeList) $(job_field "$job" Reason)" 'n1 None'
}

@test "StartTime=now by the owner ends the wait, however soon it comes, and keeps the promise" {
    occupy_n1
    local job deadline
    job=$(submit --exclusive --time=10 --wrap true)
    wait_until 30 reason_is "$job" "$ENERGY"
    deadline=$(job_record "$job" deadline)
    run as_user bob scontrol update JobId="$job" StartTime=now
    [ "$status" -ne 0 ]
    sleep 3
    reason_is "$job" "$ENERGY"
    as_user alice scontrol update JobId="$job" StartTime=now
    wait_for_state "$job" COMPLETED 30
    assert_equal "$(job_record "$job" state) $(job_record "$job" deadline)" "started $deadline"

    job=$(as_user alice sh -c "id=\$(sbatch --parsable --exclusive --time=10 --wrap true) &&
        scontrol update JobId=\$id StartTime=now && echo \$id")
    wait_for_state "$job" COMPLETED 30
    job_is "$BLOCKER" RUNNING
}

@test "a job with no time limit is placed, is promised nothing, and does not wait" {
    occupy_n1
    local job
    job=$(submit --partition=open --exclusive --wrap true)
    wait_for_state "$job" COMPLETED 30
    assert_equal "$(job_record "$job" state) $(job_record "$job" deadline)" 'started 0'
    assert_equal "$(job_field "$job" TimeLimit)" UNLIMITED
}

@test "no job waits for energy's sake beyond MaxWait" {
    occupy_n1
    local job
    job=$(submit --partition=brief --exclusive --time=10 --wrap true)
    wait_for_state "$job" COMPLETED 40
    job_is "$BLOCKER" RUNNING
    assert_equal "$(job_record "$job" state)" started
}

# restart_with SchedulerType JobSubmitPlugins
restart_with() {
    sandboxctl set slurm.conf "SchedulerType=sched/$1" "JobSubmitPlugins=$2"
    sandboxctl restart slurmctld
}

@test "a waiting job outlasts a restart, and runs at once after one without coast" {
    occupy_n1
    local job deadline
    job=$(submit --exclusive --time=10 --wrap true)
    wait_until 30 reason_is "$job" "$ENERGY"
    deadline=$(job_record "$job" deadline)
    restart_with coast coast
    sleep 5
    wait_until 30 reason_is "$job" "$ENERGY"
    assert_equal "$(job_record "$job" deadline)" "$deadline"
    restart_with backfill ''
    wait_for_state "$job" COMPLETED 30
    restart_with coast coast
}

@test "a job that the first release held by its begin time keeps its promise and its age" {
    occupy_n1
    restart_with backfill ''
    local job since
    job=$(submit --exclusive --nodelist=n1 --begin=now+1hour --time=10 --wrap true)
    since=$(job_time "$job" SubmitTime)
    scontrol update JobId="$job" StartTime=now+22 AdminComment="$(printf \
        '{"coast":{"version":1,"state":"waiting","khz":0,"deadline":%d,"planned_joules":0,"baseline_joules":0,"submitted_limit_minutes":10,"eligible":%d}}' \
        $((since + 9999)) "$since")"
    restart_with coast coast
    wait_until 30 reason_is "$job" Resources
    assert_equal "$(job_time "$job" EligibleTime) $(job_record "$job" deadline)" \
        "$since $((since + 9999))"
}

asleep() {
    [[ $(sinfo --noheader --Node --partition=eco --format=%t | grep -c '~') == "$1" ]]
}

@test "a child wakes a node rather than wait for its parent's" {
    scontrol update NodeName='n[2-4]' State=POWER_DOWN
    wait_until 60 asleep 3
    run_workflow
}
