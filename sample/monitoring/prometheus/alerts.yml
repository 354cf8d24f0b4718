groups:
  - name: actuator
    rules:
      - alert: InstanceDown
        expr: up{job="actuator"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.instance }} does not answer scrapes'

      # Readiness falls on purpose during a deploy.
      - alert: DependencyDown
        expr: health_status{component!="readinessState"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.application }} reports {{ $labels.component }} as down'

      # Probes and scrapes are left out of the next two: they would dilute the users' requests.
      - alert: HighErrorRate
        expr: |
          sum by (application) (
            rate(http_server_requests_seconds_count{uri!~"/actuator.*", outcome="SERVER_ERROR"}[5m])
          )
          /
          sum by (application) (rate(http_server_requests_seconds_count{uri!~"/actuator.*"}[5m]))
          > 0.05
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.application }} fails {{ $value | humanizePercentage }} of its requests'

      - alert: HighLatency
        expr: |
          histogram_quantile(0.95, sum by (application, le) (
            rate(http_server_requests_seconds_bucket{uri!~"/actuator.*"}[5m])
          )) > 0.5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.application }} takes over 500 ms for more than 5% of its requests'
