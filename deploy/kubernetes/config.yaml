# Point these at your own Kafka and Redis. Passwords and tokens go in a Secret named slotstream:
#   kubectl create secret generic slotstream --from-literal SLOTSTREAM_AUTHORITY_TOKEN="$(openssl rand -hex 24)" ...
apiVersion: v1
kind: ConfigMap
metadata:
  name: slotstream
  labels:
    app.kubernetes.io/name: slotstream
data:
  SLOTSTREAM_BROKER: kafka:9092
  SLOTSTREAM_REDIS: redis://redis:6379/0
  SLOTSTREAM_PARTITIONS: "6"
  SLOTSTREAM_SOLVER_PROCESSES: "1"
