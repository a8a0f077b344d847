#!/usr/bin/env bats
# The short form of the differential test. Each seed uses two sandboxes.

differs_in_nothing() {
    local kept=${COAST_KEEP_LOGS:-$BATS_TEST_TMPDIR}/differential
    "$BATS_TEST_DIRNAME/../differential/run" --keep "$kept" "$1" 3>&-
    jq -e 'any(.jobs[].work[]; .khz < 3000000)' "$kept/$1/coast.json"
}

@test "a job that waits for its child, and a workload under a cap with a bad meter, end as on stock Slurm" {
    differs_in_nothing 14
}

@test "a site's budget admits the same jobs as on stock Slurm" {
    differs_in_nothing 9
}
