"""Import and export jobs, and the listener that keeps a copy of another catalog current."""
