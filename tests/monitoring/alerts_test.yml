# For promtool test rules. Each alert is tried just short of firing, and firing.
rule_files:
  - ../../contrib/monitoring/alerts.yml

tests:
  - name: stale and missing metrics
    interval: 1m
    input_series:
      - series: coast_metrics_timestamp_seconds{instance="a", source="controller"}
        values: 0+60x70 stale
      - series: coast_metrics_timestamp_seconds{instance="a", source="report"}
        values: 0x90
      - series: coast_metrics_timestamp_seconds{instance="g1", source="node"}
        values: 0x20 1260+60x69
    promql_expr_test:
      - {expr: ALERTS, eval_time: 10m, exp_samples: []}
      - expr: count by (alertname, source) (ALERTS)
        eval_time: 11m
        exp_samples: [{labels: '{alertname="CoastMetricsStale", source="node"}', value: 1}]
      - {expr: ALERTS, eval_time: 60m, exp_samples: []}
      - expr: count by (alertname, source) (ALERTS{alertstate="firing"})
        eval_time: 82m
        exp_samples:
          - {labels: '{alertname="CoastMetricsStale", source="report"}', value: 1}
          - {labels: '{alertname="CoastMetricsMissing", source="controller"}', value: 1}

  - name: the controller
    interval: 1m
    input_series:
      - {series: coast_controller_up, values: 1 0 0 1 0x9}
      - {series: coast_conf_error, values: 0x8 1x4}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 8m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples:
          - {labels: '{alertname="CoastNotAnswering"}', value: 1}
          - {labels: '{alertname="CoastConfError"}', value: 1}

  - name: only a cap in force that stays passed
    interval: 1m
    input_series:
      - {series: 'coast_cap_limit_watts{cap="manual", nodes="ALL"}', values: 1000x9}
      - {series: 'coast_cap_in_force{cap="manual", nodes="ALL"}', values: 1x9}
      - {series: 'coast_cap_draw_watts{cap="manual", nodes="ALL"}', values: 1200 1200 1000 1100x6}
      - {series: 'coast_cap_limit_watts{cap="1", nodes="n1"}', values: 100x9}
      - {series: 'coast_cap_in_force{cap="1", nodes="n1"}', values: 0x9}
      - {series: 'coast_cap_draw_watts{cap="1", nodes="n1"}', values: 400x9}
    alert_rule_test:
      - {alertname: CoastPowerCapPassed, eval_time: 4m}
      - alertname: CoastPowerCapPassed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, cap: manual, nodes: ALL}
            exp_annotations:
              summary: Nodes ALL draw 1100 W, over power cap manual
              action: Run scoast cap, which lists the jobs in the way.

  - name: a meter and a GPU
    interval: 1m
    input_series:
      - {series: 'coast_bad_meter_since_timestamp_seconds{node="n1", fault="high"}', values: 5x12}
      - {series: 'coast_gpu_not_restored{node="g1", gpu="nvidia0"}', values: 0x12}
      - {series: 'coast_gpu_not_restored{node="g1", gpu="nvidia3"}', values: 1 0 1x10}
    alert_rule_test:
      - {alertname: CoastBadMeter, eval_time: 9m}
      - alertname: CoastBadMeter
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, node: n1, fault: high}
            exp_annotations:
              summary: The meter of n1 is bad (high), so its model stands in
              action: Run scoast doctor, and check the node's energy plugin and BMC.
      - {alertname: CoastGpuNotRestored, eval_time: 3m}
      - alertname: CoastGpuNotRestored
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, node: g1, gpu: nvidia3}
            exp_annotations:
              summary: GPU nvidia3 of g1 still has a ceiling that should be gone
              action: Drain the node, and run scoast doctor there.

  - name: jobs count from three on, and over 5%
    interval: 1m
    input_series:
      - {series: 'coast_managed_jobs{partition="a"}', values: 10 60 60 60 60}
      - {series: 'coast_managed_jobs{partition="b"}', values: 0 40 40 40 40}
      - {series: 'coast_late_jobs{partition="a"}', values: 2 5 3 0 0}
      - {series: 'coast_late_jobs{partition="b"}', values: 0 0 3 0 0}
      - {series: 'coast_past_tolerance_jobs{partition="a"}', values: 2 5 0 6 0}
      - {series: 'coast_not_applied_jobs{partition="a"}', values: 2 5 0 0 6}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 0m, exp_samples: []}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 1m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{alertname="CoastJobsLate"}', value: 1}]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples: [{labels: '{alertname="CoastJobsPastTolerance"}', value: 1}]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples: [{labels: '{alertname="CoastClocksNotApplied"}', value: 1}]
