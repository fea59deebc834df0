"""The REST door: what every TMF API has in common."""
