"""The `slotstream` command. Each module imports what is slow to load only when its command runs."""
