#!/usr/bin/env bats
# scoast simulate --programs, and the benchmark that is built on it.
# shellcheck disable=SC2016 # The variables in single quotes are jq's.

bats_require_minimum_version 1.5.0

# The trace has 24 jobs of six kinds. Each fills a node for 10000 s, and none has to wait.
setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cp "$BATS_TEST_DIRNAME"/../fixtures/simulate/programs.* "$BATS_TEST_TMPDIR"
    chmod u+w "$BATS_TEST_TMPDIR"/*
    cd "$BATS_TEST_TMPDIR" || return
    stderr=
    echo 'JobID|User|Submit|AllocCPUS|Timelimit|ElapsedRaw' >jobs.psv
    for job in {0..23}; do
        echo "$job|user$((job % 6))|$((1767225600 + 20000 * job))|8|04:00:00|10000"
    done >>jobs.psv
}

# replay TABLE OPTION...
replay() {
    "$SCOAST" simulate --conf programs.conf --nodes 2 --cpus-per-node 8 --programs "$@" jobs.psv
}

# holds FILTER: of the JSON in $output, with policy(NAME) and that policy's jobs(NAME).
holds() {
    jq -e "def policy(\$name): .policies[] | select(.policy == \$name);
        def jobs(\$name): [.schedule[] | select(.policy == \$name)]; $1" <<<"$output"
}

@test "each kind of job is one program, and stock draws that program's watts" {
    run -0 --separate-stderr replay programs.csv --json --schedule
    holds 'jobs("stock") | map(.program) | .[:6] == .[6:12] and unique == ["dense", "sparse"]'
    holds '(.programs | map({(.program): .jobs}) | add) as $n
        | policy("stock").busy_joules == 10000 * (400 * $n.dense + 360 * $n.sparse)'
    holds '.saving_range == null and .unknown_sensitivity_jobs == 0'
    holds 'policy("bound").joules == (.policies | map(.joules) | min)'
    [[ $stderr != *warning* ]]
}

@test "per-job and fixed keep every job within Tolerance, and a limit above a top costs nothing" {
    run -0 --separate-stderr replay programs.csv --json --schedule
    holds '.fixed_khz == 2400000 and (.fixed_frequencies | map(.khz)) == [null, 2400000]'
    holds 'jobs("fixed") | map({(.program): (.end - .start)}) | add == {dense: 10000, sparse: 10100}'
    holds 'jobs("per-job") | map({(.program): [.khz, .end - .start]}) | add ==
        {dense: [null, 10000], sparse: [2000000, 10200]}'
    holds '(.programs[] | select(.program == "sparse").jobs / 12) as $added
        | policy("per-job") | (.added_node_hours_percent - $added | fabs) < 1e-9'
    sed -i 's/5%/20%/' programs.conf
    run -0 --separate-stderr replay programs.csv --json --schedule
    holds '.fixed_khz == 2000000 and policy("per-job").past_tolerance_percent == 0'
    holds 'jobs("per-job") | all(.end - .start == 12000)'
}

@test "coast finds most of per-job's saving by its probes, and little without counters" {
    run -0 --separate-stderr replay programs.csv --json
    holds 'policy("coast").saving_percent > 0.6 * policy("per-job").saving_percent'
    holds 'policy("coast") | .probes > 24 and .killed_jobs == 0 and .past_tolerance_percent == 0'
    seen=$(jq '.policies[] | select(.policy == "coast").saving_percent' <<<"$output")
    run -0 --separate-stderr replay programs.csv --json --no-counters
    holds "policy(\"coast\").saving_percent < 0.7 * $seen"
}

@test "programs are scaled to a model of another node, and held to a lower peak, with a warning" {
    sed -i '2c NodeName=n[1-2] Frequencies=600MHz,1GHz,1.5GHz Watts=46,65,95 IdleWatts=25' programs.conf
    run -0 --separate-stderr replay programs.csv --json --schedule
    [[ $stderr == *'clocks are scaled by 0.50 and their watts by 0.25'* ]]
    holds 'jobs("per-job") | map(select(.program == "sparse")) | all(.end - .start == 10200)'
    sed -i '2c NodeName=n[1-2] Frequencies=1.2GHz,2GHz,2.4GHz Watts=185,260,340 IdleWatts=100' programs.conf
    run -0 --separate-stderr replay programs.csv --json
    [[ $stderr == *'held to 2.'*TurboFrequency* ]]
    holds 'all(.policies[]; (.killed_jobs // 0) == 0)'
}

@test "of a table of several nodes, each model takes the one that it is most like" {
    one=$(replay programs.csv 2>/dev/null)
    awk -F, -v OFS=, 'NR > 1 { $1 = "hot"; $5 *= 1.3 } 1' programs.csv >two.csv
    tail -n +2 programs.csv >>two.csv
    run -0 --separate-stderr replay two.csv
    [[ $output == "$one" && $stderr == *'run the rows of made-up'* ]]
}

@test "a program's name stays text in the page, and a bad table exits 2" {
    sed -i 's/dense/<script>x/' programs.csv
    run -0 replay programs.csv --html page.html
    grep -q 'script.*x' page.html
    run -1 grep -F '<script>x' page.html
    run -2 replay programs.csv --sensitivity 0.5
    run -2 replay missing.csv
    [[ $output == *missing.csv* ]]
    cut -d, -f1-3,5 programs.csv >untimed.csv
    run -2 replay untimed.csv
    [[ $output == *untimed.csv*'two clocks'* ]]
}

@test "the benchmark runs a cell from the public data, resumes, and publishes" {
    data=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}
    [[ -d $data/programs ]] || skip "no public data"
    matrix() {
        SCOAST=$SCOAST "$BATS_TEST_DIRNAME/../bench/matrix/run" --cells epyc-7543_kth_0.6 \
            --settings 5,none,slurm,cap80 --out cells --publish result "$data"
    }
    printf '%s\n' '<!-- variants: begin -->' stale '<!-- variants: end -->' kept >result.md
    run -0 --separate-stderr matrix
    [[ $(<result.md) == *begin*Placement=Slurm*end*kept && $(<result.md) != *stale* ]]
    [[ $output == *'| 80% | common |'* && $(grep -c ',coast,' result.csv) == 4 ]]
    saved=$(jq '.policies[1].saving_percent' cells/epyc-7543_kth_0.6.coast-5.json)
    grep -q ",coast,5,,$(printf %.2f "$saved")," result.csv
    grep -q 'epyc-7543 (tuning)' result.svg
    touch before
    [[ $(matrix) == "$output" && -z $(find cells -name '*.json' -newer before) ]]
}
