"""Subscriptions, and the delivery of events from the change log."""
