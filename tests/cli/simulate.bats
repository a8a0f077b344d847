#!/usr/bin/env bats
# scoast simulate, and the benchmark matrix that is built on it.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cp "$BATS_TEST_DIRNAME"/../fixtures/simulate/* "$BATS_TEST_TMPDIR"
    chmod u+w "$BATS_TEST_TMPDIR"/*
    cd "$BATS_TEST_TMPDIR" || return
    stderr=
}

simulate() {
    "$SCOAST" simulate --slurm-conf slurm.conf --conf coast.conf "$@"
}

# holds FILTER: of the JSON in $output, where policy(NAME) is that policy's row.
holds() {
    jq -e "def policy(\$name): .policies[] | select(.policy == \$name); $1" <<<"$output"
}

@test "the table has all six policies and says that it is simulated" {
    run -0 --separate-stderr simulate day.psv
    [[ $(awk 'NR > 1 && NR < 8 { print $1 }' <<<"$output" | xargs) == \
        'stock weights fixed per-job coast bound' ]]
    [[ $output == *'Simulated: 6 jobs (5 managed) on 4 nodes'* ]]
}

@test "coast saves energy with no job late, and the bound is below every policy" {
    run -0 --separate-stderr simulate --json day.psv
    holds 'policy("coast").kwh < 0.95 * policy("stock").kwh and policy("coast").late_jobs == 0'
    holds 'policy("bound").joules == (.policies | map(.joules) | min)'
    holds 'policy("stock") | .joules - .busy_joules - .idle_joules | fabs < 1'
}

@test "jobs that fit nowhere or ran past their limit are counted and explained" {
    run -0 --separate-stderr simulate --json day.psv
    holds '.jobs == 6 and .unrunnable_jobs == 1 and .clipped_jobs == 1'
    [[ $stderr == *'line 7'* && $stderr == *'past their time limit'* ]]
}

@test "an unmanaged job is never slowed" {
    run -0 --separate-stderr simulate --json --schedule --sensitivity 0.01 day.psv
    holds '[.schedule[] | select(.job == "3") | .khz] == [null, null, null, null, null]'
    holds '[.schedule[] | select(.job == "1") | .khz != null] == [false, false, true, true, true]'
}

@test "an SWF trace gets a uniform cluster, by its header or as asked" {
    run -0 --separate-stderr "$SCOAST" simulate --conf coast.conf --json day.swf
    holds '.nodes == 4 and .managed_jobs == 4 and .resting_watts == 400'
    holds '.logged_load == 26100 / 80000'
    run -0 --separate-stderr "$SCOAST" simulate --conf coast.conf --json --nodes 9 day.swf
    holds '.nodes == 9'
}

@test "--load moves arrivals, and --suspend-time adds off and boot energy" {
    run -0 --separate-stderr simulate --json --schedule --load 0.05 --suspend-time 60 day.swf
    holds '.load == 0.05 and .schedule[3].arrival - .begin == 32625'
    holds 'policy("stock") | .off_joules > 0 and .boot_joules == 12000 * .boots and .boots > 0'
}

@test "--to-partition replays a trace from a cluster with other partitions" {
    sed -E 's/\|(eco|debug)\|/|batch|/' day.psv >other.psv
    run -2 simulate other.psv
    [[ $output == *--to-partition* ]]
    run -0 --separate-stderr simulate --json --to-partition eco other.psv
    holds '.managed_jobs == 6'
    run -2 simulate --to-partition batch other.psv
}

@test "--policies runs only those named, with stock as the baseline" {
    run -0 --separate-stderr simulate --csv --policies COAST,6 day.psv
    [[ $(cut -d, -f1 <<<"$output" | xargs) == 'policy stock coast bound' ]]
}

@test "--explain accounts for all of the bound's saving" {
    run -0 --separate-stderr simulate --json --explain --suspend-time 600 day.psv
    holds '.bound_saving | map(.percent) | add - 100 | fabs < 0.01'
}

@test "the seed alone decides the draws" {
    draw() { simulate -P --schedule --sensitivity 0,0.5,1 --seed "$1" day.psv 2>/dev/null; }
    [[ $(draw 1) == "$(draw 1)" && $(draw 1) != "$(draw 2)" ]]
}

@test "a trace gives the same result gzipped, from stdin and as UTF-16" {
    clean=$(simulate day.psv 2>/dev/null)
    [[ $(gzip <day.psv | simulate - 2>/dev/null) == "$clean" ]]
    sed 's/$/\r/' day.psv | iconv -t UTF-16 >wide.psv
    [[ $(simulate wide.psv 2>/dev/null) == "$clean" ]]
}

@test "--html writes a page in which a job's name stays text" {
    run -0 simulate --html page.html day.psv
    grep -q 'alert(1)' page.html
    run -1 grep -F '<script>alert' page.html
}

@test "bad usage and input exit 2 and name the cause" {
    run -2 simulate --policies stock,fastest day.psv
    [[ $output == *fastest* ]]
    run -2 simulate --sensitivity 0.5,2 day.psv
    [[ $output == *"'2' is not a number from 0 to 1"* ]]
    run -2 simulate --nodes 4 day.swf
    run -2 simulate missing.psv
    [[ $output == *missing.psv* ]]
    sed -n '1p;7p' day.psv >huge.psv
    run -2 simulate huge.psv
    [[ $output == *'no job of the trace can run'* ]]
    head -n 2 day.psv >one.psv
    run -2 simulate --load 0.5 one.psv
    [[ $output == *'cannot be scaled'* ]]
    echo 'PartitionName=eco Window=60' >coast.conf
    run -2 simulate day.psv
    [[ $output == *'no power model'* ]]
}

@test "the matrix runs a cell from the public data" {
    data=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}
    [[ -d $data/traces ]] || skip "no public data"
    SCOAST=$SCOAST run --separate-stderr "$BATS_TEST_DIRNAME/../bench/matrix/run" --quick \
        --cells hpc2n-0.3-mixed-on --out cells "$data"
    ((status < 2))
    [[ $output == *'| hpc2n | 0.3 | mixed | on |'* ]]
    jq -e '.by | .bound.joules < .coast.joules and .coast.joules < .stock.joules' \
        cells/hpc2n-0.3-mixed-on.json
}
