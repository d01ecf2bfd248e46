# Rules for a Prometheus that scrapes any number of relmons as the job "relmon".
# Test a change with: promtool test rules rules_test.yml
groups:
  # What relmon cannot be relied on to say about itself.
  - name: relmon-service
    rules:
      - alert: RelmonDown
        expr: up{job="relmon"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "relmon on {{ $labels.instance }} does not answer. See `systemctl status relmon`."

      - alert: RelmonUnhealthy
        expr: relmon_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "relmon on {{ $labels.instance }} is stuck or cannot write. Check its disk."

      # Both halves are needed: a busy channel that works may never be seen with an empty queue.
      - alert: RelmonChannelStuck
        expr: relmon_channel_pending_alerts > 0 and increase(relmon_channel_deliveries_total[5m]) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Channel {{ $labels.channel }} takes no alerts. Try `relmon check --send`."

      # Refusals stay on record, so only a new one alerts.
      - alert: RelmonAlertRefused
        expr: delta(relmon_channel_refused_alerts[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Channel {{ $labels.channel }} refused an alert. See `relmon status`."

      # As relmon itself warns: pruning takes as much room as the store again.
      - alert: RelmonDiskLow
        expr: relmon_store_free_bytes < clamp(2 * relmon_store_bytes, 2^28, 2^31)
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The store on {{ $labels.instance }} is short of room. See `relmon prune`."

      - alert: RelmonLogUnreadable
        expr: relmon_log_problems{blinding="true"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A log of {{ $labels.project }} cannot be read. See `relmon status`."

      - alert: RelmonLinesUncounted
        expr: relmon_uncounted_lines{withholds="true"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Lines of {{ $labels.project }} may be failures. See `relmon status`."

      - alert: RelmonFallingBehind
        expr: relmon_catching_up == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.project }} has been catching up on its logs for 30 minutes."

  # The builds under test. Drop this group if relmon's own channels are enough.
  # `relmon silence` quietens it too.
  - name: relmon-builds
    rules:
      - record: verdict:relmon_verdict:sum
        expr: sum by (verdict) (relmon_verdict)

      - record: status:relmon_gate:sum
        expr: sum by (status) (relmon_gate)

      # While old logs are read, verdicts of the past go by. A moment's lag on a busy log must not
      # make an alert come and go, hence the window.
      - alert: RelmonBuildRejected
        expr: >
          relmon_verdict{verdict="reject"} == 1
          unless ignoring (verdict) min_over_time(relmon_catching_up[5m]) == 1
          unless ignoring (verdict) relmon_silenced == 1
        labels: {severity: warning}
        annotations:
          summary: "The build of {{ $labels.project }} is rejected."

      - alert: RelmonRegression
        expr: >
          relmon_regression_active == 1 unless min_over_time(relmon_catching_up[5m]) == 1
          unless relmon_silenced == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.project }} fails more often than it did."

      - alert: RelmonTestingStalled
        expr: >
          (changes(relmon_test_time_seconds[30m]) == 0 or changes(relmon_test_time_work[30m]) == 0)
          and ignoring (verdict) relmon_verdict{verdict="continue"} == 1
          unless relmon_silenced == 1
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.project }} has no verdict and earns no test time. Are its tests running?"
