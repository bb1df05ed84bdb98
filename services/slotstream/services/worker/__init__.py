"""A worker: it takes events into the journal, plans its airports, commits, and recovers. Start at `worker.py`."""
