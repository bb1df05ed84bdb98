"""Ways to improve a schedule and to prove how good it is."""
