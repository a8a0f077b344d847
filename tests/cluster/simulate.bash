# shellcheck shell=bash
# Runs one workload in the sandbox and through scoast simulate, and compares the two.
# The simulator is given when each job was submitted and its nominal work, and nothing measured.

# Seconds after the first submission, nodes, CPUs, constraint, limit in minutes, seconds of work.
# Jobs share a node, span two, queue and backfill. Events that decide an order are seconds apart, and
# so are arrivals, which the plugin would otherwise plan together or not by chance.
WORKLOAD=(
    "0 1 2 bigmem 2 45"
    "5 1 1 nvme 5 60"
    "10 1 1 nvme 2 25"
    "15 2 4 intel 2 30"
    "20 1 2 intel 2 20"
    "25 1 2 rack1 2 70"
    "30 1 2 bigmem 2 30"
    "35 1 1 bigmem 2 20"
)

# Of every job. coast is not told, in the sandbox or in the simulator.
SENSITIVITY=0.5

# Leaves the trace, the real starts, and the emulated joules and their span in $SANDBOX/jobs.
run_workload() {
    local began=$SECONDS line at nodes cpus constraint limit work job joules from ids=()
    echo 'JobID|Submit|NNodes|ReqCPUS|Constraints|Timelimit|ElapsedRaw' >"$SANDBOX/jobs/trace"
    joules=$(sandboxctl energy) from=$EPOCHREALTIME
    for line in "${WORKLOAD[@]}"; do
        read -r at nodes cpus constraint limit work <<<"$line"
        sleep $((began + at > SECONDS ? began + at - SECONDS : 0))
        job=$(submit -N "$nodes" -n "$nodes" -c $((cpus / nodes)) -C "$constraint" -t "$limit" \
            --wrap "srun -c $((cpus / nodes)) work --sensitivity=$SENSITIVITY $work")
        ids+=("$job")
        echo "$job|$(unix_time "$job" SubmitTime)|$nodes|$cpus|$constraint|$limit:00|$work" \
            >>"$SANDBOX/jobs/trace"
    done
    sleep 45
    wait_until 400 queue_is_empty
    echo "$(($(sandboxctl energy) - joules)) $from $EPOCHREALTIME" >"$SANDBOX/jobs/energy"
    for job in "${ids[@]}"; do
        job_is "$job" COMPLETED
        unix_time "$job" StartTime
    done >"$SANDBOX/jobs/starts"
}

unix_time() {
    in_sandbox env SLURM_TIME_FORMAT=%s squeue --noheader --states=all --jobs="$1" --Format="$2:0"
}

# compare POLICY: prints the differences as percentages, and the figures they come from.
compare() {
    scoast simulate --json --schedule --policies "$1" --sensitivity $SENSITIVITY --reading-error 0 \
        --slurm-conf "$SANDBOX/etc/slurm.conf" trace |
        jq --arg policy "$1" --slurpfile starts "$SANDBOX/jobs/starts" \
            --slurpfile meter "$SANDBOX/jobs/energy" '
        ($meter[2] - $meter[1]) as $span
        | (.policies[] | select(.policy == $policy)) as $run
        | ($run.joules + .resting_watts * ($span - .span_seconds)) as $joules
        | [.schedule[] | select(.policy == $policy)] as $jobs
        | [[$starts, ($jobs | map(.start))] | transpose[] | .[0] - .[1]] as $lags
        | {$span, $lags, slowed: $run.slowed_jobs, emulated: $meter[0], simulated: $joules,
           energy_percent: (100 * ($joules / $meter[0] - 1) | fabs),
           start_percent: (100 * ($lags | map(fabs) | max) / $span)}'
}

# agrees FIELD: within 5%.
agrees() {
    jq -c . "$SANDBOX/jobs/comparison"
    jq -e ".$1 < 5" "$SANDBOX/jobs/comparison"
}
