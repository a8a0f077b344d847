#!/usr/bin/env bats
# Debian's Prometheus scrapes Debian's node exporter, which reads what coast-metrics wrote. All three
# run inside the sandbox, on its own loopback, and end with it.

load ../cluster/helpers

setup_file() {
    sandbox_start --gpus 1 --slurm-conf AcctGatherNodeFreq=2 --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Slack=10:00:00 MaxSlowdown=2 Sensitivity=0.1' \
        --coast-conf Price=0.25 --coast-conf Carbon=300 --coast-conf PowerCap=5kW
    export MONITORING=$SANDBOX/jobs/monitoring
    cp -r "$COAST_CHECKOUT/contrib/monitoring" "$MONITORING"
    mkdir "$MONITORING/text"
    cat >"$MONITORING/prometheus.yml" <<END
global: {scrape_interval: 1s, evaluation_interval: 1s}
rule_files: [alerts.yml]
scrape_configs: [{job_name: node, static_configs: [{targets: ['127.0.0.1:9100']}]}]
END
    serve prometheus-node-exporter --web.listen-address=127.0.0.1:9100 --collector.disable-defaults \
        --collector.textfile --collector.textfile.directory="$MONITORING/text"
    serve prometheus --web.listen-address=127.0.0.1:9090 --config.file="$MONITORING/prometheus.yml" \
        --storage.tsdb.path="$MONITORING/data"
}

teardown_file() { sandbox_stop; }

serve() {
    in_sandbox "$COAST_BUILD/prometheus/$1" "${@:2}" >"$SANDBOX/log/$1.log" 2>&1 3>&- &
}

# renew [SOURCE]...
renew() {
    in_sandbox env -u SCOAST COAST_METRICS_DIRECTORY="$MONITORING/text" COAST_REPORT_MINUTES=0 \
        "$MONITORING/coast-metrics" "$@"
}

# answers QUERY: with at least one sample that is a number.
answers() {
    in_sandbox "$COAST_BUILD/prometheus/promtool" query instant -o json http://127.0.0.1:9090 "$1" |
        jq -e 'any(.[]; .value[1] | test("^-?[0-9]"))' >/dev/null
}

# comes_to SOURCE QUERY: the source's metrics, renewed now, answer the query once they are scraped.
comes_to() {
    renew "$1" && sleep 1 && answers "$2"
}

@test "every panel of the dashboard has data, and every rule its metrics" {
    local slowed unslowed query source count=0
    sandboxctl hardware n4 Meter=stuck MeterWatts=2000
    slowed=$(submit -w n1 --gpus=1 --time=10 --wrap 'work --gpu=0.1 20')
    unslowed=$(submit -w n2 --coast=off --time=10 --wrap 'work 5')
    wait_until 60 comes_to node 'coast_gpu_ceiling_hertz{node="n1"} < 1.41e9'
    wait_until 90 is_accounted "$slowed"
    wait_until 90 is_accounted "$unslowed"
    wait_until 120 comes_to controller 'coast_bad_meter_since_timestamp_seconds{node="n4"}'
    wait_until 60 comes_to report 'coast_gpu_joules > 0 and coast_saving_cost > 0'
    while read -r query; do
        answers "${query//\$instance/.*}" || { echo "no data: $query" && false; }
        count=$((count + 1))
    done < <(jq -r '.panels[].targets[]?.expr' "$MONITORING/dashboard.json"
        grep -oE 'coast_[a-z0-9_]+' "$MONITORING/alerts.yml" | sort -u)
    ((count >= 35))
    answers 'node_textfile_scrape_error == 0'
    answers 'absent(ALERTS{alertstate="firing"})'
    # promtool takes the word "counter" in a name for a type. Those two names are released, and stay.
    for source in controller report node; do
        grep -v counter_jobs "$MONITORING/text/coast_$source.prom" |
            "$COAST_BUILD/prometheus/promtool" check metrics
    done
}

@test "a cap that is passed, and a GPU that is not restored, raise their alerts" {
    local job
    job=$(submit -w n1 --gpus=1 --time=10 --wrap 'work --gpu=0.1 200')
    wait_until 60 comes_to node 'coast_gpu_not_restored == 0'
    sandboxctl hardware n1 GpuRefuse=reset
    scancel "$job"
    wait_until 60 comes_to node 'ALERTS{alertname="CoastGpuNotRestored", node="n1"}'
    job=$(submit -w n2 --exclusive --coast=off --time=10 --wrap 'work 200')
    wait_for_state "$job" RUNNING
    set_cap 750
    wait_until 60 comes_to controller 'ALERTS{alertname="CoastPowerCapPassed", cap="1"}'
}

@test "a controller that does not answer raises its alert" {
    sandboxctl stop slurmctld
    wait_until 90 comes_to controller 'ALERTS{alertname="CoastNotAnswering"}'
}
