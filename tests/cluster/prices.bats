#!/usr/bin/env bats
# The controller follows a price file, and scoast simulate forecasts from the live cluster.

bats_require_minimum_version 1.5.0
load helpers
load control

setup_file() { start_control_sandbox --coast-conf Price=spot.csv --slurm-conf PrivateData=jobs; }
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# set_price VALUE: of this hour, between two of 100.
set_price() {
    local now
    now=$(date +%s)
    printf '%s\n' time,EUR/MWh "$((now - 3660)),100" "$((now - 60)),$1" "$((now + 3540)),100" \
        >"$SANDBOX/etc/spot.new"
    mv "$SANDBOX/etc/spot.new" "$SANDBOX/etc/spot.csv"
}

@test "a new file moves a running job's clock, and a missing or bad one stops nothing" {
    local job
    job=$(slowed_job n1)
    log_has slurmctld 'coast: Price: .*spot.csv: cannot open'
    set_price -20
    wait_until 90 are_fast n1
    echo '<html>' >"$SANDBOX/etc/spot.csv"
    wait_until 60 log_has slurmctld 'coast: Price: .*the last good series stays'
    set_price 300
    wait_until 90 are_slow n1
    job_is "$job" RUNNING
}

@test "anyone gets a forecast of the live cluster, and is told if jobs may be hidden" {
    local job
    job=$(submit --time=5 --wrap 'sleep 2')
    sacct_field "$job" State
    run -0 --separate-stderr as_user alice scoast simulate --forecast --json
    jq -e '.jobs >= 1 and .nodes == 4 and .private_jobs and .range.saving_kwh.high != null' <<<"$output"
    run -0 --separate-stderr scoast simulate --json --policies coast
    jq -e '.jobs >= 1 and .policies[1].cost != null' <<<"$output"
}
