"""The control room: a live page and an HTTP API over the state in Redis."""
