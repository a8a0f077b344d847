#!/usr/bin/env bats
# A short form of the soak: every fault once, except those that take long and have their own test.

@test "126 jobs survive mixed faults, with the plugin under ASan" {
    faults=(kill restart meter broken-conf missing-conf dbd drain down power-down
        solver-stalls solver-fails scarce-memory cap changed-conf)
    "$BATS_TEST_DIRNAME/faults/soak" --jobs 126 --seed 1 --faults "${faults[*]}" 3>&-
}
