"""Kafka's clients, topics and ACLs."""
