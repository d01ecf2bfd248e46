# Each test has a series that must alert and one that must not. A sample is a minute.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a daemon that stays down alerts, and a restart does not
    interval: 1m
    input_series:
      - {series: 'up{job="relmon", instance="a"}', values: 1 0x10}
      - {series: 'up{job="relmon", instance="b"}', values: 1x4 0 0 1x4}
      - {series: 'up{job="node", instance="c"}', values: 0x10}
    alert_rule_test:
      - {eval_time: 5m, alertname: RelmonDown, exp_alerts: []}
      - eval_time: 6m
        alertname: RelmonDown
        exp_alerts:
          - exp_labels: {severity: critical, job: relmon, instance: a}
            exp_annotations:
              summary: "relmon on a does not answer. See `systemctl status relmon`."

  - name: lasting ill health alerts
    interval: 1m
    input_series:
      - {series: 'relmon_healthy{instance="a"}', values: 0x10}
      - {series: 'relmon_healthy{instance="b"}', values: 1x4 0 0 1x4}
    alert_rule_test:
      - eval_time: 6m
        alertname: RelmonUnhealthy
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "relmon on a is stuck or cannot write. Check its disk."}

  - name: a queue that does not move alerts, and a busy or empty one does not
    interval: 1m
    input_series:
      - {series: 'relmon_channel_pending_alerts{channel="mail"}', values: 2x20}
      - {series: 'relmon_channel_deliveries_total{channel="mail"}', values: 7x20}
      - {series: 'relmon_channel_pending_alerts{channel="busy"}', values: 2x20}
      - {series: 'relmon_channel_deliveries_total{channel="busy"}', values: 0+3x20}
      - {series: 'relmon_channel_pending_alerts{channel="idle"}', values: 0x20}
      - {series: 'relmon_channel_deliveries_total{channel="idle"}', values: 7x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: RelmonChannelStuck, exp_alerts: []}
      - eval_time: 15m
        alertname: RelmonChannelStuck
        exp_alerts:
          - exp_labels: {severity: critical, channel: mail}
            exp_annotations: {summary: "Channel mail takes no alerts. Try `relmon check --send`."}

  - name: a new refusal alerts, and an old one does not
    interval: 1m
    input_series:
      - {series: 'relmon_channel_refused_alerts{channel="mail"}', values: 0x4 1x5}
      - {series: 'relmon_channel_refused_alerts{channel="chat"}', values: 3x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RelmonAlertRefused
        exp_alerts:
          - exp_labels: {severity: warning, channel: mail}
            exp_annotations: {summary: "Channel mail refused an alert. See `relmon status`."}

  - name: a disk alerts while there is still room to prune
    interval: 1m
    input_series:
      - {series: 'relmon_store_bytes{instance="a"}', values: 2e9x15}
      - {series: 'relmon_store_free_bytes{instance="a"}', values: 1e9x15}
      - {series: 'relmon_store_bytes{instance="b"}', values: 1e6x15}
      - {series: 'relmon_store_free_bytes{instance="b"}', values: 1e9x15}
    alert_rule_test:
      - eval_time: 11m
        alertname: RelmonDiskLow
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The store on a is short of room. See `relmon prune`."}

  - name: uncounted lines alert if they withhold acceptance
    interval: 1m
    input_series:
      - {series: 'relmon_uncounted_lines{project="shop", withholds="true"}', values: 2x15}
      - {series: 'relmon_uncounted_lines{project="till", withholds="false"}', values: 2x15}
    alert_rule_test:
      - eval_time: 11m
        alertname: RelmonLinesUncounted
        exp_alerts:
          - exp_labels: {severity: warning, project: shop, withholds: "true"}
            exp_annotations: {summary: "Lines of shop may be failures. See `relmon status`."}

  - name: only a problem that can hide failures alerts
    interval: 1m
    input_series:
      - {series: 'relmon_log_problems{project="shop", blinding="true"}', values: 1x15}
      - {series: 'relmon_log_problems{project="till", blinding="true"}', values: 0x15}
      - {series: 'relmon_log_problems{project="till", blinding="false"}', values: 3x15}
    alert_rule_test:
      - eval_time: 11m
        alertname: RelmonLogUnreadable
        exp_alerts:
          - exp_labels: {severity: warning, project: shop, blinding: "true"}
            exp_annotations: {summary: "A log of shop cannot be read. See `relmon status`."}

  - name: catching up alerts only when it goes on
    interval: 1m
    input_series:
      - {series: 'relmon_catching_up{project="shop"}', values: 1x40}
      - {series: 'relmon_catching_up{project="till"}', values: 0x20 1x20}
    alert_rule_test:
      - eval_time: 31m
        alertname: RelmonFallingBehind
        exp_alerts:
          - exp_labels: {severity: warning, project: shop}
            exp_annotations: {summary: "shop has been catching up on its logs for 30 minutes."}

  - name: a rejection or regression alerts, unless it is old history or silenced
    interval: 1m
    input_series:
      - {series: 'relmon_verdict{project="shop", verdict="reject"}', values: 0 1 1}
      - {series: 'relmon_verdict{project="till", verdict="reject"}', values: 0 0 0}
      - {series: 'relmon_verdict{project="till", verdict="accept"}', values: 1 1 1}
      - {series: 'relmon_verdict{project="old", verdict="reject"}', values: 1 1 1}
      - {series: 'relmon_verdict{project="hushed", verdict="reject"}', values: 1 1 1}
      - {series: 'relmon_regression_active{project="hushed"}', values: 1 1 1}
      - {series: 'relmon_silenced{project="hushed"}', values: 1 1 1}
      - {series: 'relmon_silenced{project="shop"}', values: 0 0 0}
      - {series: 'relmon_gate{project="shop", status="fail"}', values: 0 1 1}
      - {series: 'relmon_gate{project="till", status="fail"}', values: 0 1 1}
      - {series: 'relmon_regression_active{project="shop"}', values: 0 0 0}
      - {series: 'relmon_regression_active{project="till"}', values: 0 1 1}
      - {series: 'relmon_regression_active{project="old"}', values: 1 1 1}
      - {series: 'relmon_catching_up{project="shop"}', values: 0 1 0}
      - {series: 'relmon_catching_up{project="till"}', values: 0 1 0}
      - {series: 'relmon_catching_up{project="old"}', values: 1 1 1}
    alert_rule_test:
      - {eval_time: 0m, alertname: RelmonBuildRejected, exp_alerts: []}
      - eval_time: 1m
        alertname: RelmonBuildRejected
        exp_alerts:
          - exp_labels: {severity: warning, project: shop, verdict: reject}
            exp_annotations: {summary: "The build of shop is rejected."}
      - eval_time: 1m
        alertname: RelmonRegression
        exp_alerts:
          - exp_labels: {severity: warning, project: till}
            exp_annotations: {summary: "till fails more often than it did."}
    promql_expr_test:
      - expr: verdict:relmon_verdict:sum
        eval_time: 2m
        exp_samples:
          - {labels: 'verdict:relmon_verdict:sum{verdict="accept"}', value: 1}
          - {labels: 'verdict:relmon_verdict:sum{verdict="reject"}', value: 3}
      - expr: status:relmon_gate:sum
        eval_time: 2m
        exp_samples:
          - {labels: 'status:relmon_gate:sum{status="fail"}', value: 2}

  - name: test time that stands still alerts only while a verdict is awaited
    interval: 1m
    input_series:
      - {series: 'relmon_test_time_seconds{project="shop"}', values: 0+60x10 600x70}
      - {series: 'relmon_verdict{project="shop", verdict="continue"}', values: 1x80}
      - {series: 'relmon_test_time_seconds{project="running"}', values: 0+60x80}
      - {series: 'relmon_verdict{project="running", verdict="continue"}', values: 1x80}
      - {series: 'relmon_test_time_work{project="api"}', values: 0+60x10 600x70}
      - {series: 'relmon_verdict{project="api", verdict="continue"}', values: 1x80}
      - {series: 'relmon_test_time_seconds{project="done"}', values: 600x80}
      - {series: 'relmon_verdict{project="done", verdict="continue"}', values: 0x80}
    alert_rule_test:
      - {eval_time: 60m, alertname: RelmonTestingStalled, exp_alerts: []}
      - eval_time: 75m
        alertname: RelmonTestingStalled
        exp_alerts:
          - exp_labels: {severity: info, project: shop}
            exp_annotations:
              summary: "shop has no verdict and earns no test time. Are its tests running?"
          - exp_labels: {severity: info, project: api}
            exp_annotations:
              summary: "api has no verdict and earns no test time. Are its tests running?"
