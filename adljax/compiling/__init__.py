"""The package's own compiled programs: their options, and their cache on disk."""
