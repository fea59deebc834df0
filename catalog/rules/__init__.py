"""What the actions enforce for catalog entities."""
