"""Turns a user's roles into the actor that `core` asks."""

from typing import Any

from core.actors import Actor, Door, Right
from core.filters import EVERYTHING
from core.kinds import KINDS


def actor_for_user(user: Any, door: Door) -> Actor:
    held = user.get_all_permissions()
    grants = {
        (kind.name, right): EVERYTHING
        for kind in KINDS.values()
        for right in Right
        if f"{kind.model._meta.app_label}.{right}_{kind.model._meta.model_name}" in held
    }
    return Actor(user.get_username(), door, grants, user.pk)
