# Probe and scrape settings for a service that listens on the pod's address, on port 8081.
# The sample itself listens on loopback only.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: order-service
spec:
  replicas: 2
  selector:
    matchLabels:
      app: order-service
  template:
    metadata:
      labels:
        app: order-service
      annotations:
        prometheus.io/scrape: 'true'
        prometheus.io/path: /actuator/prometheus
        prometheus.io/port: '8081'
    spec:
      # Longer than `health.shutdownDelay`, the slowest request and the 5 s flush together.
      terminationGracePeriodSeconds: 45
      containers:
        - name: order-service
          image: order-service
          ports:
            - name: http
              containerPort: 8081
          # Allows a minute to boot. The other two probes start after this one has passed.
          startupProbe:
            httpGet: { path: /actuator/health/liveness, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /actuator/health/liveness, port: http }
            periodSeconds: 10
            timeoutSeconds: 4
            failureThreshold: 3
          # The timeout is longer than `health.timeout`, so a slow dependency is reported as such.
          readinessProbe:
            httpGet: { path: /actuator/health/readiness, port: http }
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 2
