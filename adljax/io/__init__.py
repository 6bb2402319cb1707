"""Design files, and files for other tools."""
