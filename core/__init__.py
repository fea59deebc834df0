"""What every TMF entity shares: storage, actions, filters, patches and the base API."""
