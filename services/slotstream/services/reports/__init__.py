"""Comparisons, the study and trades: what is run, and how it is shown."""
