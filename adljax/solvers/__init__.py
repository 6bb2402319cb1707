"""One interface to every model of every kind of design, and the table that picks a solver."""
