#!/usr/bin/env bats
# The clock controller, judged by the clocks that reach the nodes.

load helpers
load control

setup_file() {
    start_control_sandbox --no-accounting --hardware 'NodeName=n3 Counters=none' \
        --slurm-conf 'PartitionName=careful Nodes=ALL MaxTime=UNLIMITED' \
        --slurm-conf 'PartitionName=trial Nodes=ALL' \
        --coast-conf 'PartitionName=careful Slack=10:00:00 Placement=Slurm' \
        --coast-conf 'PartitionName=trial Slack=10:00:00 Holdout=50%'
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

first_clock() {
    job_clocks "$1" | cut -d ' ' -f 1
}

@test "a memory-bound job is found and slowed, and after a restart its user's like jobs know it" {
    local job like other
    job=$(submit -J stream1 --exclusive -w n4 --time=20 --wrap 'work --sensitivity=0.05 3000')
    wait_until 60 record_has "$job" '.sensitivity != null and .khz < 3000000'
    wait_until 30 are_slow n4
    assert_equal "$(first_clock "$job")" 3000000
    record_has "$job" '.sensitivity < 0.2 and .limit_minutes > 20'
    clear_queue
    sandboxctl restart slurmctld

    other=$(SUBMIT_AS=bob submit -J stream2 --exclusive -w n4 --time=20 --wrap 'work 1')
    like=$(submit -J stream2 --exclusive -w n4 --time=20 --wrap 'work --sensitivity=0.05 2')
    wait_for_state "$like,$other" COMPLETED
    record_has "$like" '.belief.basis == "inherited" and .khz < 3000000'
    [[ $(job_clocks "$like") == *[12]?00000* ]]
    assert_equal "$(job_clocks "$other")" 3000000
}

@test "a queue speeds up the sensitive job in its way, on all its nodes, and no other" {
    local wide memory limit queue
    wide=$(slowed_job n1,n3)
    memory=$(slowed_job n2 -J triad --wrap 'work --sensitivity=0.05 3000')
    wait_until 60 record_has "$memory" '.sensitivity != null'
    limit=$(limit_of "$wide")
    queue=$(SUBMIT_AS=root submit -p plain --exclusive --array=1-60 --time=10:00:00 --exclude=n4 --wrap true)
    wait_until 60 record_has "$wide" '.khz == 3000000 and .reason == "backlog"'
    wait_until 30 are_fast n1 n3
    record_has "$memory" '.khz < 3000000'
    wait_until 30 are_slow n2
    (($(limit_of "$wide") >= limit))
    scancel "$queue"
    wait_until 60 are_slow n1 n3
}

@test "when one node hears nothing its job's other nodes speed up too, and other jobs go on" {
    local wide other until
    wide=$(slowed_job n1,n2)
    other=$(slowed_job n3)
    sandboxctl kill n2
    wait_until 90 record_is "$wide" reason node_failed
    wait_until 60 are_fast n1 n2
    until=$(job_record "$other" lease.until)
    wait_until 60 record_has "$other" ".lease.until > $until and .khz < 3000000"
    are_slow n3
    sandboxctl start n2
    wait_until 120 are_slow n1 n2
    job_is "$wide" RUNNING
}

@test "a node's higher peak is credited, and that and unsaved credit outlast kill -9" {
    local job early state=/run/slurm/state/job_state
    sandboxctl hardware n3 BoostKHz=3600000
    job=$(slowed_job n3)
    record_has "$job" '.lease.peak_khz == 3600000 and .tally.kept.node_failed == null and
        (.lease.rate - (1 - .lease.khz / 3600000) | fabs) < 0.001'
    sandboxctl hardware n3 BoostKHz=0
    sandboxctl restart slurmctld
    in_sandbox cp "$state" "$state.early"
    early=$(job_record "$job" lease.credit)
    wait_until 60 record_has "$job" ".lease.credit > $early + 25"
    sandboxctl kill slurmctld
    in_sandbox cp "$state.early" "$state"
    # With no coast.conf there is no round, so only the journal can bring the credit back.
    mv "$SANDBOX/etc/coast.conf" "$SANDBOX/etc/coast.conf.away"
    sandboxctl start slurmctld
    wait_until 30 record_has "$job" ".lease.credit > $early + 10 and .lease.peak_khz == 3600000"
    wait_until 60 are_fast n3
    mv "$SANDBOX/etc/coast.conf.away" "$SANDBOX/etc/coast.conf"
    scontrol reconfigure
    wait_until 30 are_slow n3
}

@test "a report is believed from root, and not from the job's owner" {
    local job flags build=${COAST_BUILD:-$COAST_CHECKOUT/build}
    read -ra flags < <(make -s -C "$build" --assume-old=Makefile print-LIBSLURM_{CFLAGS,LIBS} | xargs)
    cc -D_GNU_SOURCE -I"$COAST_CHECKOUT" -o "$SANDBOX/bin/report" \
        "$COAST_CHECKOUT"/{tests/cluster/faults/report.c,plugin/wire/report.c} "${flags[@]}" -lm
    job=$(slowed_job n3 -J reported)
    as_user alice report "$job" 0
    sleep 1
    record_is "$job" sensitivity null
    in_sandbox report "$job" 0.5
    wait_until 30 record_is "$job" sensitivity 0.5
}

@test "jobs that Slurm places are slowed too, and so is one with no time limit" {
    local placed endless ranged
    placed=$(slowed_job n1 -p careful)
    endless=$(slowed_job n2 -p careful --time=UNLIMITED)
    ranged=$(slowed_job n3 --contiguous)
    record_has "$placed" '.state == "stock" and .limit_minutes > 20'
    record_has "$ranged" '.state == "stock" and .limit_minutes > 20'
    record_has "$endless" '.deadline == 0'
    assert_equal "$(job_field "$endless" TimeLimit)" UNLIMITED
}

@test "an opt-out, a user's own clock and srun are left alone, and their records say so" {
    local off own exported step
    off=$(submit --coast=off --time=2 --wrap 'work 2')
    own=$(submit --cpu-freq=1200000-2400000:Performance --time=2 --wrap 'srun work 2')
    exported=$(as_user alice env SLURM_CPU_FREQ_REQ=1200000-2400000:Performance \
        sbatch --parsable --time=2 --wrap 'srun work 2')
    step=$(as_user alice srun --time=2 sh -c 'work 2 >srun.out; printenv SLURM_JOB_ID')
    wait_for_state "$off,$own,$exported,$step" COMPLETED
    assert_equal "$(job_clocks "$off") $(job_clocks "$own")" '3000000 2400000'
    assert_equal "$(sed -n 's/.*khz=//p' "$SANDBOX/jobs/srun.out")" 3000000
    record_has "$off" '.tally.why == "opted_out" and .limit_minutes == 2'
    record_has "$own" '.tally.why == "own_clock" and .limit_minutes == 2'
    record_has "$exported" '.tally.why == "own_clock" and .limit_minutes == 2'
    record_has "$step" '.tally.why == "unmanaged" and .limit_minutes == 2'
}

@test "a holdout runs at full speed, beside like jobs that are slowed" {
    local job jobs=() held=0 slowed=0
    for _ in {1..18}; do jobs+=("$(submit -p trial --exclude=n4 --time=5 --wrap 'work 1.5')"); done
    for job in "${jobs[@]}"; do
        wait_for_state "$job" COMPLETED
        record_is "$job" holdout_share 0.5
        if record_is "$job" held_out true; then
            held=$((held + 1))
            assert_equal "$(job_clocks "$job") $(job_record "$job" reason)" '3000000 holdout'
        elif [[ $(job_clocks "$job") == *[12]?00000* ]]; then
            slowed=$((slowed + 1))
        fi
    done
    ((held > 0 && slowed > 0))
}

@test "Mode=Observe and Mode=Off end a lease at once, and change nothing in a new job" {
    local mode old new
    for mode in Observe Off; do
        old=$(slowed_job n1)
        reconfigure "Mode=$mode"
        wait_until 30 record_has "$old" '.khz == 3000000 and .reason == "unmanaged"'
        wait_until 30 are_fast n1
        new=$(submit --exclusive -w n2 --time=20 --wrap 'work 3; printenv COAST_MAX_SLOWDOWN')
        wait_for_end "$new"
        assert_equal "$(job_clocks "$new") $(job_field "$new" TimeLimit)" '3000000 20:00'
        assert_equal "$(job_field "$new" State)" FAILED # there was no such variable
        if [[ $mode == Observe ]]; then
            record_has "$new" '.state == "observed" and .khz < 3000000 and .tally.at > 0'
        else
            assert_equal "$(job_record "$new" state)" ''
        fi
        scancel "$old"
        reconfigure Mode=On
    done
}

@test "with ObserveProbes an observed job is measured and credited, and one without room is left alone" {
    local job tight like early state=/run/slurm/state/job_state
    reconfigure Mode=Observe ObserveProbes=Yes
    job=$(submit -J gauged1 --exclusive -w n1 --time=20 --wrap 'srun -n1 --time=10 work --sensitivity=0.05 3000')
    tight=$(submit --exclusive -w n2 --time=20 --deadline=now+1250 --wrap 'work 3000')
    wait_until 60 record_has "$job" '.belief.basis == "measured" and .sensitivity < 0.2'
    record_has "$job" '.state == "observed" and .khz < 3000000 and .probe_credit > 0'
    has_limit "$job" 21:00
    assert_equal "$(squeue --steps="$job.0" --noheader --format=%l)" 11:00
    # Each lower clock lasted only for its probe, so the job lost next to nothing.
    [[ $(job_clocks "$job") =~ ^3000000(\ [12].00000\ 3000000)+(\ [12].00000)?$ ]]
    wait_until 10 are_fast n1
    like=$(submit -J gauged2 --exclusive -w n3 --time=20 --wrap 'srun -n1 work 3000')
    wait_until 30 record_has "$like" '.belief.basis == "inherited"'
    assert_equal "$(job_clocks "$tight") $(job_field "$tight" TimeLimit)" '3000000 20:00'

    # Slurm forgets a probe's credit, and with no more probes only the journal can bring it back.
    sandboxctl restart slurmctld
    in_sandbox cp "$state" "$state.early"
    early=$(job_record "$job" probe_credit)
    wait_until 90 record_has "$job" ".probe_credit > $early"
    wait_until 10 in_sandbox grep -q "^$job .* $(job_record "$job" lease.probe_at) " "${state%/*}/coast_leases"
    sandboxctl kill slurmctld
    in_sandbox cp "$state.early" "$state"
    sandboxctl set coast.conf ObserveProbes=No
    sandboxctl start slurmctld
    wait_until 30 record_has "$job" ".probe_credit > $early"
    scontrol requeuehold "$job"
    wait_until 30 has_limit "$job" 20:00
    reconfigure Mode=On
}

@test "a job that the first release slowed keeps its record and limit, and is requeued as submitted" {
    local job record
    record=$(head -n 1 "$COAST_CHECKOUT/tests/fixtures/record/first-release.txt")
    job=$(submit -p plain --exclusive -w n1 --time=150 --wrap 'work 3000')
    wait_for_state "$job" RUNNING
    scontrol update JobId="$job" AdminComment="$record"
    reconfigure 'PartitionName=plain Slack=10:00:00'
    slowed_job n2 -p plain
    are_fast n1
    assert_equal "$(job_field "$job" Admin_Comment) $(limit_of "$job")" "$record 150"
    scontrol update JobId="$job" TimeLimit=80
    assert_equal "$(limit_of "$job")" 200
    scontrol requeuehold "$job"
    wait_until 60 has_limit "$job" 1:20:00
}
