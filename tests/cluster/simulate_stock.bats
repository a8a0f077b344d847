#!/usr/bin/env bats
# The simulator against a real run under stock Slurm.

load helpers
load simulate

setup_file() {
    sandbox_start --stock --no-accounting
    run_workload
    compare stock >"$SANDBOX/jobs/comparison"
    jq -c . "$SANDBOX/jobs/comparison" | sed 's/^/# /' >&3
}

teardown_file() {
    sandbox_stop
}

@test "stock: every simulated start is within 5% of the span of the real one" {
    agrees start_percent
}

@test "stock: the simulated energy is within 5% of the emulated meter's" {
    agrees energy_percent
}
