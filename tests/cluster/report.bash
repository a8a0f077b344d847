# shellcheck shell=bash
# For the cluster tests of scoast report.

start_metered_sandbox() {
    sandbox_start --slurm-conf JobAcctGatherFrequency=1 --slurm-conf AcctGatherNodeFreq=1 \
        --coast-conf ClockInterval=00:00:05 "$@"
}

# reported JQ_FILTER [OPTION]...
reported() {
    scoast report --json -S now-1hour "${@:2}" | jq -c "$1"
}

# reported_is JQ_FILTER VALUE [OPTION]...
reported_is() {
    [[ $(reported "$1" "${@:3}") == "$2" ]]
}

# has_ended JOBS [SECONDS]: their ends, and those of their steps, are in the database.
has_ended() {
    wait_for_end "$1" "${2:-120}"
    wait_until 90 is_accounted "$1"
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
