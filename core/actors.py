"""Who reads or writes. `access` decides what a user may do; `core` only asks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from django.conf import settings
from django.http import HttpRequest
from django.utils.module_loading import import_string

from core.errors import Forbidden
from core.filters import EVERYTHING, Filter
from core.kinds import Kind


class Right(StrEnum):
    """Named as in Django's model permissions."""

    VIEW = "view"
    ADD = "add"
    CHANGE = "change"
    DELETE = "delete"


class Door(StrEnum):
    API = "api"
    ADMIN = "admin"
    PORTAL = "portal"
    COMMAND = "command"


@dataclass(frozen=True)
class Actor:
    name: str
    door: Door
    grants: Mapping[tuple[str, Right], Filter] | None
    """The rows of each kind that each right covers. None stands for every right on every row."""
    user_id: int | None = None

    def may(self, right: Right, kind: Kind) -> bool:
        return self.grants is None or (kind.name, right) in self.grants

    def row_filter(self, right: Right, kind: Kind) -> Filter:
        if not self.may(right, kind):
            raise Forbidden(f"your roles do not allow you to {right} a {kind.name}")
        return EVERYTHING if self.grants is None else self.grants[kind.name, right]

    def unrestricted(self) -> "Actor":
        """For the writes that a rule makes in consequence of one that this actor was allowed."""
        return replace(self, grants=None)


def system_actor(name: str) -> Actor:
    """For commands: whoever can run one can reach the database anyway."""
    return Actor(name, Door.COMMAND, grants=None)


def actor_of(request: HttpRequest, door: Door) -> Actor:
    """The signed-in user of a page, with rights that are looked up once for each request."""
    known: dict[Door, Actor] = vars(request).setdefault("actors", {})
    if door not in known:
        known[door] = import_string(settings.ACTOR_FOR_USER)(request.user, door)
    return known[door]
