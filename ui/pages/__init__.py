"""What the admin and the portal share in showing documents to people."""
