"""Designs from a specification alone."""
