# Kafka, Redis and two workers on one machine, reachable from that machine only. docs/operations.md has the commands.
name: slotstream

x-slotstream: &slotstream
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-worker: &worker
  <<: *slotstream
  command: [serve]
  environment:
    SLOTSTREAM_BROKER: kafka:19092
    SLOTSTREAM_REDIS: redis://redis:6379/0
    SLOTSTREAM_CLOCK: ${SLOTSTREAM_CLOCK:-wall}
    SLOTSTREAM_AUTHORITY_TOKEN: ${SLOTSTREAM_AUTHORITY_TOKEN:?set it in .env, for example to the output of openssl rand -hex 24}
    SLOTSTREAM_FEED_TOKEN: ${SLOTSTREAM_FEED_TOKEN:-}
    SLOTSTREAM_AIRLINE_TOKENS: ${SLOTSTREAM_AIRLINE_TOKENS:-}
    SLOTSTREAM_METRICS_TOKEN: ${SLOTSTREAM_METRICS_TOKEN:-}
  depends_on:
    kafka: {condition: service_healthy}
    redis: {condition: service_healthy}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as http; http.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
    interval: 5s
    timeout: 5s
    start_period: 60s
  stop_grace_period: 60s
  restart: unless-stopped

services:
  kafka:
    image: apache/kafka:4.2.1
    environment:
      CLUSTER_ID: c2xvdHN0cmVhbS1rYWZrYQ
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INTERNAL://0.0.0.0:19092,HOST://0.0.0.0:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "3"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: "3"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-cluster.sh, cluster-id, --bootstrap-server, "kafka:19092"]
      interval: 10s
      timeout: 20s
      start_period: 60s
    restart: unless-stopped

  redis:
    image: redis:7
    command: [redis-server, --bind, 0.0.0.0, --port, "6379", --dir, /data, --appendonly, "yes"]
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      interval: 5s
      timeout: 5s
    restart: unless-stopped

  worker-1:
    <<: *worker
    ports: ["127.0.0.1:8000:8000"]

  worker-2:
    <<: *worker
    ports: ["127.0.0.1:8001:8000"]

  demo:
    <<: *slotstream
    profiles: [demo]
    command: [replay, /examples/day.jsonl, --broker, "kafka:19092", --now, --speed, "${DEMO_SPEED:-60}"]
    volumes: ["./examples:/examples:ro"]
    depends_on:
      worker-1: {condition: service_healthy}
      worker-2: {condition: service_healthy}

volumes:
  kafka:
  redis:
