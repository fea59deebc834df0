"""The place of TMF640 service activation, which is not built yet."""
