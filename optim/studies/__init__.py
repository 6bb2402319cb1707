"""The daily jobs, each built on the optimiser."""
