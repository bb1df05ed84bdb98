"""Loads a timetable file into a running service: it is read, held against what each airport knows, and sent."""
