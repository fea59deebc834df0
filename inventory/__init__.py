"""TMF638: the service inventory."""
