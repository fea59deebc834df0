"""Running an instance: backups, metrics, request logs, retention and the check of stored data."""
