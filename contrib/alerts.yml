# Example Prometheus rules for `chronosyncctl metrics`. Fit the thresholds to your tolerance.
groups:
  - name: chronosync
    rules:
      - alert: ChronoSyncDown
        expr: chronosync_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "chronosyncd on {{ $labels.instance }} does not answer; run chronosyncctl doctor"
      - alert: ChronoSyncNotSynchronized
        expr: chronosync_state{state="synchronized"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not synchronized; run chronosyncctl doctor"
      - alert: ChronoSyncUnhealthy
        expr: chronosync_healthy == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is not healthy; run chronosyncctl doctor"
      - alert: ChronoSyncWrongTime
        expr: chronosync_problem{code=~"implausible_date|date_given_up|jump_held|anchor_apart|neighbor_apart|clock_off|split"}
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} may show the wrong time ({{ $labels.code }}); run chronosyncctl doctor"
      - alert: ChronoSyncErrorBoundWide
        expr: chronosync_error_bound_seconds > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} may be {{ $value | humanizeDuration }} off"
      - alert: ChronoSyncDifferentKey
        expr: rate(chronosync_packets_dropped_total{cause=~"unknown_key|(un)?authenticated"}[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} hears a host with another key; its log names that host"
      - alert: ChronoSyncRival
        expr: increase(chronosync_clock_meddlings_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Another program adjusts the system clock of {{ $labels.instance }}"
      - alert: ChronoSyncPoorTimestamps
        expr: chronosync_interface_info{transmit_timestamps="user"} == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} gives no transmit timestamps"
