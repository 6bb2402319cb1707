"""A whole optimisation: its starts, its checkpoints, its result, and advice on a missed goal."""
