"""Redis: the state in `store.py`, and the way to its primary."""
