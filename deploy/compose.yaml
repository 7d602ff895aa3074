# A trial on one machine: docker compose -f deploy/compose.yaml up --build
x-indexkeeper: &indexkeeper
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    INDEXKEEPER_BOOTSTRAP: kafka:19092
    INDEXKEEPER_HTTP_HOST: 0.0.0.0
    INDEXKEEPER_CONNECT_TIMEOUT: "30"
  depends_on:
    kafka:
      condition: service_healthy
  read_only: true
  init: true

services:
  kafka:
    image: apache/kafka:4.4.0
    ports:
      - "127.0.0.1:9092:9092"
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 5s
      timeout: 20s
      retries: 20

  worker:
    <<: *indexkeeper
    command: [serve]
    ports:
      - "127.0.0.1:9464:9464"
    restart: unless-stopped
    stop_grace_period: 40s

  feed:
    <<: *indexkeeper
    entrypoint: [sh, -c, "indexkeeper demo --write-log - | indexkeeper publish -"]
    healthcheck:
      disable: true

  subscriber:
    <<: *indexkeeper
    command: [subscribe, --type, level]
    healthcheck:
      disable: true
