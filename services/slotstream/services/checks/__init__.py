"""Checks of a deployment's servers. `slotstream doctor` runs them, and so does each worker as it starts."""
