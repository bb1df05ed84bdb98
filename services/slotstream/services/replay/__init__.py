"""Recordings: playing them offline, sending them to a broker, following the result, and inventing them."""
