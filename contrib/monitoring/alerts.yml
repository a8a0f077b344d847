# Prometheus alerts for slurm-coast. monitoring.md says what each one means.
groups:
  - name: slurm-coast
    rules:
      - alert: CoastMetricsStale
        expr: |
          time() - coast_metrics_timestamp_seconds{source!="report"} > 600
          or time() - coast_metrics_timestamp_seconds{source="report"} > 3600
        labels:
          severity: warning
        annotations:
          summary: The {{ $labels.source }} metrics of {{ $labels.instance }} are out of date
          action: Run journalctl -u coast-metrics@{{ $labels.source }} there.

      - alert: CoastMetricsMissing
        expr: absent(coast_metrics_timestamp_seconds{source="controller"})
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: No host gives the metrics of coast's controller
          action: Check coast-metrics@controller.timer, and node_exporter's textfile directory.

      - alert: CoastNotAnswering
        expr: coast_controller_up == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: coast does not answer in slurmctld, so no power cap is held
          action: Run scoast doctor, and read the controller's log.

      - alert: CoastConfError
        expr: coast_conf_error == 1
        labels:
          severity: warning
        annotations:
          summary: The controller could not take coast.conf
          action: Run scoast doctor, which names the line.

      - alert: CoastPowerCapPassed
        expr: coast_cap_draw_watts > coast_cap_limit_watts and coast_cap_in_force == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Nodes {{ $labels.nodes }} draw {{ $value | printf "%.0f" }} W, over power cap {{ $labels.cap }}
          action: Run scoast cap, which lists the jobs in the way.

      - alert: CoastBadMeter
        expr: coast_bad_meter_since_timestamp_seconds > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The meter of {{ $labels.node }} is bad ({{ $labels.fault }}), so its model stands in
          action: Run scoast doctor, and check the node's energy plugin and BMC.

      - alert: CoastClocksNotApplied
        expr: |
          sum by (instance) (coast_not_applied_jobs) >= 3
          and sum by (instance) (coast_not_applied_jobs) > 0.05 * sum by (instance) (coast_managed_jobs)
        labels:
          severity: warning
        annotations:
          summary: The nodes did not take the clocks of {{ $value | printf "%.0f" }} jobs
          action: Run scoast report --by node, and scoast doctor on those nodes.

      - alert: CoastJobsPastTolerance
        expr: |
          sum by (instance) (coast_past_tolerance_jobs) >= 3
          and sum by (instance) (coast_past_tolerance_jobs) > 0.05 * sum by (instance) (coast_managed_jobs)
        labels:
          severity: warning
        annotations:
          summary: '{{ $value | printf "%.0f" }} jobs were slowed by more than their Tolerance'
          action: Run scoast report, and look at their added time. A power cap may be the cause.

      - alert: CoastJobsLate
        expr: |
          sum by (instance) (coast_late_jobs) >= 3
          and sum by (instance) (coast_late_jobs) > 0.05 * sum by (instance) (coast_managed_jobs)
        labels:
          severity: warning
        annotations:
          summary: '{{ $value | printf "%.0f" }} jobs ended after their deadline'
          action: Run scoast report. A full queue or a power cap is the usual cause.

      - alert: CoastGpuNotRestored
        expr: coast_gpu_not_restored == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: GPU {{ $labels.gpu }} of {{ $labels.node }} still has a ceiling that should be gone
          action: Drain the node, and run scoast doctor there.
