#!/usr/bin/env bats
# scoast report on dumps. In jobs.psv, 101 ran as planned for half its expected time, 102 and 103
# did not get their clock, 104's tasks shared a node, 106 was observed and 107 had no meter.

bats_require_minimum_version 1.5.0

# shellcheck source=tests/cli/report.bash
source "$BATS_TEST_DIRNAME/report.bash"

# refused MESSAGE [OPTION]...
refused() {
    local status=0
    "$SCOAST" report "${@:2}" >out 2>err || status=$?
    cat err
    [[ $status == 2 && ! -s out ]] && grep -qF -- "$1" err
}

@test "measured energy counts each node's time once" {
    expect '[.rows[].measured_joules]' '[720000,1440000,1440000,270000,810000,960000,null]'
    expect '[.total | .jobs, .measured_jobs, .measured_joules]' '[7,6,5640000]'
}

@test "only a clock that was applied saves, in proportion to the run time" {
    expect '[.rows[0:3][] | [.clock, .planned_joules, .baseline_joules, .saving_joules]]' \
        '[["applied",720000,900000,180000],["overridden",720000,900000,0],["not applied",720000,900000,0]]'
    expect '[.total | .saving_joules, .saving_percent, .late_jobs]' '[180000,5,1]'
}

@test "an observed job shows what coast would have saved, apart from the saving" {
    expect '.total | [.saving_joules, .would_save_joules, .would_save_percent]' \
        '[null,180000,20]' -j 106
    run -0 "$SCOAST" report --input "$dump" -j 106
    [[ $output == *WOULD_SAVE*'would have saved'* && $output != *SAVING* ]]
}

@test "every grouping sums to the same total" {
    for by in job user account partition nodetype node; do
        expect '[([.rows[].measured_joules] | add), ([.rows[].saving_joules] | add)]' \
            '[5640000,180000]' --by "$by"
    done
    expect '[.rows[] | [.user, .jobs, .measured_joules, .meter]]' \
        '[["alice",3,2970000,"measured"],["bob",4,2670000,"partly measured"]]' --by user
}

@test "node types come from coast.conf, else slurm.conf, else names" {
    expect '[.rows[].nodetype]' '["m*","n*"]' --by nodetype
    printf '%s\n' 'NodeName=m[1-2] CPUs=4 Features=big' 'NodeName=n[1-2] CPUs=4' >slurm.conf
    echo 'NodeName=n[1-4] Frequencies=2GHz,3GHz Watts=200,400 IdleWatts=90' >coast.conf
    expect '[.rows[] | [.nodetype, .jobs]]' '[["big",3],["n[1-4]",4]]' --by nodetype
    echo 'NodeName=n1 Watts=many' >coast.conf
    expect '[.rows[].nodetype]' '["big","n*"]' --by nodetype
    refused coast.conf:1 --input "$dump" --conf coast.conf
}

@test "a filter leaves a job's share of a node as it is" {
    expect '[.rows[] | [.job, .measured_joules]]' '[["104_2",810000]]' -u alice -p plain
    expect '[.rows[].job]' '["101","104_1","104_2"]' -j 104,101
    expect '[.rows[].job]' '["104_1"]' -j 104_1,102 -A biology
    expect '[.rows, .total.jobs]' '[[],0]' -u nobody
}

@test "-S and -E take whole jobs, and with -T adjacent windows add up" {
    expect '[.rows[].job]' '["103","106"]' -S 2026-01-01T09:00 -E 2026-01-02
    expect '.total | [.measured_joules, .late_jobs]' '[720000,0]' -j 103 -T -E 2026-01-01T10:00
    expect '.total | [.measured_joules, .late_jobs]' '[720000,1]' -j 103 -T -S 2026-01-01T10:00
}

@test "cost and CO2 follow the rates" {
    expect '.total | [.cost, .saving_cost, .co2_kg, .saving_co2_kg]' '[0.06,0.015,0.08,0.02]' \
        -j 101 --price 0.3 --co2 400
    expect '.total | [.cost, .co2_kg]' '[null,null]'
}

@test "with no meter and no coast it says so, and shows no zero" {
    printf '%s\n' 'JobID|Elapsed|ConsumedEnergy' '1|01:00:00|0' '2|01:00:00|' >plain.psv
    run -0 "$SCOAST" report --input - <plain.psv
    [[ $output == *$'\n1 '*'not measured'* && $output != *kWh* && $output != *SAVING* ]]
    run -0 "$SCOAST" report --input plain.psv --prometheus
    [[ $output == *'coast_measured_jobs{partition=""} 0'* && $output != *joules* ]]
}

@test "CSV, --parsable2 and Prometheus hold rows only, in bare numbers" {
    run -0 --separate-stderr "$SCOAST" report --input "$dump" --by user --csv
    [[ ${#lines[@]} == 3 && ${lines[0]} == user,jobs,* && ${lines[1]} == alice,3,2,0,3,measured,2970000,* ]]
    run -0 --separate-stderr "$SCOAST" report --input "$dump" --by user -nP
    [[ ${#lines[@]} == 2 && ${lines[0]} == 'alice|3|2|0|3|measured|2970000|'* ]]
    "$SCOAST" report --input "$dump" --prometheus >metrics
    grep -Fx 'coast_saving_joules{partition="eco"} 180000' metrics
    run -1 grep -Ev '^# (HELP|TYPE) coast_|^coast_[a-z0-9_]+\{(partition|reason)="[a-z_]+"\} [0-9.]+$' metrics
}

@test "rows in any order, and repeated, give the same report" {
    "$SCOAST" report --input "$dump" --csv >clean
    { head -1 "$dump" && tail -n +2 "$dump" | tac && tail -n +2 "$dump"; } >mixed.psv
    "$SCOAST" report --input mixed.psv --csv 2>err | cmp - clean
    grep 'skipped 7 rows: the same run' err
    grep 'skipped 2 rows: the job has not started' err
}

@test "names stay text in every output" {
    local name='=1+1</script><img src=x onerror=alert(1)>"\&'
    printf 'JobID|JobName|User|Start|End|NodeList\n1|%s\e[2J|%s|%s|n1\n' "$name" "$name" \
        '2026-01-01T00:00:00|2026-01-01T01:00:00' >names.psv
    dump=names.psv expect '.rows[0].user' "$(jq -n --arg name "$name" '$name')"
    "$SCOAST" report --input names.psv --html page.html >table
    run -1 grep -E $'<img|\e' page.html
    run -1 grep $'\e' table
    "$SCOAST" report --input names.psv --csv | grep -F "1,\"'=1+1"
    "$SCOAST" report --input names.psv --prometheus --by user | grep -F '>\"\\&"} 1'
}

@test "the page holds the timeline, the power and the tables, and loads nothing" {
    "$SCOAST" report --input "$dump" --html page.html
    sed -n '/id="data"/,/<\/script>/p' page.html | sed 's/<[^>]*>//g' >page.json
    [[ $(jq -c '[.nodes[][0]]' page.json) == '["m1","m2","n1","n2"]' ]]
    [[ $(jq -c '[.events[] | select(.[0] == "j") | .[3]]' page.json) == '[2000000,0,0,0,0,0,0]' ]]
    [[ $(jq -c '[.series[].levels[1]]' page.json) == '[900,950]' ]]
    [[ $(jq -c '[.tables[] | length]' page.json) == '[2,2,2,2,2,7,2,3]' ]]
    run -1 grep -E 'https?:|src=|href=|url\(' page.html
}

@test "a damaged record is reported, and claims nothing" {
    printf '%s\n' 'JobID|ElapsedRaw|AdminComment' '1|60|{"coast":{"version":1,"khz":20' \
        '2|60|{"coast":{"version":99}}' '3|60|a note' >damaged.psv
    dump=damaged.psv expect '.total | [.jobs, .managed_jobs, .saving_joules]' '[3,0,null]'
    "$SCOAST" report --input damaged.psv 2>&1 | grep 'warning.*damaged.*: 2;'
}

@test "bad usage and input are refused with the cause" {
    refused 'missing.psv' --input missing.psv
    refused "--by takes job, user" --by colour
    refused 'exclude each other' --csv --prometheus
    refused "--price: nan" --price nan
    refused "--starttime takes a time" --input "$dump" -S soon
    refused 'is not after' --input "$dump" -S 2026-01-02 -E 2026-01-01
    refused '--jobs takes ids' --input "$dump" -j 12,
    refused 'no Cluster column' --input "$dump" -M other
    refused 'cannot write' --input "$dump" --html no/such/page.html
    { echo 'JobID|NodeList' && seq -f '%g|n[1-1000000]' 40; } >wide.psv
    refused 'wide.psv:35: jobs and steps have more than' --input wide.psv
    cp "$dump" copy.psv
    refused 'would overwrite' --input copy.psv --html ./copy.psv
    cmp "$dump" copy.psv
    refused 'set SLURM_CONF, or give --input'
    echo 'NodeName=n1' >slurm.conf
    refused 'AccountingStorageType'
}

@test "public sites' dumps are read" {
    local data=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}
    [[ -d $data/sacct ]] || skip "no public data"
    # The second job ran beside the first, whose 54156 J hold its 999 J already.
    dump=$data/sacct/aalto-slurm2sql.psv expect '[.rows[].measured_joules]' '[53823,333]'
    dump=$data/sacct/ubhpc-2021-10.psv expect '.total | [.jobs > 0, .meter]' '[true,"not measured"]'
}
