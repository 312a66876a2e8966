# Drumline on one machine. It needs three secrets in .env: see docs/operations.md.
name: drumline

x-container: &container
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "5"}

x-drumline: &drumline
  <<: *container
  build: .
  init: true

x-service: &service
  <<: *drumline
  environment:
    DRUMLINE_KAFKA: kafka:19092
    DRUMLINE_KAFKA_PREFIX: ${DRUMLINE_KAFKA_PREFIX:-drumline}
    DRUMLINE_KAFKA_PARTITIONS: ${DRUMLINE_KAFKA_PARTITIONS:-4}
    DRUMLINE_CLOCK: ${DRUMLINE_CLOCK:-wall}
    DRUMLINE_HOST: 0.0.0.0
    DRUMLINE_PORT: "8080"
    DRUMLINE_GRPC_PORT: "8081"
    DRUMLINE_WRITE_TOKENS: ${DRUMLINE_WRITE_TOKEN:?set it in .env}
    DRUMLINE_READ_TOKENS: ${DRUMLINE_READ_TOKEN:?set it in .env}
    DRUMLINE_LOG_FORMAT: json
    DRUMLINE_LOG_LEVEL: ${DRUMLINE_LOG_LEVEL:-info}
  depends_on:
    kafka: {condition: service_healthy}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open("http://127.0.0.1:8080/readyz")
    interval: 10s
    timeout: 10s
    retries: 3
    start_period: 2m

services:
  kafka:
    <<: *container
    image: apache/kafka:4.1.0
    environment:
      CLUSTER_ID: ZHJ1bWxpbmUta2Fma2EtMQ
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://0.0.0.0:19092,OUTSIDE://0.0.0.0:9092,CONTROLLER://kafka:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "4"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: "4"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_SHARE_COORDINATOR_STATE_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_SHARE_COORDINATOR_STATE_TOPIC_MIN_ISR: "1"
      # With one broker there is no other copy, so a write is on the disk before it is acknowledged.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
      KAFKA_HEAP_OPTS: -Xmx1g
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    stop_grace_period: 1m
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 20s
      timeout: 20s
      retries: 3
      start_period: 2m

  order-intake:
    <<: *service
    command: [serve, order-intake]

  rescheduler:
    <<: *service
    command: [serve, rescheduler]

  batch-allocator:
    <<: *service
    # A search's low priority holds only within its container.
    cpu_shares: 256
    command: [serve, batch-allocator]

  sequencer:
    <<: *service
    cpu_shares: 256
    command: [serve, sequencer]

  tool-tracker:
    <<: *service
    command: [serve, tool-tracker]

  gateway:
    <<: *service
    command: [serve, gateway]
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:8081:8081"]

  simulator:
    <<: *drumline
    profiles: [simulator]
    # Any speed but 1 needs DRUMLINE_CLOCK=events.
    command: [simulate, mixed, --url, "http://gateway:8080", --endless, --speed, "${SIMULATOR_SPEED:-1}"]
    environment:
      DRUMLINE_TOKEN: ${DRUMLINE_WRITE_TOKEN:?set it in .env}
    depends_on:
      gateway: {condition: service_healthy}

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
      - --web.listen-address=0.0.0.0:9090
    secrets: [read_token]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
      start_period: 1m

  grafana:
    <<: *container
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/floor.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on:
      prometheus: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 1m

secrets:
  read_token:
    environment: DRUMLINE_READ_TOKEN

volumes:
  kafka:
  prometheus:
  grafana:
