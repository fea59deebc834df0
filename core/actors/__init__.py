"""Who reads or writes, with which grants, and what a mask hides from them."""

from core.actors.actor import (
    UNLIMITED,
    Actor,
    Claims,
    Door,
    Grant,
    Leniency,
    Right,
    actor_of,
    system_actor,
)

__all__ = [
    "UNLIMITED",
    "Actor",
    "Claims",
    "Door",
    "Grant",
    "Leniency",
    "Right",
    "actor_of",
    "system_actor",
]
