"""Redis or Valkey as TRUNKLINE_BROKER_URL names it: alone, over TLS, or behind Sentinel."""
