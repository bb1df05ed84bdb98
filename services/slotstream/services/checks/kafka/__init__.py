"""The checks of Kafka. Start at `cluster.py`."""
