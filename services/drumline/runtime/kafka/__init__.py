"""The log on Apache Kafka, and the replicas that share it."""
