"""A problem, its state, and the one driver that takes it through stages to a result."""
