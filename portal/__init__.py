"""Call-centre pages and the demo operator."""
