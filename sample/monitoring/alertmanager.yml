route:
  receiver: team
  group_by: [alertname, application]

receivers:
  # Alerts show on Alertmanager's own page. Add an e-mail, chat or webhook integration here.
  - name: team
