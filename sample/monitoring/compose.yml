# npm ci && npm run build:sample && docker compose -f sample/monitoring/compose.yml up
#
# The sample listens on loopback only, so Prometheus joins its container's network to scrape it.
# Every port is published on 127.0.0.1.
name: nestjs-actuator-sample

services:
  sample:
    image: node:24
    working_dir: /app
    command: node sample/dist/start.js
    volumes:
      - ../..:/app:ro
    ports: ['127.0.0.1:9090:9090', '127.0.0.1:9093:9093']
    environment:
      MANAGEMENT_ZIPKIN_TRACING_ENDPOINT: http://zipkin:9411/api/v2/spans
      OTEL_EXPORTER_OTLP_ENDPOINT: http://lgtm:4318
      # Spans go to Jaeger. Remove this line to send them to Grafana's Tempo instead.
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: http://jaeger:4318/v1/traces

  # Places an order every five seconds, so that there is something to see.
  traffic:
    image: curlimages/curl:8.10.1
    network_mode: service:sample
    entrypoint:
      - sh
      - -c
      - >-
        while sleep 5; do
        curl -s -o /dev/null --json '{"productId":"P123","quantity":1}' http://127.0.0.1:8081/api/order;
        done

  prometheus:
    image: prom/prometheus:v2.53.0
    network_mode: service:sample
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --enable-feature=exemplar-storage
    volumes:
      - ./prometheus:/etc/prometheus:ro

  alertmanager:
    image: prom/alertmanager:v0.27.0
    network_mode: service:sample
    volumes:
      - ./alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro

  zipkin:
    image: openzipkin/zipkin:3
    ports: ['127.0.0.1:9411:9411']

  jaeger:
    image: jaegertracing/all-in-one:1.62.0
    ports: ['127.0.0.1:16686:16686']

  # Grafana with Loki, Tempo and a Prometheus of its own, all fed over OTLP.
  lgtm:
    image: grafana/otel-lgtm
    ports: ['127.0.0.1:3000:3000']
    environment:
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
    volumes:
      - ./grafana/datasource.yml:/otel-lgtm/grafana/conf/provisioning/datasources/sample.yaml:ro
      - ./grafana/dashboards.yml:/otel-lgtm/grafana/conf/provisioning/dashboards/sample.yaml:ro
      - ./grafana/dashboard.json:/dashboards/dashboard.json:ro
