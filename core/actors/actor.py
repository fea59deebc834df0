"""Who reads or writes. `access` decides what a user may do; `core` only asks."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import reduce
from operator import and_, or_
from typing import TypedDict

from django.conf import settings
from django.http import HttpRequest
from django.utils.module_loading import import_string

from core.actors.masks import NO_MASK, Mask
from core.documents import Document, Path
from core.errors import Forbidden
from core.filters import EVERYTHING, Filter, all_of, any_of, matches
from core.filters.tree import Compare, Exists, NoCopyOutside, Within, rewrite
from core.kinds import Kind
from core.kinds.links import IDENTITY

UNMASK = "unmask"
"""The parameter with which a page shows the values whose names merely look secret."""


class Right(StrEnum):
    """Named as in Django's model permissions. A kind's allowances add rights of their own."""

    VIEW = "view"
    ADD = "add"
    CHANGE = "change"
    DELETE = "delete"


class Door(StrEnum):
    API = "api"
    ADMIN = "admin"
    PORTAL = "portal"
    ACTIVATION = "activation"
    COMMAND = "command"
    IMPORT = "import"
    KAFKA = "kafka"
    LISTENER = "listener"


@dataclass(frozen=True)
class Grant:
    """What one role gives of one right on one kind."""

    rows: Filter = EVERYTHING
    mask: Mask = NO_MASK


UNLIMITED = (Grant(),)


class Claims(TypedDict):
    """What one token of an identity provider gave. Work that outlasts its request keeps them."""

    roles: list[int]
    party: str


@dataclass(frozen=True)
class Leniency:
    """For documents that another system has kept: its gaps and its history become warnings."""

    is_coming: Callable[[str, str], bool] = lambda kind_name, id: False
    """Whether an entity that is not held yet arrives from the same source."""

    takes_misfits: bool = False
    """Whether a service that does not fit its specification is taken too."""


@dataclass(frozen=True)
class Actor:
    name: str
    door: Door
    grants: Mapping[tuple[str, str], tuple[Grant, ...]] | None
    """By the kind's name and the right. None stands for every right on every row."""
    permissions: frozenset[str] = frozenset()
    """Django's permissions, as `app_label.codename`, for what is not a right on a kind."""
    user_id: int | None = None
    leniency: Leniency | None = None
    origin: str = ""
    """The id of the other system's event that the actor's writes follow."""
    confirmation: Document | None = None
    """For the history: which network has confirmed what the actor writes. Empty for none."""
    on_behalf_of: "Actor | None" = None
    """Who hears of this actor's errors, and may see less than it does."""
    veils: bool = False
    """Whether values whose names merely look secret are masked too, as on pages."""
    sees_handles: bool = False
    """For code that compares or opens secrets, and masks them itself afterwards."""
    claims: Claims | None = None
    """Set where the rights come from a token's claims, and not from the user's stored roles."""
    standing: Claims | None = None
    """For a user of an identity provider, the roles and party that count now: claimed or stored."""

    @property
    def audience(self) -> "Actor":
        """Within whose rights errors are worded."""
        return self.on_behalf_of or self

    def grants_of(self, right: str, kind: Kind) -> tuple[Grant, ...]:
        return UNLIMITED if self.grants is None else self.grants.get((kind.name, right), ())

    def may(self, right: str, kind: Kind) -> bool:
        return bool(self.grants_of(right, kind))

    def may_on(self, right: str, kind: Kind, document: Document) -> bool:
        grants = self.grants_of(right, kind)
        return grants is UNLIMITED or any(matches(grant.rows, document) for grant in grants)

    def sees_all(self, kind: Kind) -> bool:
        grants = self.grants_of(Right.VIEW, kind)
        return grants is UNLIMITED or Grant() in grants

    def has(self, permission: str) -> bool:
        return self.grants is None or permission in self.permissions

    def require(self, right: str, kind: Kind) -> None:
        if not self.may(right, kind):
            raise self._refusal(f"{right} a {kind.name}")

    def require_permission(self, permission: str, doing: str) -> None:
        if not self.has(permission):
            raise self._refusal(doing)

    def _refusal(self, doing: str) -> Forbidden:
        has_none = self.claims is not None and not self.claims["roles"]
        cause = "; the identity provider gave you no role" if has_none else ""
        return Forbidden(f"your roles do not allow you to {doing}{cause}")

    def row_filter(self, kind: Kind, where: Filter = EVERYTHING) -> Filter:
        """The rows that the actor may see and in which, as the actor sees them, `where` holds."""
        self.require(Right.VIEW, kind)
        grants = self.grants_of(Right.VIEW, kind)
        where = self.narrow_in_copies(kind, where)
        if not self.mask_of_any(kind):
            return all_of([any_of(grant.rows for grant in grants), where])
        return any_of(all_of([grant.rows, grant.mask.narrow(where)]) for grant in grants)

    def narrow_in_copies(self, kind: Kind, where: Filter) -> Filter:
        """A filter finds no more in the copy of another row than the actor sees of that row."""

        def narrowed(test: Compare | Exists | Within, prefix: Path) -> Filter:
            for depth, step in enumerate(test.path):
                other = kind.embedded_at(prefix + test.path[:depth])
                if other and isinstance(step, str) and step not in IDENTITY:
                    inner = self._in_copy(other, replace(test, path=test.path[depth:]))
                    if inner is not None:
                        return Within(test.path[:depth], inner) if depth else inner
            return test

        is_free = where is EVERYTHING or all(map(self.sees_all, kind.embedded_kinds))
        return where if is_free else rewrite(where, narrowed)

    def _in_copy(self, kind: Kind, test: Filter) -> Filter | None:
        if self.sees_all(kind):
            return None
        rows = any_of(grant.rows for grant in self.grants_of(Right.VIEW, kind))
        seen = self.mask_of_any(kind).narrow(self.narrow_in_copies(kind, test))
        return seen if rows == EVERYTHING else all_of([seen, NoCopyOutside(kind.name, rows)])

    def mask(self, kind: Kind, document: Document) -> Mask:
        """What no role that shows this row shows of it."""
        grants = self.grants_of(Right.VIEW, kind)
        if grants == UNLIMITED or not any(grant.mask for grant in grants):
            return NO_MASK
        masks = [grant.mask for grant in grants if matches(grant.rows, document)]
        return reduce(and_, masks) if masks else self.mask_of_any(kind)

    def mask_of_any(self, kind: Kind) -> Mask:
        """What may be hidden in some row, for the reads that cannot ask row by row."""
        if self.sees_all(kind):
            return NO_MASK
        return reduce(or_, (grant.mask for grant in self.grants_of(Right.VIEW, kind)), NO_MASK)

    def narrowed(self, kind: Kind, rows: Filter) -> "Actor":
        """The same actor with no right on the kind's other rows."""
        assert self.grants is not None
        own: dict[tuple[str, str], tuple[Grant, ...]] = {
            (kind.name, right): tuple(
                Grant(all_of([grant.rows, rows]), grant.mask)
                for grant in self.grants_of(right, kind)
            )
            for right in Right
        }
        return replace(self, grants={**self.grants, **own})

    def unrestricted(self) -> "Actor":
        """For the writes that a rule makes in consequence of one that this actor was allowed."""
        return replace(self, grants=None, on_behalf_of=self.audience, veils=False)


def system_actor(name: str) -> Actor:
    """For commands: whoever can run one can reach the database anyway."""
    return Actor(name, Door.COMMAND, grants=None)


def actor_of(request: HttpRequest, door: Door) -> Actor:
    """The signed-in user of a page, with rights that are looked up once for each request."""
    known: dict[Door, Actor] = vars(request).setdefault("actors", {})
    if door not in known:
        actor = import_string(settings.ACTOR_FOR_USER)(request.user, door)
        is_asked = request.method == "GET" and UNMASK in request.GET
        known[door] = replace(actor, veils=door != Door.API and not is_asked)
    return known[door]


@contextmanager
def unveiling(request: HttpRequest, door: Door) -> Iterator[Actor]:
    """For a write of stored content, in which a mask is a value and stands for nothing."""
    actor, known = actor_of(request, door), vars(request)["actors"]
    known[door] = replace(actor, veils=False)
    try:
        yield known[door]
    finally:
        known[door] = actor
