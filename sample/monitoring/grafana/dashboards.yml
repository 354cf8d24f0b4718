apiVersion: 1
providers:
  - name: nestjs-actuator
    type: file
    options:
      path: /dashboards
