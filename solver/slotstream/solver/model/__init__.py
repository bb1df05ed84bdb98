"""The planning problem as every solver reads it. Start at `planning.py`."""
