"""The numerical optimisers, and the space of designs in which they move."""
