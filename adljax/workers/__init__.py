"""Long work: on many cores or machines, and with its progress shown."""
