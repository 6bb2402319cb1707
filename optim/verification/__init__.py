"""A design in full wave: its worst point, its narrow resonances, and its derivatives."""
