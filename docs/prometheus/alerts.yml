# Prometheus alert rules for Tidemill. The limits suit batch intervals of up to a minute.
# After a change, run: promtool test rules alerts-test.yml
groups:
  - name: tidemill
    rules:
      - alert: TidemillDown
        expr: up == 0 and on (job, instance) max_over_time(tidemill_jobs_running[1d])
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. A failure usually ends the process, so read its log."

      # Where samples are pushed or federated, a replaced stream's last one stays in view for minutes.
      - alert: TidemillStreamFailed
        expr: |
          tidemill_stream_verdict{verdict="failed"} == 1
          unless ignoring (stream, verdict) tidemill_stream_verdict{verdict!~"failed|stopped|starting"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.name }} has failed. Mend the cause and restart it, and the batch is replayed."

      # Each restart inside the process is another stream of the same name.
      - alert: TidemillStreamKeepsFailing
        expr: |
          count without (stream) (
            max_over_time(tidemill_stream_failures_total[15m]) == 1
            unless tidemill_stream_failures_total offset 15m == 1
          ) >= 3
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.name }} has failed {{ $value }} times in 15 minutes. Read the log."

      - alert: TidemillStreamWaiting
        expr: tidemill_stream_verdict{verdict="waiting"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} cannot reach a source or a sink. The console says which. It resumes by itself."

      # A first batch that hangs has no commit before it.
      - alert: TidemillNothingCommits
        expr: |
          (tidemill_stream_last_commit_age_seconds or tidemill_stream_running_batch_seconds)
            > 60 + 5 * tidemill_stream_interval_seconds
          unless ignoring (verdict) tidemill_stream_verdict{verdict=~"failed|stopped"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.name }} commits nothing. The console names the line that its batch is in."

      - alert: TidemillStreamFallingBehind
        expr: tidemill_stream_verdict{verdict="falling_behind"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} is falling behind. See which operator takes the time, before retention overtakes it."

      - alert: TidemillStreamDegraded
        expr: tidemill_stream_verdict{verdict="degraded"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} skips most records or cannot close its windows. The console says which."

      # Records are mostly lost while a stream is down, and so counted before its first scrape, where increase() sees
      # no rise. The second case is a new series, and the third a restart that lost as many as the run before.
      - alert: TidemillRecordsLost
        expr: |
          increase(tidemill_stream_lost_records_total[15m]) > 0
          or (max_over_time(tidemill_stream_lost_records_total[15m]) > 0 unless tidemill_stream_lost_records_total offset 15m)
          or (tidemill_stream_lost_records_total > 0 and resets(tidemill_stream_batches_total[15m]) > 0)
        labels: {severity: critical}
        annotations:
          summary: "Input of {{ $labels.name }} was deleted unread. Lengthen the source's retention."

      - alert: TidemillBadRecords
        expr: |
          rate(tidemill_operator_bad_records_total[10m])
            > ignoring (operator, index, line) group_left 0.01 * rate(tidemill_stream_records_total[10m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.operator }} at {{ $labels.line }} rejects over 1% of the input of {{ $labels.name }}."

      - alert: TidemillLateRecords
        expr: |
          rate(tidemill_state_late_records_total[10m])
            > ignoring (state) group_left 0.01 * rate(tidemill_stream_records_total[10m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of the input of {{ $labels.name }} is too late for {{ $labels.state }}. Allow more delay."

      - alert: TidemillWatermarkStands
        expr: |
          changes(tidemill_state_watermark_seconds[15m]) == 0
          and ignoring (state) rate(tidemill_stream_records_total[5m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.state }} of {{ $labels.name }} closes no windows, though records arrive. Look for a silent partition."

      - alert: TidemillStateGrows
        expr: tidemill_state_size_bytes > 1e9 and tidemill_state_size_bytes > 1.1 * tidemill_state_size_bytes offset 1d
        for: 2d
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.state }} of {{ $labels.name }} grows by over 10% a day. Give it a time to live."
