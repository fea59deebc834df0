"""The `hub` and `event` routes under each base path."""
