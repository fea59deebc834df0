"""Data quality: what the rules let pass, or what went wrong after it was written."""
