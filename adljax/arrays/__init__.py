"""From the lines to the active impedance and the beam of a connected-slot array."""
