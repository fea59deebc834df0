"""TMF639: the resource inventory."""
