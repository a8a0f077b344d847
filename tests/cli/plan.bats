#!/usr/bin/env bats
# scoast plan, from files.

bats_require_minimum_version 1.5.0

setup() {
    export TZ=UTC
    SCOAST=$(realpath "${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}")
    cp "$BATS_TEST_DIRNAME"/../fixtures/input/site/* "$BATS_TEST_TMPDIR"
    cd "$BATS_TEST_TMPDIR" || return
    NOW=$(date -d 2026-03-02T08:00:00 +%s)
}

plan() {
    "$SCOAST" plan --slurm-conf slurm.conf "$@"
}

# holds JOB FILTER: jq's filter is true of the job in $output.
holds() {
    jq -e --arg id "$1" --argjson now "$NOW" ".jobs[] | select(.job == \$id) | $2" <<<"$output"
}

@test "a job with time to spare is slowed on its only eligible node" {
    run -0 --separate-stderr plan --jobs queue.psv --json
    holds 11 '.eligible_nodes == "n4" and .nodes == "n4" and .state == "starts"'
    holds 11 ".start == \$now and .deadline == \$now + 8 * 3600"
    holds 11 '.khz == 2000000 and .limit_seconds == 5400 and .submitted_limit_seconds == 3600'
    holds 11 '.planned_joules == 189 * 5400 and .baseline_joules == 400 * 3600 + 100 * 1800'
    [[ -z $stderr ]]
}

@test "a job with no time to spare runs at full speed" {
    run -0 plan --jobs queue.psv --json
    holds 12 '.name == "a|b" and .eligible_nodes == "n3" and .khz == 3000000'
}

@test "a running job keeps its node, and an array is planned task by task" {
    run -0 plan --jobs queue.psv --json
    holds 10 '.state == "stock" and .nodes == "n1"'
    jq -e --argjson now "$NOW" '[.jobs[] | select(.name == "sweep")] |
        length == 2 and all(.eligible_nodes == "n[1-2]") and
        all(.nodes != "n1" or .start >= $now + 1800)' <<<"$output"
}

@test "an unmanaged job says why" {
    run -0 plan --jobs queue.psv --json
    holds 14 '.state == "stock" and .reason == "unlisted_partition" and .khz == null'
}

@test "a job that can run nowhere gives status 1 and the cause" {
    printf 'JobID|Constraints\n1|arm\n2|amd\n' >odd.psv
    run -1 --separate-stderr plan --jobs odd.psv --json
    holds 1 '.state == "refused" and (.why | contains("feature that no node has"))'
    holds 2 '.eligible_count == 2'
}

@test "Slurm's options select jobs" {
    ids() { plan --jobs queue.psv -nP "$@" | cut -d'|' -f1 | xargs; }
    [[ $(ids -u ann) == '11 12' ]]
    [[ $(ids -p debug) == 14 ]]
    [[ $(ids -j 13,10) == '10 13_1 13_2' ]]
    [[ $(ids 13_2 11 -u bob) == 13_2 ]]
    run -2 plan --jobs queue.psv 1
    [[ $output == *"no job '1'"* ]]
}

@test "one job is shown in full" {
    run -0 plan --jobs queue.psv 11
    [[ $output == *'Frequency      2.00 GHz, of at most 3.00 GHz'* ]]
    [[ $output == *'stretched from 01:00:00'* ]]
}

# queue ROW...: a dump of pending jobs, each JOBID|USER|MINUTES|CONSTRAINT, for whole nodes.
queue() {
    echo 'JobID|User|Timelimit|Constraints|State|Submit|Partition|ReqCPUS' >own.psv
    printf '%s|PENDING|2026-03-02T08:00:00|eco|8\n' "$@" >>own.psv
    printf '%s\n' SelectType=select/cons_tres 'NodeName=n1 CPUs=8 Feature=good' \
        'NodeName=n2 CPUs=8' 'PartitionName=eco Nodes=ALL Default=YES' >slurm.conf
    printf '%s\n' 'PartitionName=eco Slack=12:00:00 MaxSlowdown=2 MaxWait=60' \
        'NodeName=n1 Frequencies=1.2GHz,2.4GHz Watts=65,150 IdleWatts=50' \
        'NodeName=n2 Frequencies=1.2GHz,2.4GHz Watts=130,300 IdleWatts=100' >coast.conf
}

@test "each wait has its true reason, and a forecast clock" {
    queue '1|ann|00:10:00|' '2|bob|00:10:00|'
    run -0 plan --jobs own.psv --json
    holds 2 '.state == "waits" and .reason == "cheaper_node" and .nodes == "n1" and .khz == 1200000'
    holds 2 '.clock_reason != null and .sensitivity == 1 and .clocks == []'
    queue '1|ann|00:10:00|' '2|ann|00:10:00|'
    run -0 plan --jobs own.psv --json
    holds 2 '.state == "starts" and .nodes == "n2"'
    queue '1|ann|20:00:00|good' '2|ann|00:10:00|good' '3|ann|00:10:00|good'
    sed -i s/Slack=12:00:00/Window=20:15:00/ coast.conf
    run -0 plan --jobs own.psv --json
    holds 2 '.reason == "busy_nodes"'
    holds 3 '.reason == "overload"'
}

@test "a power cap holds starts" {
    queue '1|ann|00:10:00|' '2|ann|00:10:00|'
    sed -i s/MaxSlowdown=2/MaxSlowdown=3/ coast.conf
    echo PowerCap=180 >>coast.conf
    run -0 plan --jobs own.psv --json
    holds 1 '.state == "starts" and .khz == 1200000'
    holds 2 '.state == "waits" and .reason == "power_cap" and .start == null'
    jq -e '.watts == 165' <<<"$output"
    echo PowerCap=100 >>coast.conf
    run -0 plan --jobs own.psv
    [[ $output == *'The cap of 100 W cannot be held'* ]]
}

@test "no job starts in a partition that is down or inactive, but one that drains runs its queue" {
    for state in DOWN INACTIVE DRAIN; do
        queue '1|ann|01:00:00|'
        sed -i "s/Default=YES/& State=$state/" slurm.conf
        run -0 --separate-stderr plan --jobs own.psv --json
        if [[ $state == DRAIN ]]; then
            holds 1 '.state == "starts"'
        else
            holds 1 '.start == null and .nodes == null and (.why | contains("partition is down"))'
        fi
    done
}

@test "energies that are compared have one unit" {
    queue '1|ann|01:40:00|'
    run -0 plan --jobs own.psv
    [[ $output == *': 217 Wh, against 333 Wh '* ]]
    run -0 plan --jobs own.psv 1
    [[ $output == *'217 Wh over'*'333 Wh at top'* ]]
}

@test "SWF is read from a gzip pipe" {
    run -0 plan --jobs - --json < <(gzip <trace.swf)
    holds 2 '.eligible_count == 4 and (.nodes | test("[-,]"))'
}

@test "files saved in other ways give the same plan" {
    plan --jobs queue.psv --json >clean.json
    for encoding in UTF-16 UTF-16BE LATIN1; do
        mkdir "$encoding"
        for file in slurm.conf coast.conf queue.psv; do
            sed 's/$/\r/' "$file" | iconv -f UTF-8 -t "$encoding" >"$encoding/$file"
        done
        (cd "$encoding" && plan --jobs queue.psv --json) | cmp - clean.json
    done
}

@test "skipped rows are counted and explained" {
    printf '15|cut short\n' >>queue.psv
    run -0 --separate-stderr plan --jobs queue.psv --json
    [[ $stderr == *'queue.psv: skipped 1 row: it has fewer fields than the header (at line 8)' ]]
    jq -e '.skipped_rows == 1' <<<"$output"
}

@test "a job's name stays text" {
    run -0 plan --jobs queue.psv --csv --html plan.html
    [[ $output == *"'=1+2 <b>"* ]]
    grep -q '=1+2 &lt;b' plan.html || grep -q '=1+2 \\u003cb' plan.html
    run -1 grep -F '=1+2 <b>' plan.html
}

@test "bad files and usage give status 2, and name the cause" {
    echo 'PartitionName=debug Slak=5' >>coast.conf
    run -2 --separate-stderr plan --jobs queue.psv
    [[ -z $output && $stderr == *'coast.conf:4: Slak=5: unknown key; did you mean Slack?' ]]
    run -2 plan --conf missing.conf
    [[ $output == *'missing.conf: cannot open'* ]]
    run -2 plan --jobs 11
    [[ $output == *'--jobs takes a file'* ]]
    run -2 env SLURM_CONF=missing/slurm.conf "$SCOAST" plan
}

@test "the example coast.conf is valid" {
    run -0 plan --conf "$BATS_TEST_DIRNAME/../../doc/coast.conf.example"
    [[ $output == *'a power model for 4 of 4 nodes'* ]]
}

@test "a preview leaves to Slurm the jobs that the plugin would" {
    cp slurm.conf plain.conf
    echo 'TopologyPlugin=topology/block' >>slurm.conf
    run -0 --separate-stderr plan --jobs queue.psv --json
    holds 11 '.state == "stock" and .reason == "slurm_places"'
    sed 's/^PartitionName=eco/& LLN=YES/' plain.conf >slurm.conf
    run -0 --separate-stderr plan --jobs queue.psv --json
    holds 11 '.state == "stock" and .reason == "slurm_places"'
    sed 's/^PartitionName=eco/& ExclusiveUser=YES/' plain.conf >slurm.conf
    run -0 --separate-stderr plan --jobs queue.psv --json
    holds 11 '.state == "stock" and .reason == "unsupported"'
}

@test "a slowed job is told why it is slow, and why it is no slower" {
    run -0 plan --jobs queue.psv 11
    [[ $output == *'Why            slowed to 2.00 GHz to save energy: there it takes 50% longer'* ]]
    [[ $output == *'No slower      '* ]]
}

@test "a preview keeps exempt jobs at full speed, and names the line that says so" {
    printf '%s\n' ExemptUsers=ann ExemptNodes=n2 >>coast.conf
    run -0 plan --jobs queue.psv --json
    holds 11 '.khz == 3000000 and .clock_reason == "exempt" and .clock_cause == "ExemptUsers=ann"'
    holds 13_1 '.nodes == "n2" and .khz == 3000000 and (.why | contains("ExemptNodes=n2"))'
    holds 13_2 '.nodes == "n1" and .khz < 3000000 and .clock_cause == null'
}

@test "a preview keeps to Tolerance" {
    queue '1|ann|01:00:00|'
    sed -i s/MaxWait=60/Tolerance=100%/ coast.conf
    run -0 plan --jobs own.psv --json
    holds 1 '.khz == 1200000'
    sed -i s/Tolerance=100%/Tolerance=5%/ coast.conf
    run -0 plan --jobs own.psv --json
    holds 1 '.planned_seconds <= 1.05 * 3600 and .clock_reason != "efficient"'
}

# gpu_site JOB...: g1 has 4 GPUs and g2 has 2. A job is "ID|STATE|TRES|NODES|SUBMITLINE".
gpu_site() {
    printf '%s\n' SelectType=select/cons_tres GresTypes=gpu,shard 'NodeName=g1 CPUs=32 Gres=gpu:4' \
        'NodeName=g2 CPUs=32 Gres=gpu:2,shard:8' 'PartitionName=p Nodes=ALL Default=YES' >slurm.conf
    cat >coast.conf <<END
PartitionName=p Slack=12:00:00 MaxSlowdown=2 Sensitivity=0.1
NodeName=DEFAULT Frequencies=1200000,3000000 Watts=119,400 IdleWatts=100
NodeName=g[1-2] GpuFrequencies=1000MHz,1400MHz GpuWatts=180,400 GpuIdleWatts=60
END
    echo 'JobID|State|AllocTRES|NodeList|SubmitLine|Submit|Start|Elapsed|Timelimit' >gpus.psv
    printf '%s|2026-03-02T08:00:00|2026-03-02T08:00:00|00:00:00|01:00:00\n' "$@" >>gpus.psv
}

@test "a total of GPUs is planned over unequal nodes, at a lower GPU clock" {
    gpu_site '1|PENDING|cpu=2,node=1,gres/gpu=6||' '2|PENDING|cpu=1,node=1||'
    run -0 --separate-stderr plan --jobs gpus.psv --json
    holds 1 '.state == "starts" and .gpus == 6 and .gpus_by_node == {g1: 4, g2: 2}'
    holds 1 '.gpu_khz == 1000000 and .khz == 3000000 and .planned_joules > 6 * 180 * 3600'
    holds 2 '.gpus == null and .gpu_khz == null and .gpus_by_node == {}'
    run -0 --separate-stderr plan --jobs gpus.psv --html plan.html
    [[ ${lines[0]} == *'FREQUENCY  GPUS  GPU_CLOCK'* && ${lines[1]} == *' 6   1.00 GHz'* ]]
    grep -q 1000000 plan.html
    run -0 --separate-stderr plan --jobs gpus.psv 1
    [[ $output == *'GPUs           6: 4 on g1, 2 on g2'* ]]
    [[ $output == *'GPU clock      1.00 GHz, of at most 1.40 GHz'* ]]
    run -0 --separate-stderr plan --jobs gpus.psv --csv
    [[ ${lines[0]} == *,refunded_seconds,gpus,gpu_khz* ]]
}

@test "a running job holds its own share of each node's GPUs" {
    gpu_site '1|RUNNING|cpu=2,node=2,gres/gpu=5|g[1-2]|' '2|PENDING|cpu=1,node=1,gres/gpu=1||' \
        '3|PENDING|cpu=1,node=1,gres/gpu=1||'
    run -0 --separate-stderr plan --jobs gpus.psv --json
    holds 1 '.gpus_by_node == {g1: 4, g2: 1}'
    holds 2 '.state == "starts" and .nodes == "g2"'
    holds 3 '.state == "waits" and .reason == "busy_nodes"'
}

@test "a preview says which GPUs are left alone" {
    gpu_site '1|PENDING|cpu=1,node=1,gres/gpu=1||sbatch --gpu-freq=low x' \
        '2|PENDING|cpu=1,node=1,gres/shard=2||' '3|PENDING|cpu=1,node=1,gres/gpu=3||'
    run -0 --separate-stderr plan --jobs gpus.psv --json
    holds 1 '.clock_reason == "own_gpu_clock" and .gpu_khz == 1400000 and .khz == 3000000'
    holds 2 '.clock_reason == "shared_gpu" and .gpus == 0.5'
    holds 3 '.gpu_khz == 1000000'
    sed -i 's/ GpuFreq.*//' coast.conf
    run -0 --separate-stderr plan --jobs gpus.psv --json
    holds 3 '.clock_reason == "no_gpu_model" and .khz == 3000000 and .gpu_khz == null'
}
