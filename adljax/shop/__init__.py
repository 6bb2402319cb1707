"""Whether a shop can build a design."""
