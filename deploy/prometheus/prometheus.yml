global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: drumline
    authorization:
      credentials_file: /run/secrets/read_token
    # A service's name has an address for each of its replicas.
    dns_sd_configs:
      - names: [gateway, order-intake, rescheduler, batch-allocator, sequencer, tool-tracker]
        type: A
        port: 8080
        refresh_interval: 15s
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: process
