#!/usr/bin/env bats
# scoast simulate where there is no coast.conf, or no trace.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cd "$BATS_TEST_TMPDIR" || return
    export SLURM_CONF=$PWD/slurm.conf TZ=UTC
    stderr=
    cat >slurm.conf <<'END'
SelectType=select/cons_tres
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageTRES=gres/gpu
NodeName=a[1-2] CPUs=256 ThreadsPerCore=2 Features=amd,rome
NodeName=i1 CPUs=20 Features=amd64,ib
NodeName=g1 CPUs=64 Gres=gpu:tesla_v100-pcie:2 Features=icelake
PartitionName=batch Nodes=ALL Default=YES
END
    # Each day a long job on both a nodes, and one on the GPUs.
    awk 'BEGIN {
        print "JobID|JobName|User|Partition|Submit|NNodes|NCPUS|Timelimit|ElapsedRaw|AllocTRES"
        for (day = 1; day <= 3; day++) {
            print day "1|cfd" day "|u1|batch|2026-01-0" day "T08:00:00|2|512|12:00:00|20000|cpu=512"
            print day "2|train|u2|batch|2026-01-0" day "T09:00:00|1|8|12:00:00|15000|cpu=8,gres/gpu=2"
        } }' >jobs.psv
}

holds() {
    jq -e "$1" <<<"$output"
}

# answers COMMAND SCRIPT: puts a stand-in for one of Slurm's commands on the PATH.
answers() {
    mkdir -p bin
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
    PATH=$PWD/bin:$PATH
}

@test "it names the nearest types with their credit, a range, and what it assumed" {
    run -0 --separate-stderr "$SCOAST" simulate jobs.psv
    text=$(xargs -d '\n' <<<"$output" | tr -s ' ')
    [[ $text == *'2 nodes of 128 cores as snellius-rome'*'1 node of 20 cores as xeon-6248'* ]]
    [[ $text == *'as xeon-8360y'*'GPUs as v100'* && $text == *SURF*NHR@FAU*'Chung et al.'* ]]
    [[ $text =~ [0-9]\ to\ [0-9.]+\ kWh,.*\ EUR,.*\ kg\ of\ CO2.*more\ node\ hours ]]
    [[ $text == *'0.2 EUR per kWh, which is assumed'*'300 g per kWh, which is assumed'* ]]
    [[ $text == *'A larger saving needs no coast. Powering idle nodes down'* ]]
}

@test "the range holds its scenarios, in kWh, money and CO2, and the assumed coast.conf loads" {
    run -0 --separate-stderr "$SCOAST" simulate --json --price 0.5CHF --co2 100 \
        --save-conf assumed.conf jobs.psv
    holds '.range.saving_kwh == (.scenarios | map(.saving_kwh) | {low: min, high: max})'
    holds '.scenarios[0].saving_percent < .scenarios[2].saving_percent - 1'
    holds '.scenarios | all(.added_node_hours_percent | . > 0 and . < 8)'
    holds '.scenarios | all((.saving_cost - 0.5 * .saving_kwh | fabs) +
        (.saving_co2_kg - 0.1 * .saving_kwh | fabs) < 1e-6)'
    holds '.currency == "CHF" and (.price_assumed or .co2_assumed | not)'
    diff <(jq -j .coast_conf <<<"$output") assumed.conf
    run -0 --separate-stderr "$SCOAST" simulate --json --policies stock --conf assumed.conf jobs.psv
    holds '.price_per_kwh == 0.5 and .stand_in_nodes + .unmetered_nodes == 0'
    run -2 "$SCOAST" simulate --save-conf assumed.conf jobs.psv
    [[ $output == *'assumed.conf: cannot write: File exists'* ]]
}

@test "powering down gets no credit for the time after the last arrival" {
    printf '%s\n' 'NodeName=n[1-2] CPUs=40' 'PartitionName=batch Nodes=ALL Default=YES' >slurm.conf
    printf '%s\n' 'JobID|Submit|NNodes|NCPUS|Timelimit|ElapsedRaw' \
        '1|2026-01-01T00:00:00|2|80|2-00:00:00|90000' '2|2026-01-02T01:00:00|1|40|3-00:00:00|200000' >full.psv
    run -0 --separate-stderr "$SCOAST" simulate --json full.psv
    holds '.without_coast[0] | (.saving_percent | fabs) < 0.01 and (.larger | not)'
}

@test "powering down is not offered to a site that does it" {
    run -0 --separate-stderr "$SCOAST" simulate --json jobs.psv
    holds '.without_coast[0] | .larger and .saving_percent > 30 and .added_wait_seconds > 0'
    run -0 --separate-stderr "$SCOAST" simulate --json --suspend-time 300 jobs.psv
    holds '.without_coast | all(.measure | test("power down") | not)'
}

@test "a coast.conf is used if there is one, and a broken one is not passed over" {
    echo 'Mode=Sideways' >coast.conf
    run -2 "$SCOAST" simulate jobs.psv
    [[ $output == *coast.conf:1:* ]]
    run -0 --separate-stderr "$SCOAST" simulate --forecast --csv jobs.psv
    [[ ${lines[2]} == mixed,* ]]
    rm coast.conf
    run -0 --separate-stderr "$SCOAST" simulate --json --policies per-job jobs.psv
    holds '.policies[1].saving_percent > 0'
    [[ $stderr == *'with no coast.conf'*snellius-rome* ]]
}

@test "with no trace it replays the last 30 days from sacct, and cuts a job to them" {
    now=$(date +%s)
    printf '%s\n' 'JobID|Partition|Submit|Start|NNodes|NCPUS|Timelimit|ElapsedRaw' \
        "1|batch|$((now - 50 * 86400))|$((now - 30 * 86400 - 80000))|1|20|2-00:00:00|86400" \
        "2|batch|$((now - 86400))|$((now - 86400))|1|20|2-00:00:00|3600" >recent.psv
    answers sacct 'case "$*" in *--allusers*now-30days*) cat recent.psv ;; *) exit 1 ;; esac'
    answers sacctmgr true
    run -0 --separate-stderr "$SCOAST" simulate --json
    holds '.jobs == 2 and (.span_seconds / 86400 | . > 29 and . < 29.1)'
}

@test "it says why there is no history" {
    answers sacct 'echo "sacct: error: Connection refused" >&2; exit 1'
    run -2 "$SCOAST" simulate
    [[ $output == *'Connection refused'*'sacct failed'*'give a trace instead'* ]]
    answers sacct 'head -n 1 jobs.psv'
    answers sacctmgr true
    run -2 "$SCOAST" simulate
    [[ $output == *'the last 30 days give nothing to replay'* ]]
    sed -i /AccountingStorageType/d slurm.conf
    run -2 "$SCOAST" simulate
    [[ $output == *'the cluster has no accounting'* ]]
}
