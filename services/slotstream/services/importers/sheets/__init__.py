"""Planners' own spreadsheets."""
