"""The search for the worst figures of a design over the bands and scans of a goal."""
