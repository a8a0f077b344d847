#!/usr/bin/env bats
# Price and Carbon, in simulate and doctor. tests/unit/tariff_series.c has the forms of a series.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cd "$BATS_TEST_TMPDIR" || return
    export TZ=UTC
    stderr=
    printf '%s\n' 'NodeName=n[1-2] CPUs=1' 'PartitionName=eco Nodes=ALL Default=YES' >slurm.conf
    printf '%s\n' 'PartitionName=eco Tolerance=10%' \
        'NodeName=n[1-2] Frequencies=1GHz,2GHz Watts=150,400 IdleWatts=100' >coast.conf
    printf '%s\n' 'JobID|Submit|NNodes|NCPUS|Timelimit|ElapsedRaw' \
        '1|2026-01-15T00:00:00|1|1|02:00:00|3600' '2|2026-01-15T02:00:00|1|1|02:00:00|3600' >jobs.psv
    printf '%s\n' 'Time (CET);Price [EUR/MWh]' '15.01.2026 01:00;100,0' '15.01.2026 02:00;-50,0' \
        '15.01.2026 03:00;250,0' >spot.csv
}

simulate() {
    "$SCOAST" simulate --slurm-conf slurm.conf "$@" jobs.psv
}

holds() {
    jq -e "def near(\$x): (. - \$x | fabs) < 1e-9; $1" <<<"$output"
}

@test "each hour's energy has that hour's price, idle nodes included" {
    # 0.5 kWh at 0.1, 0.2 kWh at -0.05, and 0.5 kWh at 0.25.
    run -0 --separate-stderr simulate --json --policies stock --price spot.csv --co2 500
    holds '.policies[0] | (.kwh | near(1.2)) and (.cost | near(0.165)) and (.co2_kg | near(0.6))'
    holds '.currency == "EUR" and .price_uncovered_seconds == 0'
    run -0 --separate-stderr simulate --json --price spot.csv --co2 500
    holds '.policies | all(.co2_kg > 0) and (map(select(.cost == null).policy) == ["bound"])'
    run -0 --separate-stderr simulate
    [[ $output != *COST* ]]
}

@test "coast.conf's series lies beside it, an option outranks it, and a gap is named" {
    echo 'Price=spot.csv' >>coast.conf
    sed -i '$d' spot.csv
    mkdir elsewhere && cd elsewhere
    run -0 --separate-stderr "$SCOAST" simulate --json --policies stock --slurm-conf ../slurm.conf ../jobs.psv
    holds '.policies[0].cost | near(0.05 - 0.01 + 0.5 * 0.025)'
    [[ $stderr == *'no value for 1.0 of 3.0 hours, from 2026-01-15T02:00 to 2026-01-15T03:00'* ]]
    cd ..
    run -0 --separate-stderr simulate --json --policies stock --price 2
    holds '.policies[0].cost | near(2.4)'
}

@test "a bad series stops a verb only if its own option names it" {
    echo '15.01.2026 04:00;dear' >>spot.csv
    run -2 simulate --price spot.csv
    [[ $output == *"--price: spot.csv:5: "*"'dear' is not a number"* ]]
    echo 'Price=spot.csv' >>coast.conf
    run -0 --separate-stderr simulate --json
    [[ $stderr == *'Price in coast.conf is left out: spot.csv:5'* ]]
}

@test "doctor names a series that is bad or has expired" {
    finding() {
        "$SCOAST" doctor --slurm-conf slurm.conf --json | jq -r --arg check "$1" \
            'first(.. | objects | select(.check == $check)) | "\(.status) \(.detail)"'
    }
    printf '%s\n' 'Price=spot.csv' 'Carbon=missing.csv' >>coast.conf
    [[ $(finding price) == 'warning '*'spot.csv expired at 2026-01-15T03:00'* ]]
    [[ $(finding carbon) == 'problem '*'missing.csv: cannot open'* ]]
    printf '%s\n' time,EUR/MWh "$(($(date +%s) - 60)),5" "$(($(date +%s) + 3540)),6" >spot.csv
    [[ $(finding price) == 'ok '*'has 2 values'* ]]
}

@test "coast runs a job at full speed while energy is free, unless it is not to steer" {
    sed -i 's/ Tolerance=10%/ Slack=10:00:00/' coast.conf
    sed -i 's/100,0/0,0/' spot.csv
    first_khz='first(.schedule[] | select(.policy == "coast")).mean_khz'
    run -0 --separate-stderr simulate --json --schedule --policies coast --price spot.csv
    holds "$first_khz > 1980000" # probes aside
    run -0 --separate-stderr simulate --json --schedule --policies coast --price spot.csv --no-steering
    holds "$first_khz < 1500000"
}
