"""From sheets and dielectrics to TE and TM transmission lines."""
