"""What the actions enforce for services, and for what services rest on."""
