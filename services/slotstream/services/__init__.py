"""The planner core and all that surrounds it. Nothing here is public Python API."""
