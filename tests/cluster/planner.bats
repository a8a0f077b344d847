#!/usr/bin/env bats
# The planner on real daemons: efficient nodes, deadlines, sensitivity, run times and overload.

load helpers

setup_file() {
    local clocks=Frequencies=1200000,1600000,2000000,2400000,3000000 name options=()
    for name in window slack by memory tight; do
        options+=(--slurm-conf "PartitionName=$name Nodes=ALL MaxTime=1-0")
    done
    FINISH_BY=$(($(date +%s) / 60 * 60 + 7200))
    export FINISH_BY
    cat >"$BATS_FILE_TMPDIR/coast.conf" <<END
PartitionName=DEFAULT MaxSlowdown=3
PartitionName=eco Window=1-0
PartitionName=window Window=07:00:00
PartitionName=slack Slack=00:06:00
PartitionName=by FinishBy=$(date -d "@$FINISH_BY" +%H:%M)
PartitionName=memory Window=1-0 Sensitivity=0.1
PartitionName=tight Window=00:05:00
NodeName=n[1-2] $clocks Watts=119,146,189,254,400 IdleWatts=90
NodeName=n3 $clocks Watts=60,73,95,127,200 IdleWatts=45
NodeName=n4 $clocks Watts=150,160,189,254,400 IdleWatts=90
END
    sandbox_start --no-accounting --file "$BATS_FILE_TMPDIR/coast.conf" "${options[@]}" \
        --slurm-conf PriorityType=priority/basic
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

whole() {
    submit --exclusive --wrap 'work 0.2' "$@"
}

has_clock() {
    [[ $(job_clocks "$1" 2>/dev/null) ]]
}

# ran JOB NODE KHZ: as the job itself saw it.
ran() {
    wait_for_state "$1" COMPLETED
    assert_equal "$(job_output "$1" | grep -o 'node=.* khz=.*')" "node=$2 khz=$3"
}

# four_hours USER: four jobs of an hour for n1, released together into a window of seven. Each runs
# until $SANDBOX/jobs/USER.go exists.
four_hours() {
    queue=()
    for _ in 1 2 3 4; do
        queue+=("$(SUBMIT_AS=$1 submit --hold --exclusive -p window -w n1 --time=60 \
            --wrap "work 0.2; until test -e $1.go; do sleep 0.3; done")")
    done
    scontrol release "$(IFS=, && echo "${queue[*]}")"
}

@test "the efficient node comes first, and is waited for while there is time" {
    local first second urgent
    first=$(submit --exclusive --time=10 --wrap 'work 0.2; until test -e first.go; do sleep 0.3; done')
    wait_for_state "$first" RUNNING
    second=$(whole --time=10)
    wait_until 60 record_is "$second" reason efficient
    job_is "$second" PENDING
    urgent=$(whole --time=10 --deadline=now+12minutes --exclude=n2,n4)
    ran "$urgent" n1 3000000
    touch "$SANDBOX/jobs/first.go"
    ran "$first" n3 1200000
    ran "$second" n3 1200000
}

@test "a job that outlasts its slack leaves the efficient node's GRES to one that needs it" {
    local plain needy
    plain=$(whole -p slack --time=10)
    wait_for_state "$plain" COMPLETED
    [[ $(job_field "$plain" NodeList) == n[12] ]]
    needy=$(whole -p slack --time=10 --gres=fpga:1)
    ran "$needy" n3 2000000
}

@test "the site's weights decide between equal nodes" {
    local job
    scontrol update NodeName=n1 Weight=50
    job=$(whole --time=10 --exclude=n3,n4)
    ran "$job" n2 1200000
    scontrol update NodeName=n1 Weight=1
}

@test "Slack, FinishBy and --deadline each give a job its own deadline and clock" {
    local slack by own
    slack=$(whole -p slack -w n1 --time=10)
    by=$(whole -p by -w n2 --time=60)
    own=$(whole -p by -w n3 --time=60 --deadline=now+80minutes)
    ran "$slack" n1 2000000
    ran "$by" n2 1600000
    ran "$own" n3 2400000
    assert_equal $(($(job_record "$slack" deadline) - $(job_record "$slack" eligible))) 960
    assert_equal "$(job_record "$by" deadline)" "$FINISH_BY"
    assert_equal "$(job_record "$own" deadline)" "$(date +%s -d "$(job_field "$own" Deadline)")"
}

@test "adjacent clocks are mixed to fill a window, and an early end's time is reused" {
    local queue
    four_hours bob
    wait_until 60 has_clock "${queue[0]}"
    wait_until 60 record_is "${queue[3]}" khz 2000000
    assert_equal "$(job_clocks "${queue[0]}") $(job_record "${queue[1]}" khz)" "1600000 1600000"
    assert_equal "$(job_record "${queue[2]}" khz)" 2000000
    touch "$SANDBOX/jobs/bob.go"
    ran "${queue[3]}" n1 1200000
}

@test "once like jobs have ended early, a plan expects that and still promises by the limit" {
    local queue first
    first=$(SUBMIT_AS=root whole -p window -w n1 --time=60)
    wait_for_state "$first" COMPLETED
    assert_equal "$(job_record "$first" 'expected_seconds + 0')" 3600
    touch "$SANDBOX/jobs/root.go"
    four_hours root
    ran "${queue[0]}" n1 1200000
    assert_equal "$(job_record "${queue[0]}" 'expected_seconds < 120')" true
    assert_equal "$(job_record "${queue[0]}" limit_minutes)" 150
}

@test "sensitivity comes from the partition or the job, and the limit is for the worst case" {
    local usual by_partition by_option overriding
    usual=$(whole -w n4 --time=10)
    by_partition=$(whole -w n4 --time=10 -p memory)
    by_option=$(whole -w n4 --time=10 --coast-sensitivity=0.1)
    overriding=$(whole -w n4 --time=10 -p memory --coast-sensitivity=1)
    ran "$usual" n4 1600000
    ran "$by_partition" n4 1200000
    ran "$by_option" n4 1200000
    ran "$overriding" n4 1600000
    assert_equal "$(job_field "$by_option" TimeLimit)" 25:00
}

@test "under overload jobs run at full speed in priority order" {
    local queue=() rank
    for rank in 4 2 6 1 5 3; do
        queue[rank]=$(submit --hold --exclusive -p tight -w n2 --time=2 --nice="${rank}000" \
            --wrap "echo $rank >>order; work 0.2")
    done
    scontrol release "$(IFS=, && echo "${queue[*]}")"
    for rank in 1 2 3; do
        ran "${queue[rank]}" n2 3000000
    done
    wait_until 90 queue_is_empty
    assert_equal "$(xargs <"$SANDBOX/jobs/order")" "1 2 3 4 5 6"
}
