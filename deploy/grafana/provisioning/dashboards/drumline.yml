apiVersion: 1
providers:
  - name: drumline
    folder: Drumline
    type: file
    options:
      path: /etc/grafana/dashboards
