#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    GPU=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}/gpu
    cd "$BATS_TEST_TMPDIR" || return
    cat >gpu.csv <<'EOF'
program,mhz,seconds,watts,gpu_util,mem_util
dense,700,20,200,99,0.5
dense,1050,13.333,260,99,0.8
dense,1400,10,400,98,1
sparse,700,12,100,95,60
sparse,1050,10.667,140,95,68
sparse,1400,10,200,94,72
waits,700,10,62,5,0
waits,1400,10,90,4,0
EOF
}

model() {
    "$SCOAST" calibrate --gpu -n "$@" 2>/dev/null | cut -d ' ' -f 2-
}

@test "a GPU's model is the mean of the programs that keep it busy" {
    run -0 --separate-stderr "$SCOAST" calibrate --gpu --json -w 'g[1-2]' --idle-watts 55 gpu.csv
    jq -e '.models[0] | (.sensitivity - 0.6 | fabs) < 0.001 and .idle_source == "given" and
        [.programs[].used] == [true, true, false] and (.frequencies[0].slowdown - 1.6 | fabs) < 0.001 and
        .line == "NodeName=g[1-2] GpuFrequencies=700000,1050000,1400000 GpuWatts=150,200,300 GpuIdleWatts=55"' \
        <<<"$output"
}

@test "idle power comes from a table of an idle GPU, else from a light program, else is guessed" {
    printf '%s\n' gpu,mhz,watts_context_open,watts_no_context X,700,60,50 X,1400,80,52 >idle.csv
    [[ $(model gpu.csv --idle-table idle.csv) == *GpuIdleWatts=51 ]]
    [[ $(model gpu.csv) == *GpuIdleWatts=62 ]]
    run -0 --separate-stderr "$SCOAST" calibrate --gpu - < <(grep -v waits gpu.csv)
    [[ $stderr == *"GpuIdleWatts=60 is a guess"* ]]
    run -1 --separate-stderr "$SCOAST" calibrate --gpu idle.csv
    [[ $stderr == *"goes with --idle-table"* ]]
}

@test "a GPU's columns are told from its host's, as nvidia-smi heads them" {
    printf '%s\n' 'cpu_mhz, node_watts, clocks.mem [MHz], clocks.sm [MHz], power.draw [W], power.limit [W], utilization.gpu [%]' \
        '2000, 900, 1593 MHz, 700 MHz, 150.0 W, 400 W, 99 %' \
        '2100, 990, 1593 MHz, 1400 MHz, 300.0 W, 400 W, 98 %' >smi.csv
    [[ $(model smi.csv) == 'GpuFrequencies=700000,1400000 GpuWatts=150,300 '* ]]
}

@test "a row of totals does not turn shares into percentages" {
    printf '%s\n' program,mhz,watts,gr_active a,700,100,0.9 a,1400,200,0.9 b,700,60,0.5 b,1400,90,0.5 \
        Total,4200,450,2.8 >summed.csv
    [[ $(model summed.csv) == *' GpuWatts=100,200 '* ]]
}

@test "programs that were run at different clocks make one curve" {
    printf '%s\n' program,mhz,watts a,500,100 a,1000,200 a,1500,300 b,1000,400 b,1500,600 >uneven.csv
    [[ $(model uneven.csv) == *' GpuWatts=150,300,450 '* ]]
    [[ $(model uneven.csv --frequencies 750MHz,1.5GHz) == *'=750000,1500000 GpuWatts=225,450 '* ]]
    run -2 "$SCOAST" calibrate --gpu uneven.csv --frequencies 1GHz,2GHz
    [[ $output == *"2000000 kHz is outside the measured"* ]]
}

@test "of many clocks, 64 of the GPU's own are kept, with the lowest and the top" {
    awk 'BEGIN { print "mhz,watts"; for (f = 210; f <= 1980; f += 15) print f "," 50 + f / 4 }' >many.csv
    "$SCOAST" calibrate --gpu --json many.csv | jq -e '[.models[0].frequencies[].khz] |
        length == 64 and .[0] == 210000 and .[-1] == 1980000 and all(. % 15000 == 0) and . == unique'
}

@test "--subtract takes idle GPUs off a node's model, and the GPUs' line completes it" {
    printf '%s\n' state,mhz,watts idle,0,300 busy,1000,400 busy,2000,500 >node.csv
    echo 'PartitionName=p Window=60' >coast.conf
    "$SCOAST" calibrate -w g1 --subtract 200 node.csv >>coast.conf
    grep -q ' Watts=200,300 IdleWatts=100$' coast.conf
    printf '%s\n' 'NodeName=g1 Gres=gpu:4' 'PartitionName=p Nodes=g1' >slurm.conf
    run "$SCOAST" doctor --slurm-conf slurm.conf
    [[ $output == *"g1: the GPUs have no model"* ]]
    "$SCOAST" calibrate --gpu -w g1 --idle-watts 50 gpu.csv >>coast.conf
    run "$SCOAST" doctor --slurm-conf slurm.conf
    [[ $output == *"g1: the GPUs have a model"* ]]
}

@test "options that do not go with a GPU, and impossible figures, are refused" {
    for words in '--gpu' '--gpu --peak 2GHz gpu.csv' '--gpu --ceiling 1GHz gpu.csv' \
        '--idle-table gpu.csv gpu.csv' '--gpu --idle-watts 300 gpu.csv' '--subtract 70 gpu.csv'; do
        # shellcheck disable=SC2086
        run -2 "$SCOAST" calibrate $words
    done
    sed -i '3s/,99,/,-4,/' gpu.csv
    run -2 "$SCOAST" calibrate --gpu gpu.csv
    [[ $output == *"gpu.csv:3: '-4' under 'gpu_util' is neither"* ]]
}

@test "the measured A100 makes a model" {
    [[ -d $GPU ]] || skip "no measured tables"
    [[ $(model "$GPU/a100-spec.csv" --idle-table "$GPU/a100-idle.csv") == \
        'GpuFrequencies=510000,'*',1410000 GpuWatts=128.8,'*',273 GpuIdleWatts=78.9' ]]
}

@test "doctor says which GPUs are left alone, and why" {
    printf '%s\n' 'NodeName=g[1-2] Gres=gpu:a100:4,shard:16' 'NodeName=m1 Gres=gpu:a100_1g.5gb:7' \
        'NodeName=a1 Gres=gpu:mi250:8' 'NodeName=c1' 'PartitionName=p Nodes=ALL' GpuFreqDef=high >slurm.conf
    printf '%s\n' 'PartitionName=p Window=60' \
        'NodeName=g[1-2],m1,a1,c1 Frequencies=1GHz,2GHz Watts=200,300 IdleWatts=100' \
        "NodeName=g1 $(model gpu.csv)" >coast.conf
    run "$SCOAST" doctor --slurm-conf slurm.conf --slurm-version 24.11.5
    [[ $output == *"g1: the GPUs have a model"*"GpuFreqDef=high sets"*"g2: the GPUs have no model"* ]]
    [[ $output == *"a1: the GPUs are left alone"*"m1: MIG instances"*"g[1-2]: jobs with shards"* ]]
    run "$SCOAST" doctor --slurm-conf slurm.conf --slurm-version 22.05.8
    [[ $output != *GpuFreqDef* ]]
}
