# promtool test rules sample/monitoring/prometheus/alerts.test.yml
rule_files:
  - alerts.yml

tests:
  - name: An instance that stays away alerts, and one missed scrape does not
    interval: 1m
    input_series:
      - series: up{job="actuator", instance="a:8081"}
        values: 1 0 0 0
      - series: up{job="actuator", instance="b:8082"}
        values: 1 1 1 0
    alert_rule_test:
      - eval_time: 3m
        alertname: InstanceDown
        exp_alerts:
          - exp_labels: { severity: critical, job: actuator, instance: 'a:8081' }
            exp_annotations: { summary: 'a:8081 does not answer scrapes' }

  - name: A dependency that is down alerts; a degraded one and readiness do not
    interval: 1m
    input_series:
      - series: health_status{application="orders", component="inventory"}
        values: 1 0 0 0
      - series: health_status{application="orders", component="search"}
        values: 0.5 0.5 0.5 0.5
      - series: health_status{application="orders", component="readinessState"}
        values: 0 0 0 0
    alert_rule_test:
      - eval_time: 3m
        alertname: DependencyDown
        exp_alerts:
          - exp_labels: { severity: critical, application: orders, component: inventory }
            exp_annotations: { summary: orders reports inventory as down }

  - name: Errors above 5% alert, whatever the probes answer
    interval: 1m
    input_series:
      - series: http_server_requests_seconds_count{application="orders", uri="/order", outcome="SUCCESS"}
        values: 0+90x15
      - series: http_server_requests_seconds_count{application="orders", uri="/order", outcome="SERVER_ERROR"}
        values: 0+10x15
      - series: http_server_requests_seconds_count{application="orders", uri="/actuator/health", outcome="SUCCESS"}
        values: 0+1000x15
      - series: http_server_requests_seconds_count{application="stock", uri="/stock", outcome="SUCCESS"}
        values: 0+99x15
      - series: http_server_requests_seconds_count{application="stock", uri="/stock", outcome="SERVER_ERROR"}
        values: 0+1x15
      - series: http_server_requests_seconds_count{application="stock", uri="/actuator/health", outcome="SERVER_ERROR"}
        values: 0+100x15
    alert_rule_test:
      - eval_time: 3m
        alertname: HighErrorRate
        exp_alerts: []
      - eval_time: 10m
        alertname: HighErrorRate
        exp_alerts:
          - exp_labels: { severity: critical, application: orders }
            exp_annotations: { summary: orders fails 10% of its requests }

  - name: A slow 95th percentile alerts
    interval: 1m
    input_series:
      - series: http_server_requests_seconds_bucket{application="orders", uri="/order", le="0.5"}
        values: 0+80x15
      - series: http_server_requests_seconds_bucket{application="orders", uri="/order", le="1.0"}
        values: 0+100x15
      - series: http_server_requests_seconds_bucket{application="orders", uri="/order", le="+Inf"}
        values: 0+100x15
      - series: http_server_requests_seconds_bucket{application="stock", uri="/stock", le="0.5"}
        values: 0+99x15
      - series: http_server_requests_seconds_bucket{application="stock", uri="/stock", le="1.0"}
        values: 0+100x15
      - series: http_server_requests_seconds_bucket{application="stock", uri="/stock", le="+Inf"}
        values: 0+100x15
    alert_rule_test:
      - eval_time: 15m
        alertname: HighLatency
        exp_alerts:
          - exp_labels: { severity: warning, application: orders }
            exp_annotations: { summary: orders takes over 500 ms for more than 5% of its requests }
