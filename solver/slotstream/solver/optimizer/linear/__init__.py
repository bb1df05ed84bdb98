"""The rules and goals as a linear program over a few slots for each flight."""
