#!/usr/bin/env bats
# The simulator against a real run under coast.

load helpers
load simulate

setup_file() {
    sandbox_start --no-accounting --coast-conf ClockInterval=00:00:10 \
        --coast-conf 'PartitionName=eco Window=20 MaxSlowdown=1.5'
    run_workload
    compare coast >"$SANDBOX/jobs/comparison"
    jq -c . "$SANDBOX/jobs/comparison" | sed 's/^/# /' >&3
}

teardown_file() {
    sandbox_stop
}

@test "coast: every simulated start is within 5% of the span of the real one" {
    agrees start_percent
}

@test "coast: the simulated energy is within 5% of the emulated meter's" {
    agrees energy_percent
}

# A second's difference can decide whether one job is slowed, or only probed.
@test "coast: as many jobs were slowed as in the simulation, give or take one" {
    slowed=$(grep -l 'work: .* khz=[12]' "$SANDBOX"/jobs/slurm-*.out | wc -l)
    simulated=$(jq .slowed "$SANDBOX/jobs/comparison")
    ((slowed > 1 && slowed - simulated <= 1 && simulated - slowed <= 1))
}
