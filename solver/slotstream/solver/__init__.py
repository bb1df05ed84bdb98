"""Finds a slot for every flight of a problem."""
