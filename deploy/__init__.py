"""What runs beside Drumline: the settings of Prometheus and Grafana."""
