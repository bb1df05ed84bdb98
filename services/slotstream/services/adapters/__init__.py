"""What talks to other programs: Kafka, Redis, the solver processes, the embedded servers and the log."""
