apiVersion: 1
datasources:
  - name: Sample Prometheus
    uid: sample-prometheus
    type: prometheus
    url: http://sample:9090
