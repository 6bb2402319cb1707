"""Designs as data: materials, layers, antennas, feeds, goals and their parameters."""
