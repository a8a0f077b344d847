#!/usr/bin/env bats
# .ci/includes, which checks the direction of includes.

bats_require_minimum_version 1.5.0

setup() {
    TOP=$BATS_TEST_DIRNAME/../..
    cd "$BATS_TEST_TMPDIR" || return
    mkdir .ci solver plugin contrib
    cp "$TOP/.ci/layers" .ci
}

# includes FILE HEADER
includes() {
    mkdir -p "$(dirname "$1")"
    printf '/* A test. */\n#include "%s"\n' "$2" >"$1"
}

@test "an include may go down any number of layers" {
    includes plugin/sched/act/start.c solver/common/error.h
    includes plugin/sched/read/job.c plugin/compat.h
    includes plugin/sched/read/nodes.c plugin/sched/read/job.h
    run -0 "$TOP/.ci/includes" .
}

@test "an include that goes up or sideways is named, with its line" {
    includes plugin/sched/read/job.c plugin/sched/hold/gate.h
    includes plugin/sched/hold/gate.c plugin/sched/cycle.h
    includes contrib/scoast/input/trace.c contrib/scoast/doctor/checks.h
    includes contrib/scoast/plan/plan.c contrib/scoast/report/site.h
    includes solver/model/power.c solver/clock/clock.h
    run -1 "$TOP/.ci/includes" .
    ((${#lines[@]} == 5))
    [[ $output == *'read/job.c:2: plugin/sched/read may not include plugin/sched/hold/gate.h'* ]]
}

@test "a new directory must be given its place" {
    includes solver/new/part.c solver/common/error.h
    run -1 "$TOP/.ci/includes" .
    [[ $output == *'solver/new is not in .ci/layers' ]]
}

@test "layers may not form a circle" {
    includes solver/model/power.c solver/common/error.h
    echo 'solver/model < solver/common' >>.ci/layers
    run -1 "$TOP/.ci/includes" .
    [[ $output == *'solver/model lies below itself'* ]]
}
