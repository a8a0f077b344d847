# shellcheck shell=bash
# For the tests of scoast report on dumps.

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    fixtures=$BATS_TEST_DIRNAME/../fixtures/report
    dump=$fixtures/jobs.psv
    export TZ=UTC SLURM_CONF=$BATS_TEST_TMPDIR/slurm.conf
    cd "$BATS_TEST_TMPDIR" || return
}

use_dump() {
    dump=$1
}

# expect JQ_FILTER VALUE [OPTION]...: the filter gives VALUE for the report on $dump.
expect() {
    local json got
    json=$("$SCOAST" report --input "$dump" --json "${@:3}")
    got=$(jq -c "$1" <<<"$json")
    [[ $got == "$2" ]] || {
        printf 'expected: %s\n     got: %s\n' "$2" "$got"
        return 1
    }
}
