#!/usr/bin/env bats
# End to end: whole-node jobs run where the solver chose, and are slowed.

load helpers

setup_file() { sandbox_start; }
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

# whole SBATCH_ARGUMENT...: a one-minute job that takes a node and does a second of work.
whole() {
    submit --exclusive --time=1 --wrap 'work 1' "$@"
}

# The node that the job itself saw, checked against accounting.
ran_on() {
    local node
    node=$(job_output "$1" | sed -n 's/^work: node=\([^ ]*\).*/\1/p' | sort -u)
    assert_equal "$(sacct_field "$1" NodeList)" "$node" && echo "$node"
}

# A job may begin a moment before its first order arrives.
lowest_clock() {
    job_clocks "$1" | tr ' ' '\n' | sort -n | head -n 1
}

# coast_ran JOB NODE_REGEX: coast started it there, and the job was slowed.
coast_ran() {
    wait_for_state "$1" COMPLETED
    [[ $(ran_on "$1") =~ ^($2)$ ]]
    assert_equal "$(sacct_record "$1" state)" started
    (($(lowest_clock "$1") < 3000000))
}

@test "each kind of constraint leads to a right node" {
    local -A nodes=(
        [--constraint=bigmem]=n2 ['--constraint=intel&ib']=n3 ['--constraint=amd,ib']=n1
        ['--constraint=bigmem|nvme']='n2|n4' ['--constraint=(amd|nvme)&rack2']=n4
        ['--constraint=[bigmem|nvme]&amd']=n2 ['--constraint=nvme*1']=n4
        [--mem=6000]=n2 [--gres=fpga:2]=n4 [--nodelist=n1]=n1 ['--exclude=n[1-2,4]']=n3
    ) jobs=()
    for option in "${!nodes[@]}"; do
        jobs[$option]=$(whole "$option")
    done
    for option in "${!nodes[@]}"; do
        echo "$option"
        coast_ran "${jobs[$option]}" "${nodes[$option]}"
    done
}

@test "a drained node and another's reservation are left out, and one's own is used" {
    scontrol update NodeName=n1 State=DRAIN Reason=test
    scontrol create reservation ReservationName=bobs Nodes=n3 Users=bob StartTime=now Duration=30
    local outside inside
    outside=$(whole '--constraint=ib|nvme')
    inside=$(SUBMIT_AS=bob whole --reservation=bobs)
    coast_ran "$outside" n4
    wait_for_state "$inside" COMPLETED
    assert_equal "$(ran_on "$inside")" n3
    (($(lowest_clock "$inside") < 3000000))
    scontrol update NodeName=n1 State=RESUME
    wait_until 30 scontrol delete ReservationName=bobs
}

@test "sacct shows the raised limit, the energy and the record" {
    local job
    job=$(submit --exclusive --time=2 --wrap 'work 2')
    coast_ran "$job" 'n[1-4]'
    local khz record
    khz=$(sacct_record "$job" khz)
    assert_equal "$(lowest_clock "$job")" "$khz"
    assert_equal "$(sacct_field "$job" TimelimitRaw)" $(((2 * 3000000 + khz - 1) / khz))
    sacct -nP -j "$job.batch" -o ConsumedEnergyRaw | grep -q '^[1-9]'
    record=$(sacct_field "$job" AdminComment)
    jq -e --argjson submit "$(date +%s -d "$(sacct_field "$job" Submit)")" '.coast |
        .version == 1 and .submitted_limit_minutes == 2 and .deadline == $submit + 600 and
        .planned_joules > 0 and .planned_joules < .baseline_joules' <<<"$record"
    assert_equal "$(sacct_field "$job" Eligible)" "$(sacct_field "$job" Submit)"
}

@test "an array is spread evenly over its eligible nodes" {
    local job
    job=$(submit --exclusive --time=1 --array=1-6 --exclude=n4 --wrap 'work 2')
    wait_for_state "$job" COMPLETED
    assert_equal "$(sacct_field "$job" NodeList | sort | xargs)" 'n1 n1 n2 n2 n3 n3'
    assert_equal "$(sacct_record "$job" state | sort -u)" started
    # No task's limit was raised twice.
    (($(sacct_field "$job" TimelimitRaw | sort -n | tail -1) <= 3))
}

@test "flexible jobs submitted first leave the only node that later ones can use" {
    local jobs
    mapfile -t jobs < <(as_user alice bash -c "
        for constraint in amd amd ib\&amd ib\&amd; do
            sbatch --parsable --exclusive --time=2 --constraint=\$constraint \
                --wrap \"work 1; until test -e 'go.\$constraint'; do sleep 0.3; done\"
        done")
    # Were n1 free first, a job would take it rather than wait for its own user's job on n2.
    touch "$SANDBOX/jobs/go.amd"
    coast_ran "${jobs[0]}" n2
    coast_ran "${jobs[1]}" n2
    touch "$SANDBOX/jobs/go.ib&amd"
    coast_ran "${jobs[2]}" n1
    coast_ran "${jobs[3]}" n1
}

@test "a job with no time to spare runs at full speed with its own limit" {
    local job spare
    for spare in 70 100; do
        job=$(whole "--deadline=now+$spare")
        wait_for_state "$job" COMPLETED
        assert_equal "$(job_clocks "$job")" 3000000
        assert_equal "$(job_field "$job" TimeLimit)" 1:00
        assert_equal "$(sacct_record "$job" khz)" 3000000
    done
}

@test "a raised limit stays inside the job's own deadline and the partition's MaxTime" {
    local job
    job=$(whole --deadline=now+170)
    coast_ran "$job" 'n[1-4]'
    assert_equal "$(sacct_field "$job" TimelimitRaw)" 2
    scontrol update PartitionName=eco DefaultTime=1
    job=$(submit --exclusive --deadline=now+1hour --wrap 'work 1')
    coast_ran "$job" 'n[1-4]'
    scontrol update PartitionName=eco MaxTime=3
    job=$(submit --exclusive --time=2 --wrap 'work 1')
    coast_ran "$job" 'n[1-4]'
    scontrol update PartitionName=eco MaxTime=1-0
    assert_equal "$(sacct_field "$job" TimelimitRaw)" 3
}

@test "a job of another partition, or that opts out, is unchanged" {
    local option job
    for option in --partition=plain --coast=off; do
        job=$(whole "$option")
        wait_for_state "$job" COMPLETED
        assert_equal "$(job_clocks "$job")" 3000000
        assert_equal "$(job_field "$job" TimeLimit)" 1:00
        [[ $option == --coast=off || ! $(sacct_field "$job" AdminComment) ]]
    done
}

shows_forecast() {
    [[ $(squeue --start --noheader --jobs="$1" --format='%S %Y %r') =~ ^20[-0-9T:]+\ n2\ Resources ]]
}

@test "a waiting user sees the planned start and node, and Slurm's own reason" {
    local first second
    first=$(submit --exclusive --time=1 --nodelist=n2 --wrap 'sleep 100')
    wait_for_state "$first" RUNNING
    second=$(whole --nodelist=n2)
    wait_until 30 shows_forecast "$second"
    assert_equal "$(job_record "$second" state)" waiting
    scancel "$first"
    coast_ran "$second" n2
}

@test "what a site keeps in AdminComment is preserved beside the record" {
    local job
    job=$(whole --hold)
    scontrol update JobId="$job" AdminComment='{"ticket":7}'
    scontrol release "$job"
    coast_ran "$job" 'n[1-4]'
    assert_equal "$(sacct_field "$job" AdminComment | jq .ticket)" 7
}

@test "a bad coast.conf is logged with file, line and cause, and Slurm schedules as stock" {
    echo 'PartitionName=other Window=soon' >>"$SANDBOX/etc/coast.conf"
    sandboxctl restart slurmctld
    wait_until 30 log_has slurmctld 'coast\.conf:4: .*Window.*stock'
    local job
    job=$(whole)
    wait_for_state "$job" COMPLETED
    assert_equal "$(job_clocks "$job")" 3000000
    assert_equal "$(job_field "$job" TimeLimit)|$(sacct_field "$job" AdminComment)" '1:00|'
}
