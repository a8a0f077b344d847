#!/usr/bin/env bats
# Placement on real daemons: efficient nodes, deadlines, shared slack and overload.

load helpers

setup_file() {
    local clocks=Frequencies=1200000,1600000,2000000,2400000,3000000 name options=()
    for name in window slack by tight; do
        options+=(--slurm-conf "PartitionName=$name Nodes=ALL MaxTime=1-0")
    done
    FINISH_BY=$(($(date +%s) / 60 * 60 + 7200))
    export FINISH_BY
    cat >"$BATS_FILE_TMPDIR/coast.conf" <<END
ClockInterval=00:00:05
PartitionName=DEFAULT MaxSlowdown=3
PartitionName=eco Window=1-0
PartitionName=window Window=04:30:00
PartitionName=slack Slack=00:06:00
PartitionName=by FinishBy=$(date -d "@$FINISH_BY" +%H:%M)
PartitionName=tight Window=00:05:00
NodeName=n[1-2,4] $clocks Watts=119,146,189,254,400 IdleWatts=90
NodeName=n3 $clocks Watts=60,73,95,127,200 IdleWatts=45
END
    sandbox_start --no-accounting --file "$BATS_FILE_TMPDIR/coast.conf" "${options[@]}" \
        --slurm-conf PriorityType=priority/basic
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

whole() {
    submit --exclusive --wrap 'work 0.2' "$@"
}

# ran JOB NODE_REGEX: as the job itself saw it.
ran() {
    wait_for_state "$1" COMPLETED
    job_output "$1" | grep -E "node=($2) "
}

@test "the efficient node comes first, and another user's job waits for it while there is time" {
    local first second own urgent
    first=$(submit --exclusive --time=3 --wrap 'work 0.2; until test -e first.go; do sleep 0.3; done')
    wait_for_state "$first" RUNNING
    second=$(SUBMIT_AS=bob whole --time=3)
    wait_until 60 record_is "$second" reason cheaper_node
    own=$(whole --time=3)
    ran "$own" 'n[124]'
    urgent=$(SUBMIT_AS=bob whole --time=10 --deadline=now+12minutes)
    ran "$urgent" 'n[124]'
    job_is "$second" PENDING
    touch "$SANDBOX/jobs/first.go"
    ran "$first" n3
    ran "$second" n3
}

@test "a job that outlasts its slack leaves the efficient node's GRES to one that needs it" {
    ran "$(whole -p slack --time=10)" 'n[12]'
    ran "$(whole -p slack --time=10 --gres=fpga:1)" n3
}

@test "the site's weights decide between equal nodes" {
    scontrol update NodeName=n1 Weight=50
    ran "$(whole --time=10 --exclude=n3,n4)" n2
    scontrol update NodeName=n1 Weight=1
}

@test "Slack, FinishBy and --deadline each give a job its own deadline" {
    local slack by own
    slack=$(whole -p slack -w n1 --time=10)
    by=$(whole -p by -w n2 --time=60)
    own=$(whole -p by -w n3 --time=60 --deadline=now+80minutes)
    ran "$slack" n1
    ran "$by" n2
    ran "$own" n3
    assert_equal $(($(job_record "$slack" deadline) - $(job_record "$slack" eligible))) 960
    assert_equal "$(job_record "$by" deadline)" "$FINISH_BY"
    assert_equal "$(job_record "$own" deadline)" "$(date +%s -d "$(job_field "$own" Deadline)")"
}

# Four hours of limits in a window of four and a half leave the first job under eight minutes.
# The user is one whose jobs are not known to end early.
@test "a running job leaves those behind it their share of the slack, and gets it if they go" {
    local queue=()
    for _ in 1 2 3 4; do
        queue+=("$(SUBMIT_AS=root submit --hold --exclusive -p window -w n1 --time=60 \
            --coast-sensitivity=0.1 --wrap 'work --sensitivity=0.1 600')")
    done
    scontrol release "$(IFS=, && echo "${queue[*]}")"
    wait_until 60 record_is "${queue[0]}" khz 2400000
    wait_until 60 record_is "${queue[3]}" reason busy_nodes
    scancel "${queue[@]:1}"
    wait_until 90 record_is "${queue[0]}" 'khz < 2000000' true
}

@test "under overload jobs run in priority order" {
    local queue=() rank
    for rank in 4 2 6 1 5 3; do
        queue[rank]=$(submit --hold --exclusive -p tight -w n2 --time=2 --nice="${rank}000" \
            --wrap "echo $rank >>order; work 0.2")
    done
    scontrol release "$(IFS=, && echo "${queue[*]}")"
    wait_until 120 queue_is_empty
    assert_equal "$(xargs <"$SANDBOX/jobs/order")" "1 2 3 4 5 6"
}
