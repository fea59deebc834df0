"""The place of event subscriptions and delivery, which are not built yet."""
