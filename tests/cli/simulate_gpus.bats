#!/usr/bin/env bats
# scoast simulate on a cluster with GPUs, and the GPU benchmark.
# shellcheck disable=SC2016 # The variables in single quotes are jq's.

bats_require_minimum_version 1.5.0

# The trace has 18 jobs of six kinds, each of 10000 s. The last kind holds no GPU.
setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cp "$BATS_TEST_DIRNAME"/../fixtures/simulate/{programs.*,gpus.csv} "$BATS_TEST_TMPDIR"
    chmod u+w "$BATS_TEST_TMPDIR"/*
    cd "$BATS_TEST_TMPDIR" || return
    stderr=
    sed '2s/$/ GpuFrequencies=700MHz,1050MHz,1200MHz,1400MHz GpuWatts=165,225,275,380 GpuIdleWatts=60/' \
        programs.conf >coast.conf
    printf '%s\n' SelectType=select/cons_tres 'NodeName=n[1-2] CPUs=8 Gres=gpu:2' \
        'PartitionName=eco Nodes=ALL Default=YES' >slurm.conf
    echo 'JobID|User|Submit|AllocCPUS|Timelimit|ElapsedRaw|AllocTRES|SubmitLine' >jobs.psv
    for job in {0..17}; do
        echo "$job|user$((job % 6))|$((1767225600 + 20000 * job))|2|1-00:00:00|10000|gres/gpu=$((job % 6 < 5 ? 2 : 0))|sbatch x"
    done >>jobs.psv
}

replay() {
    "$SCOAST" simulate --slurm-conf slurm.conf --conf coast.conf "$@" jobs.psv
}

# holds FILTER: of the JSON in $output, with policy(NAME) and that policy's jobs(NAME).
holds() {
    jq -e "def policy(\$name): .policies[] | select(.policy == \$name);
        def jobs(\$name): [.schedule[] | select(.policy == \$name)]; $1" <<<"$output"
}

@test "GPU jobs are the GPU's programs, the others the node's, and each has its own clock" {
    run -0 --separate-stderr replay --gpu-programs gpus.csv --programs programs.csv --json --schedule
    [[ $stderr != *warning* ]]
    holds '.gpus == 4 and .gpu_jobs == 15 and .load_of == "gpus" and .saving_range == null'
    holds '[.programs[] | select(.runs_on == "gpu").jobs] | add == 15 and min > 0'
    holds 'jobs("per-job") | map({(.program): [.khz, .gpu_khz, .end - .start]}) | add
        | .matrix == [null, null, 10000] and .stream == [null, 1050000, 10200]'
    holds '.fixed_gpu_khz == null and .fixed_khz == 2000000'
    holds 'policy("bound").joules == (.policies | map(.joules) | min)'
    sed -i 's/5%/20%/' coast.conf
    run -0 --separate-stderr replay --gpu-programs gpus.csv --programs programs.csv
    [[ $output == *'fixed: 1.60 GHz, and 1.20 GHz on GPUs'* ]]
}

@test "coast finds most of per-job's saving from the GPUs' counters, with GPM and without" {
    for flag in --seed=1 --no-gpm; do
        run -0 --separate-stderr replay --gpu-programs gpus.csv "$flag" --json --schedule
        holds 'policy("coast").saving_percent > 0.7 * policy("per-job").saving_percent'
        holds 'policy("coast") | .killed_jobs == 0 and .past_tolerance_percent == 0'
        holds 'jobs("coast") | map(select(.program == "stream")) | all(.gpu_khz != null and .khz == null)'
    done
}

@test "without a table, GPU jobs follow the model, and the saving has a range" {
    run -0 --separate-stderr replay --json --html page.html
    holds 'policy("stock").busy_joules == 10000 * (18 * (100 + 280 / 4) + 15 * 2 * 380 + 3 * 2 * 60)'
    holds '.saving_range | .[1].saving_percent > .[0].saving_percent'
    grep -q '4 GPUs' page.html
}

@test "a job with --gpu-freq, or with GPUs that have no model, keeps full speed and says why" {
    sed -i 's/sbatch x/sbatch --gpu-freq=high x/' jobs.psv
    run -0 --separate-stderr replay --gpu-programs gpus.csv --json --schedule
    holds '.schedule | all(.gpu_khz == null)'
    [[ $output == *own_gpu_clock* ]]
    sed -i 's/--gpu-freq=high//' jobs.psv
    cp programs.conf coast.conf
    run -0 --separate-stderr replay --gpu-programs gpus.csv
    [[ $stderr == *'15 of 18 jobs hold GPUs'*GpuFrequencies*'--gpu-programs has no effect'* ]]
    [[ $output == *no_gpu_model* ]]
}

@test "a table with impossible times is named, and a bad one exits 2" {
    sed -i 's/^stream,1200,101/stream,1200,130/' gpus.csv
    run -0 --separate-stderr replay --gpu-programs gpus.csv --policies stock
    [[ $output == *'more than a clock can cause'*': stream.'* ]]
    cut -d, -f1,2,4 gpus.csv >untimed.csv
    run -2 replay --gpu-programs untimed.csv
    [[ $output == *untimed.csv*'two clocks'* ]]
}

@test "the GPU benchmark runs a cell, resumes, and publishes" {
    mkdir -p data/{gpu,traces,slurmconf}
    cp gpus.csv data/gpu/own.csv
    cp jobs.psv data/traces/small.psv
    cp slurm.conf data/slurmconf/small.conf
    bench() {
        SCOAST=$SCOAST "$BATS_TEST_DIRNAME/../bench/gpus/run" --tables own --traces small \
            --cells 0.6_5 --out cells --publish result data
    }
    printf '%s\n' '<!-- gpu-savings: begin -->' stale '<!-- gpu-savings: end -->' kept >result.md
    run -0 --separate-stderr bench
    [[ $(<result.md) == *begin*'coast, no GPM'*end*kept && $(<result.md) != *stale* ]]
    saved=$(jq '.policies[1].saving_percent' cells/own_small_0.6_5.gpm.json)
    grep -q ",coast,,$(printf %.2f "$saved")," result-gpus.csv
    touch before
    [[ $(bench) == "$output" && -z $(find cells -name '*.json' -newer before) ]]
}
