#!/usr/bin/env bats
# A short form of the soak of GPUs: every fault once.

@test "no job is killed and no ceiling left, whatever fails" {
    "$BATS_TEST_DIRNAME/gpu_soak" --jobs 40 --seed 1 3>&-
}
