#!/usr/bin/env bats
# scoast report on the sandbox's slurmdbd, against its emulated meters; and Mode=Observe.

load helpers
load report

setup_file() {
    start_metered_sandbox
}

teardown_file() {
    sandbox_stop
}

teardown() {
    clear_queue
}

set_mode() {
    sandboxctl set coast.conf "Mode=$1"
    sandboxctl restart slurmctld
    wait_until 90 log_has slurmctld "coast: .*Mode=$1"
}

@test "measured energy agrees with the meter, where sacct's sums do not" {
    stepped=$(submit -p plain -w n1 --exclusive --wrap "$(metered 'work 4; srun work 12')")
    first=$(submit -p plain -w n2 --wrap "$(metered 'work 16')")
    second=$(submit -p plain -w n2 --wrap "$(metered 'work 16')")
    has_ended "$stepped,$first,$second"

    truth=$(counted "$stepped")
    assert_near "$(reported .total.measured_joules -j "$stepped")" "$truth" "0.15 * $truth"
    sacct -nP -j "$stepped.batch,$stepped.0" -o JobID,ConsumedEnergyRaw | sed -n 's/.*\..*|//p' |
        jq -es "add > 1.3 * $truth"

    truth=$(counted "$first" "$second")
    assert_near "$(reported .total.measured_joules -j "$first,$second")" "$truth" "0.15 * $truth"
    assert_near "$(reported .total.measured_joules -j "$first")" "$truth / 2" "0.15 * $truth"
    assert_equal "$(reported '[.rows[].meter]' -j "$first,$second")" '["shared","shared"]'
}

@test "a saving is claimed only for work done at a clock that reached the node" {
    sandboxctl hardware n2 Clock=ignored
    slowed=$(submit -w n1 --exclusive -t 1 --wrap 'srun work --sensitivity=0.5 24')
    refused=$(submit -w n2 --exclusive -t 1 --wrap 'work 10')
    own=$(submit -w n3 --exclusive -t 1 \
        --wrap 'srun --cpu-freq=1200000-3000000:performance work 10')
    failed=$(submit -w n4 --exclusive -t 1 --wrap 'work 8; false')
    sleeper=$(submit -w n3 --exclusive -t 1 --wrap 'sleep 15')
    wait_until 90 reported_is '.rows[0] | [.work, .counters, .saving_joules > 0]' \
        '["running","working",true]' -j "$slowed"
    has_ended "$slowed,$refused,$own,$failed,$sleeper"
    sandboxctl hardware n2 Clock=obeyed
    scoast report -S now-1hour -p eco

    assert_equal "$(reported '[.rows[0:3][] | [.clock, .saving_joules > 0]]' -p eco)" \
        '[["applied",true],["not applied",false],["overridden",false]]'
    assert_equal "$(reported '.rows[0] | [.work, .saving_joules < 0]' -j "$failed")" \
        '["unfinished",true]'
    assert_equal "$(reported '.rows[0] | [.work, .saving_joules]' -j "$sleeper")" '["idle",0]'
    assert_near "$(reported '.rows[0].sensitivity' -j "$slowed")" 0.5 0.2
    assert_near "$(reported '.total | .planned_joules / .measured_joules' -j "$slowed")" 1 0.25
    assert_near "$(reported .total.top_frequency_joules -j "$slowed")" '24 * 400' '6 * 400'
    [[ $(reported '.kept_at_full_speed[].reason') == *node_failed* ]]
}

@test "slurmdbd and a dump of sacct give the same report" {
    array=$(submit --array=1-2 -p plain -N 2 --wrap 'srun work 2')
    has_ended "$array"
    sacct -aDP -S now-1hour -o ALL >"$SANDBOX/jobs/dump"
    scoast report -S now-1hour --csv >"$BATS_TEST_TMPDIR/live"
    scoast report --input dump --csv | diff - "$BATS_TEST_TMPDIR/live"
    assert_equal "$(reported '[.rows[].job]' -j "${array}_2")" "[\"${array}_2\"]"
    assert_equal "$(reported '[.rows[].nodetype]' --by nodetype)" '["n[1-4]"]'
    scoast report -j "$array" | grep 'emulated meters'
}

# Prints node, limit, requested clock and real clock for each of a batch that coast would slow.
run_batch() {
    local jobs=() job
    for constraint in amd 'amd&bigmem' intel nvme; do
        job=$(submit -p "$1" -C "$constraint" --exclusive -t 2 --wrap 'work 3; srun work 3')
        wait_for_state "$job" 'RUNNING|COMPLETED'
        jobs+=("$job")
    done
    for job in "${jobs[@]}"; do
        has_ended "$job"
        echo "$(sacct -nP -j "$job" -o NodeList,Timelimit,ReqCPUFreqMax | xargs) $(job_clocks "$job")"
    done
}

@test "Mode=Observe changes no node, start, limit or clock, and shows what it would save" {
    set_mode Observe
    observed=$(SUBMIT_AS=bob run_batch eco)
    assert_equal "$observed" "$(run_batch plain)"
    assert_equal "$(grep -c '|00:02:00|.* 3000000 3000000$' <<<"$observed")" 4
    # A lease would have moved Eligible, and a start by coast would lack Slurm's own flag.
    sacct -nPX -S now-1hour -u bob -o Submit,Eligible,Flags |
        awk -F '|' '$1 == $2 && $3 ~ /Sched/ { n++ } END { exit n != 4 }'

    assert_equal "$(reported '[.rows[] | [.clock, .saving_joules]] | unique' -u bob)" \
        '[["observed",null]]'
    assert_equal "$(reported '.total | [.managed_jobs, .would_save_joules > 0]' -u bob)" '[4,true]'
    scoast report -S now-1hour -u bob | grep 'would have saved'
}

@test "the metrics show the present draw, and a cap that cannot be held" {
    echo 'PowerCap=300 Nodes=n1' | cat "$SANDBOX/etc/coast.conf" - >"$SANDBOX/jobs/capped.conf"
    metric() { scoast report --prometheus --conf capped.conf | sed -n "s/^coast_$1{cap=\"1\".* //p"; }
    metric_is() { [[ $(metric "$1") == "$2" ]]; }
    wait_until 60 metric_is power_watts 90
    assert_equal "$(metric power_cap_cannot_be_held)" 0
    submit -p plain -w n1 --exclusive --wrap 'work 120'
    wait_until 60 metric_is power_watts 400
    assert_equal "$(metric power_cap_watts) $(metric power_cap_cannot_be_held)" '300 1'
}

@test "PrivateData hides other users' jobs" {
    sandboxctl set slurmdbd.conf PrivateData=jobs
    sandboxctl restart slurmdbd
    users=$(as_user bob scoast report -S now-1hour --by user -nP)
    assert_equal "${users%%|*} $(wc -l <<<"$users")" 'bob 1'
}

@test "a slurmdbd that is down is an error, not an empty report" {
    sandboxctl stop slurmdbd
    run scoast report
    assert_equal "$status" 2
    [[ $output == *'cannot reach slurmdbd'* ]]
}
