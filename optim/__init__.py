"""Design with adljax."""
