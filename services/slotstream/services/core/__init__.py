"""The pure planner: state and a journal entry in, messages and jobs out. It reads no clock or socket."""
