"""The least that this stack can do: bare DRF views on the same server, tables and renderer."""
