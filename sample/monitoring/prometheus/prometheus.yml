global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ['127.0.0.1:9093']

scrape_configs:
  # The InstanceDown rule selects this job by name.
  - job_name: actuator
    metrics_path: /actuator/prometheus
    static_configs:
      - targets: ['127.0.0.1:8081', '127.0.0.1:8082']
