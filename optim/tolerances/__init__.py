"""Manufacturing errors, and what they do to a design."""
