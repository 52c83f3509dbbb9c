# Run with: promtool test rules alerts-test.yml
rule_files: [alerts.yml]

tests:
  - name: Only a target that has served Tidemill's metrics counts as down
    interval: 1m
    input_series:
      - {series: 'up{instance="mill"}', values: 1 0x9}
      - {series: 'up{instance="other"}', values: 1 0x9}
      - {series: 'tidemill_jobs_running{instance="mill"}', values: 0 stale}
    alert_rule_test:
      - {eval_time: 1m, alertname: TidemillDown}
      - eval_time: 9m
        alertname: TidemillDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: mill}
            exp_annotations: {summary: "mill does not answer. A failure usually ends the process, so read its log."}

  - name: A failure ends when a stream of that name runs again, and not when another does
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_verdict{name="orders", stream="1", verdict="failed"}', values: 0 1x9}
      - {series: 'tidemill_stream_verdict{name="clicks", stream="2", verdict="keeping_up"}', values: 1x9}
      - {series: 'tidemill_stream_verdict{name="orders", stream="3", verdict="keeping_up"}', values: _ _ _ 1x6}
    alert_rule_test:
      - eval_time: 2m
        alertname: TidemillStreamFailed
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1", verdict: failed}
            exp_annotations: {summary: "orders has failed. Mend the cause and restart it, and the batch is replayed."}
      - {eval_time: 4m, alertname: TidemillStreamFailed}

  - name: Three failures in a quarter of an hour are reported, though each was followed by a restart
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_failures_total{name="orders", stream="1"}', values: 0 1x30}
      - {series: 'tidemill_stream_failures_total{name="orders", stream="2"}', values: _ 0 1x30}
      - {series: 'tidemill_stream_failures_total{name="orders", stream="3"}', values: _ _ _ 1x30}
    alert_rule_test:
      - {eval_time: 2m, alertname: TidemillStreamKeepsFailing}
      - eval_time: 3m
        alertname: TidemillStreamKeepsFailing
        exp_alerts:
          - exp_labels: {severity: critical, name: orders}
            exp_annotations: {summary: "orders has failed 3 times in 15 minutes. Read the log."}
      - {eval_time: 20m, alertname: TidemillStreamKeepsFailing}

  - name: The verdict waiting is reported once it lasts
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_verdict{name="orders", stream="1", verdict="waiting"}', values: 1 0 1x20}
    alert_rule_test:
      - {eval_time: 3m, alertname: TidemillStreamWaiting}
      - eval_time: 4m
        alertname: TidemillStreamWaiting
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", verdict: waiting}
            exp_annotations: {summary: "orders cannot reach a source or a sink. The console says which. It resumes by itself."}

  - name: The verdict falling_behind is reported once it lasts
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_verdict{name="orders", stream="1", verdict="falling_behind"}', values: 1 0 1x20}
    alert_rule_test:
      - {eval_time: 11m, alertname: TidemillStreamFallingBehind}
      - eval_time: 12m
        alertname: TidemillStreamFallingBehind
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", verdict: "falling_behind"}
            exp_annotations: {summary: "orders is falling behind. See which operator takes the time, before retention overtakes it."}

  - name: The verdict degraded is reported once it lasts
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_verdict{name="orders", stream="1", verdict="degraded"}', values: 1 0 1x20}
    alert_rule_test:
      - {eval_time: 6m, alertname: TidemillStreamDegraded}
      - eval_time: 7m
        alertname: TidemillStreamDegraded
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", verdict: degraded}
            exp_annotations: {summary: "orders skips most records or cannot close its windows. The console says which."}

  - name: A stream that has stopped is not expected to commit
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_last_commit_age_seconds{name="orders", stream="1"}', values: 0+60x9}
      - {series: 'tidemill_stream_interval_seconds{name="orders", stream="1"}', values: 1x9}
      - {series: 'tidemill_stream_verdict{name="orders", stream="1", verdict="stopped"}', values: 0x5 1x3}
    alert_rule_test:
      - {eval_time: 3m, alertname: TidemillNothingCommits}
      - eval_time: 5m
        alertname: TidemillNothingCommits
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1"}
            exp_annotations: {summary: "orders commits nothing. The console names the line that its batch is in."}
      - {eval_time: 7m, alertname: TidemillNothingCommits}

  - name: A first batch that hangs is reported
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_running_batch_seconds{name="orders", stream="1"}', values: 0+60x9}
      - {series: 'tidemill_stream_interval_seconds{name="orders", stream="1"}', values: 1x9}
    alert_rule_test:
      - eval_time: 5m
        alertname: TidemillNothingCommits
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1"}
            exp_annotations: {summary: "orders commits nothing. The console names the line that its batch is in."}

  - name: Records that were lost before the first scrape are reported
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_lost_records_total{name="orders", stream="1"}', values: 7x30}
    alert_rule_test:
      - eval_time: 0m
        alertname: TidemillRecordsLost
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1"}
            exp_annotations: {summary: "Input of orders was deleted unread. Lengthen the source's retention."}
      - eval_time: 10m
        alertname: TidemillRecordsLost
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1"}
            exp_annotations: {summary: "Input of orders was deleted unread. Lengthen the source's retention."}
      - {eval_time: 20m, alertname: TidemillRecordsLost}

  - name: Records that are lost later are reported
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_lost_records_total{name="orders", stream="1"}', values: 0x20 7x30}
    alert_rule_test:
      - {eval_time: 10m, alertname: TidemillRecordsLost}
      - eval_time: 22m
        alertname: TidemillRecordsLost
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1"}
            exp_annotations: {summary: "Input of orders was deleted unread. Lengthen the source's retention."}
      - {eval_time: 40m, alertname: TidemillRecordsLost}

  - name: A restart is reported if it loses as many records as the run before, and not if it loses none
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_lost_records_total{name="orders", stream="1"}', values: 7x60 0x9}
      - {series: 'tidemill_stream_batches_total{name="orders", stream="1"}', values: 1+60x30 1+60x29 1+60x9}
    alert_rule_test:
      - {eval_time: 30m, alertname: TidemillRecordsLost}
      - eval_time: 32m
        alertname: TidemillRecordsLost
        exp_alerts:
          - exp_labels: {severity: critical, name: orders, stream: "1"}
            exp_annotations: {summary: "Input of orders was deleted unread. Lengthen the source's retention."}
      - {eval_time: 62m, alertname: TidemillRecordsLost}

  - name: The operator that rejects many records is named
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_records_total{name="orders", stream="1"}', values: 0+1000x40}
      - {series: 'tidemill_operator_bad_records_total{name="orders", stream="1", operator="map", index="1", line="App.java:12"}', values: 0+50x40}
      - {series: 'tidemill_operator_bad_records_total{name="orders", stream="1", operator="filter", index="2", line="App.java:13"}', values: 0+1x40}
    alert_rule_test:
      - eval_time: 20m
        alertname: TidemillBadRecords
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", operator: map, index: "1", line: "App.java:12"}
            exp_annotations: {summary: "map at App.java:12 rejects over 1% of the input of orders."}

  - name: The state that many records are late for is named
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_records_total{name="orders", stream="1"}', values: 0+1000x40}
      - {series: 'tidemill_state_late_records_total{name="orders", stream="1", state="hourly"}', values: 0+50x40}
      - {series: 'tidemill_state_late_records_total{name="orders", stream="1", state="daily"}', values: 0+1x40}
    alert_rule_test:
      - eval_time: 20m
        alertname: TidemillLateRecords
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", state: hourly}
            exp_annotations: {summary: "Over 1% of the input of orders is too late for hourly. Allow more delay."}

  - name: A watermark that stands is reported only while records arrive
    interval: 1m
    input_series:
      - {series: 'tidemill_stream_records_total{name="orders", stream="1"}', values: 0+1000x40}
      - {series: 'tidemill_state_watermark_seconds{name="orders", stream="1", state="hourly"}', values: 5x40}
      - {series: 'tidemill_state_watermark_seconds{name="orders", stream="1", state="daily"}', values: 0+60x40}
      - {series: 'tidemill_stream_records_total{name="idle", stream="2"}', values: 9x40}
      - {series: 'tidemill_state_watermark_seconds{name="idle", stream="2", state="hourly"}', values: 5x40}
    alert_rule_test:
      - eval_time: 30m
        alertname: TidemillWatermarkStands
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", state: hourly}
            exp_annotations: {summary: "hourly of orders closes no windows, though records arrive. Look for a silent partition."}

  - name: A large state that grows for days is reported
    interval: 5m
    input_series:
      - {series: 'tidemill_state_size_bytes{name="orders", stream="1", state="visits"}', values: 1000000000+2000000x900}
      - {series: 'tidemill_state_size_bytes{name="orders", stream="1", state="level"}', values: 5000000000x900}
    alert_rule_test:
      - {eval_time: 2d, alertname: TidemillStateGrows}
      - eval_time: 73h
        alertname: TidemillStateGrows
        exp_alerts:
          - exp_labels: {severity: warning, name: orders, stream: "1", state: visits}
            exp_annotations: {summary: "visits of orders grows by over 10% a day. Give it a time to live."}
