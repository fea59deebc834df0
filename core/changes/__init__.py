"""The change log: the outbox that events are read from, the history, and its retention."""
