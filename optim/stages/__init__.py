"""The steps of an optimisation. Each takes a `State` and returns one."""
