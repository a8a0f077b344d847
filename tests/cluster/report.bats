#!/usr/bin/env bats
# scoast report on the sandbox's slurmdbd, against its emulated meters; and Mode=Observe.

load helpers

setup_file() {
    sandbox_start --slurm-conf JobAcctGatherFrequency=1 --slurm-conf AcctGatherNodeFreq=1
}

teardown_file() {
    sandbox_stop
}

teardown() {
    clear_queue
}

# reported JQ_FILTER [OPTION]...
reported() {
    scoast report --json -S now-1hour "${@:2}" | jq -c "$1"
}

# has_ended JOBS: their ends, and those of their steps, are in the database.
has_ended() {
    wait_for_state "$1" COMPLETED 120
    wait_until 90 has_no_open_row "$1"
}

# slurmdbd finds a short job by id some seconds before it finds it by time.
has_no_open_row() {
    local rows
    rows=$(sacct -nP -j "$1" -o JobID,End) && [[ $rows && $rows != *Unknown* ]] &&
        ! grep -qvxFf <(sacct -anP -S now-1hour -o JobID,End) <<<"$rows"
}

# assert_near ACTUAL EXPECTED MARGIN
assert_near() {
    jq -en "($1) - ($2) | fabs <= ($3)" >/dev/null || {
        echo "expected $2 within $3, got $1" >&2
        return 1
    }
}

# A job's script that runs a command between two looks at its node's counter.
metered() {
    local look='cut -d" " -f1 /sys/cray/pm_counters/energy'
    echo "echo meter \$($look); $1; echo meter \$($look)"
}

# counted JOB...: joules from the first look of any of these jobs to the last.
counted() {
    for job; do
        job_output "$job" | sed -n 's/^meter //p'
    done | jq -s 'max - min'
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

@test "a saving is claimed only where the clock reached the node" {
    sandboxctl lock n2
    slowed=$(submit -w n1 --exclusive -t 1 --wrap 'srun work 10')
    refused=$(submit -w n2 --exclusive -t 1 --wrap 'work 3')
    own=$(submit -w n3 --exclusive -t 1 \
        --wrap 'srun --cpu-freq=1200000-3000000:performance work 3')
    has_ended "$slowed,$refused,$own"
    sandboxctl unlock n2

    assert_equal "$(job_clocks "$refused") $(job_clocks "$own")" '3000000 3000000'
    assert_equal "$(reported '[.rows[] | [.clock, .saving_joules > 0]]' -p eco)" \
        '[["applied",true],["not applied",false],["overridden",false]]'
    assert_equal "$(reported '.rows[0].khz' -j "$slowed")" "$(job_clocks "$slowed")"
    assert_near "$(reported '.total | .planned_joules / .measured_joules' -j "$slowed")" 1 0.25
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
