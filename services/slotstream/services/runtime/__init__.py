"""The running service: Faust agents, Redis, the solver processes, and the clients that feed and read it."""
