"""Trunkline's use of a connection. `base` is the backend that Django loads."""

from typing import Any

from django.db import connection


def prepared_cursor() -> Any:
    """For the few statements of every request: planned once for each connection.

    Their text must be one of a few, and their plan must not depend on the values.
    """
    backend: Any = connection
    return backend.prepared_cursor()


def apply_request_timeouts() -> None:
    """For a thread outside the web server on which a caller waits, such as Kafka's consumer."""
    backend: Any = connection
    backend.apply_request_timeouts()


def give_back_connection() -> None:
    """Before a wait for another system, so that a small pool serves many threads."""
    if connection.settings_dict["OPTIONS"].get("pool") and not connection.in_atomic_block:
        connection.close()
