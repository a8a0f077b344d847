#!/usr/bin/env bats
# What scoast report opens with, its columns, days, accounts, prices and GPUs.
#
# In gpus.psv each node draws 300 W busy and 100 W idle, and each of its two GPUs 200 W and 50 W.
# From 08:00, 301 runs for two hours, with its GPUs at 125 W from 08:30; its meter includes them.
# 302 and 303 are observed for an hour each: 302's meter leaves out the GPUs, and 303 has none.

bats_require_minimum_version 1.5.0
# shellcheck source=tests/cli/report.bash
source "$BATS_TEST_DIRNAME/report.bash"

with_gpus() {
    use_dump "$fixtures/gpus.psv"
    { cat "$fixtures/gpus.conf" && printf '%s\n' "$@"; } >coast.conf
}

report() {
    "$SCOAST" report --input "$dump" "$@"
}

@test "GPU joules are shown for every job, and count once" {
    with_gpus
    expect '[.rows[] | [.gpu_joules, .measured_joules, .energy_joules, .modelled_joules]]' \
        '[[2070000,4230000,4230000,0],[1440000,1080000,2520000,0],[1440000,null,2520000,1080000]]'
    expect '.rows[0] | [.gpu_khz, .mean_gpu_khz, .gpu_clock_steps, .mean_khz, .saving_joules]' \
        '[1050000,1140000,"0:1410000 1800:1050000",3000000,810000]'
    report -j 301 | grep -F 'slowed to 1050 MHz on its GPUs to save energy'
    printf '%s\n' AcctGatherEnergyType=acct_gather_energy/rapl 'NodeName=g[1-3] CPUs=4' >slurm.conf
    expect '.rows[0].energy_joules' 6300000
}

@test "on a shared node each job gets its own GPUs' joules, and the rest goes by CPUs" {
    local record='{"coast":{"version":1,"state":"stock","gpus":1,"gpu_joules":600,"gpu_seconds":10}}'
    printf '%s\n' 'JobID|Start|End|NodeList|AllocCPUS|ConsumedEnergyRaw|AdminComment' \
        "1|1700000000|1700000010|g1|1|1000|$record" '2|1700000000|1700000010|g1|3|1000|' >shared.psv
    dump=shared.psv expect '[.rows[].energy_joules]' '[700,300]'
}

@test "the saving is a share of the whole cluster's energy, with its idle nodes" {
    with_gpus
    expect '.summary | [.start, .end, .idle_joules, .energy_joules, .saving_joules, .saving_percent]' \
        '[1767254400,1767261600,1440000,10710000,810000,7.031]'
    expect '.summary | [.idle_joules, .energy_joules]' '[720000,5355000]' -E 2026-01-01T09:00
    expect '.summary.idle_joules' 3600000 -S 2026-01-01T07:00
    expect '.summary | [.subject, .idle_joules, .energy_joules]' \
        '["Account physics",null,4230000]' -A physics
    rm coast.conf
    report | grep -F 'without idle nodes'
}

@test "an idle node is off once SuspendTime has passed" {
    with_gpus
    printf '%s\n' 'SuspendProgram=/bin/true' 'ResumeProgram=/bin/true' 'SuspendTime=600' \
        'NodeName=g[1-3] CPUs=4 Gres=gpu:2' 'PartitionName=gpu Nodes=ALL' >slurm.conf
    expect '.summary.idle_joules' 120000
}

@test "observed and managed jobs together give a total that adds up" {
    expect '.total | [.saving_joules, .would_save_joules, .baseline_joules]' '[180000,180000,3600000]'
    expect '.total | [.saving_percent, .would_save_percent]' '[5,5]'
    expect '[.rows[].baseline_joules] | add' 3600000
}

@test "every line fits 100 columns, and energy is in kWh alone" {
    local by
    with_gpus 'PowerCap=900 From=2026-01-01T08:10:00 Until=2026-01-01T09:50:00'
    sed "s/train/$(printf 'long-name-%.0s' {1..20})/; s/biology/$(printf 'x%.0s' {1..150})/" "$dump" >long.psv
    use_dump long.psv
    for by in job user account partition nodetype node day qos; do
        report --by "$by" --price 0.25 --co2 350
    done >text
    run -1 grep -E '.{101}|[0-9] ([kM]?J|M?Wh)' text
    [[ $(grep -c 'ENERGY .* SAVING .* COST .* CO2_KG' text) == 8 ]]
}

@test "-o picks columns as in sacct, for people and for programs" {
    with_gpus
    [[ $(report -o JobID,jobname%4,user%-7,ener -n | head -1) == '301    tra+  alice    1.175 kWh' ]]
    [[ $(report -o account,gpu_energy,jobs --by account -P | xargs) == \
        'account|gpu_joules|jobs biology|2880000|2 physics|2070000|1' ]]
    expect '.rows[0]' '{"job":"301","qos":"long"}' -o jobid,qos
    [[ $(report -o ALL --csv) == "$(report --csv)" ]]
    report --helpformat | grep -E '^GPU_ENERGY +gpu_joules$'
    run -2 report -o jobid,colour
    [[ $output == *"no field 'colour'"* ]]
    run -2 report -o name%x
    run -2 report -o ,
}

@test "a job is divided among its local days, also when the clocks change" {
    printf '%s\n' 'JobID|QOS|Start|End|ConsumedEnergyRaw' \
        '1|long|2026-03-28T23:00:00|2026-03-30T02:00:00|2600' \
        '2|normal|2026-10-25T00:00:00|2026-10-26T01:00:00|5200' >days.psv
    use_dump days.psv
    TZ=CET-1CEST,M3.5.0,M10.5.0/3 expect '[.rows[] | [.day[5:], .measured_joules]]' \
        '[["03-28",100],["03-29",2300],["03-30",200],["10-25",5000],["10-26",200]]' --by day
    expect '[.rows[] | [.qos, .jobs]]' '[["long",1],["normal",1]]' --by qos
}

@test "-A takes in the accounts below" {
    with_gpus
    printf '%s\n' 'Account|Par Name' 'root|' 'science|root' 'physics|science' 'physics|' \
        'biology|root' 'a|b' 'b|a' >accounts
    expect '[.rows[].job]' '["301"]' -A Science --hierarchy accounts
    expect '[.rows[].job]' '["301","302","303"]' -A root --hierarchy accounts
    report -A science 2>&1 | grep -F 'give --hierarchy'
    run -2 report -A science --hierarchy "$dump"
    [[ $output == *'expected the columns Account and ParentName'* ]]
}

@test "a series prices each job and idle node by its own hours, and coast.conf gives the default" {
    printf '%s\n' 'Time (UTC),Price (EUR/MWh)' '2026-01-01 08:00,100' '2026-01-01 09:00,-300' >price.csv
    with_gpus "Price=$PWD/price.csv" Carbon=360
    expect '[.rows[].energy_cost]' '[-0.1175,0.07,-0.21]'
    expect '[.currency, .summary.cost, .summary.co2_kg, .total.saving_cost]' \
        '["EUR",-0.2975,1.071,-0.0225]'
    expect '.rows[0].cost' 2.35 --price 2
}

@test "a record that ran through a suspension with no energy claims what its twin does" {
    local start='{"coast":{"version":1,"khz":2000000,"top_khz":3000000,"clock":"applied","belief":'
    start+='{"basis":"measured"},"lease":{"khz":2000000,"until":1700009000},"tally":{"watts":180,'
    start+='"top_watts":300,"slowdown":1,"cycles":0.5,"joules":5400,"missed":15,'
    printf '%s\n' 'JobID|Start|End|ElapsedRaw|AdminComment' \
        "1|1700000000|1700000040|40|$start\"at\":1700000030,\"slow\":30}}}" \
        "2|1700000000|1700000100|40|$start\"at\":1700000090,\"slow\":90}}}" \
        "3|1700000000|1700000100|40|$start\"at\":1700000030,\"slow\":30}}}" >paused.psv
    dump=paused.psv expect '[.rows[] | [.planned_joules, .saving_percent]] | unique' '[[7200,40]]'
}
