"""What a job is about: the kinds of its API, and of those what its `path` names."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

from catalog.kinds import CANDIDATE, CATALOG, CATEGORY, JSON_SCHEMA, SPECIFICATION
from core.documents import quote
from core.documents.keys import Key
from core.documents.roots import OTHER_NAMES
from core.errors import Invalid
from core.kinds import Kind
from inventory.kinds import SERVICE
from resources.kinds import RESOURCE


@dataclass(frozen=True)
class Subject:
    kinds: tuple[Kind, ...]
    root: Key | None = None
    """One entity of the one kind, with all that it reaches."""


@dataclass(frozen=True)
class Scope:
    name: str
    kinds: tuple[Kind, ...]
    """Each after those that it needs."""
    base_path: str
    api_names: tuple[str, ...] = ()
    """What its base paths end in, before any version."""

    def subject(self, path: str) -> Subject:
        """`path` may be a whole URL, as the standard has it."""
        segments = [segment for segment in path.strip().split("/") if segment]
        for position, segment in enumerate(segments):
            for kind in (each for each in self.kinds if _is_called(each, segment)):
                rest = unquote("/".join(segments[position + 1 :]))
                return Subject((kind,), Key.from_address(rest) if rest else None)
        unversioned = [segment for segment in segments if not re.fullmatch(r"v\d+", segment)]
        is_base_path = segments[-2:] == self.base_path.split("/")[-2:]
        if not segments or is_base_path or (unversioned and unversioned[-1] in self.api_names):
            return Subject(self.kinds)
        names = ", ".join(f"/{kind.name}" for kind in self.kinds)
        raise Invalid(f"{quote(path)} names nothing here; use {names}, or leave it out", "path")


def _is_called(kind: Kind, name: str) -> bool:
    return name.lower() in map(str.lower, (kind.name, *OTHER_NAMES.get(kind.name, ())))


SCOPES = {
    scope.name: scope
    for scope in (
        Scope(
            "catalog",
            (JSON_SCHEMA, SPECIFICATION, CATEGORY, CANDIDATE, CATALOG),
            "tmf-api/serviceCatalogManagement/v4",
            ("serviceCatalogManagement", "catalogManagement"),
        ),
        Scope(
            "service",
            (SERVICE,),
            "tmf-api/serviceInventoryManagement/v4",
            ("serviceInventoryManagement", "serviceInventory"),
        ),
        Scope(
            "resource",
            (RESOURCE,),
            "tmf-api/resourceInventoryManagement/v5",
            ("resourceInventoryManagement", "resourceInventory"),
        ),
    )
}

SUBJECTS = {"catalog": (SCOPES["catalog"], "")} | {
    kind.name: (scope, f"/{kind.name}") for scope in SCOPES.values() for kind in scope.kinds
}
"""What people may name, with the scope and the path of its jobs."""


def scope_of(kind: Kind) -> Scope | None:
    return next((scope for scope in SCOPES.values() if kind in scope.kinds), None)
