#!/usr/bin/env bats
# Our declarations of NVML against NVIDIA's own. COAST_NVML_INCLUDE names the directory of an nvml.h
# that is not in a usual place, such as that of conda-forge's cuda-nvml-dev.
bats_require_minimum_version 1.5.0

setup() {
    top=$BATS_TEST_DIRNAME/../..
    for include in "${COAST_NVML_INCLUDE:-}" /usr/include "${CUDA_HOME:-/usr/local/cuda}/include"; do
        grep -qs nvmlGpmMetricsGet_t "$include/nvml.h" && return
    done
    skip "NVIDIA's nvml.h, of CUDA 12 or later, is not installed"
}

# compare DIRECTORY: that holds our header.
compare() {
    "${CC:-cc}" -std=c11 -fsyntax-only -I"$1" -I"$include" "$top/tests/fixtures/nvml/declarations.c"
}

@test "our declarations agree with NVIDIA's header" {
    compare "$top"
}

@test "a wrong value, member or argument would be noticed" {
    mkdir -p "$BATS_TEST_TMPDIR/solver/hardware"
    for edit in 's/IS_LOST = 15/IS_LOST = 14/' 's/unsigned id, status/unsigned status, id/' \
        's/unsigned long long \*/unsigned */'; do
        sed "$edit" "$top/solver/hardware/nvml_api.h" >"$BATS_TEST_TMPDIR/solver/hardware/nvml_api.h"
        run -1 compare "$BATS_TEST_TMPDIR"
        [[ $output == *"static assert"* ]]
    done
}
