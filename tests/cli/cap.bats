#!/usr/bin/env bats
# What scoast cap refuses before it asks a controller.

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    export SLURM_CONF=$BATS_TEST_TMPDIR/slurm.conf
    unset SLURM_CONF_SERVER
}

# refuses TEXT ARGUMENT...
refuses() {
    run "$SCOAST" cap "${@:2}"
    echo "$output"
    [[ $status == 2 && $output == *"$1"* ]]
}

@test "a mistyped power or time is named" {
    local power
    for power in 500kWh 500mW 1,600 0 0.5 five ''; do refuses "not '$power'" "$power"; done
    refuses 'no blank before its unit' 500 kW
    refuses "not '2h'" 500kW --for 2h
    refuses "not '0'" 500kW --for 0
    refuses 'need a power' --hard
    refuses 'need a power' off --for 10
}

@test "a host that names no controller changes nothing" {
    run "$SCOAST" cap 500kW
    [[ $status == 2 && ($output == *'set SLURM_CONF'* || $output == *'without libslurm'*) ]]
    [[ $output != *'may have been made'* ]]
}
