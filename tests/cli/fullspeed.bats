#!/usr/bin/env bats
# scoast fullspeed where there is no cluster. tests/cluster/exemptions.bats has the rest.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    export SLURM_CONF=$BATS_TEST_TMPDIR/slurm.conf
    unset SLURM_CONF_SERVER
}

@test "a bad id, no id or no slurm.conf is bad input, and prints no result" {
    local id
    for id in '' x 12x 12_ _3 1_2_3 '12,' 12.0 '12_[1-3]' 12345678901; do
        run -2 --separate-stderr "$SCOAST" fullspeed 7 "$id"
        # shellcheck disable=SC2154 # run sets it
        [[ -z $output && $stderr == *'expected job ids'* ]]
    done
    run -2 "$SCOAST" fullspeed
    run -2 --separate-stderr "$SCOAST" fullspeed 12,14_3 --json
    [[ -z $output && $stderr =~ SLURM_CONF|libslurm ]]
}
