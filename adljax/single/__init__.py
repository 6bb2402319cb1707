"""From the lines to a single antenna: its impedance, its patterns and its power budget."""
