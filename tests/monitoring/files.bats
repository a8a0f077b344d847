#!/usr/bin/env bats
# The alert rules, and the script that writes the metrics.

bats_require_minimum_version 1.5.0

setup() {
    monitoring=$BATS_TEST_DIRNAME/../../contrib/monitoring
    export COAST_METRICS_DIRECTORY=$BATS_TEST_TMPDIR/out SCOAST=$BATS_TEST_TMPDIR/scoast
    mkdir "$COAST_METRICS_DIRECTORY" && cd "$COAST_METRICS_DIRECTORY" || return
}

# scoast_does SCRIPT: stands in for scoast.
scoast_does() {
    printf '#!/bin/sh\n%s\n' "$1" >"$SCOAST" && chmod +x "$SCOAST"
}

@test "the rules are sound, and each fires when it should" {
    "$COAST_BUILD/prometheus/promtool" check rules "$monitoring/alerts.yml"
    "$COAST_BUILD/prometheus/promtool" test rules "$BATS_TEST_DIRNAME/alerts_test.yml"
    local alert
    while read -r alert; do
        grep -qw "$alert" "$BATS_TEST_DIRNAME/alerts_test.yml"
        grep -qw "$alert" "$monitoring/../../doc/admins/monitoring.md"
    done < <(sed -n 's/.*- alert: //p' "$monitoring/alerts.yml")
}

@test "a file is never seen half written, and stays as it was if its source fails" {
    scoast_does 'echo "# $*"; ls *.prom >../seen 2>&1; true'
    umask 077
    "$monitoring/coast-metrics" node
    [[ $(<../seen) != coast_node.prom && $(stat -c %a coast_node.prom) == 644 ]]
    cp coast_node.prom ../first
    # shellcheck disable=SC2016 # for the stand-in
    scoast_does 'echo half; test "$2" != --node'
    run -1 "$monitoring/coast-metrics" node controller
    [[ $output == *'coast_node.prom was not renewed' ]]
    cmp coast_node.prom ../first
    [[ $(echo *) == 'coast_controller.prom coast_node.prom' ]]
}

@test "a report is made only when it is due, with the site's options" {
    scoast_does 'echo "# $*"'
    "$monitoring/coast-metrics" report
    COAST_REPORT_OPTIONS='-S today' "$monitoring/coast-metrics" report
    grep -qx '# report --prometheus --starttime=now-1day --truncate' coast_report.prom
    touch -d '10 minutes ago' coast_report.prom
    COAST_REPORT_OPTIONS='-S today' "$monitoring/coast-metrics" report
    grep -qx '# report --prometheus -S today' coast_report.prom
}

@test "bad settings are named" {
    run -2 "$monitoring/coast-metrics" nodes
    [[ $output == *"'nodes' is not controller, report or node" ]]
    COAST_REPORT_MINUTES=10m run -2 "$monitoring/coast-metrics"
    [[ $output == *"COAST_REPORT_MINUTES takes a whole number, not '10m'" ]]
    COAST_METRICS_DIRECTORY=missing run -2 "$monitoring/coast-metrics"
    [[ $output == *'cannot write in missing; set COAST_METRICS_DIRECTORY'* ]]
}
