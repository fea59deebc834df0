"""What a job is about: the kinds of its API, and of those what its `path` names."""

from dataclasses import dataclass
from urllib.parse import unquote

from catalog.kinds import CANDIDATE, CATALOG, CATEGORY, JSON_SCHEMA, SPECIFICATION
from core.documents import quote
from core.documents.keys import Key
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

    def subject(self, path: str) -> Subject:
        """`path` may be a whole URL, as the standard has it."""
        segments = [segment for segment in path.strip().split("/") if segment]
        for position, segment in enumerate(segments):
            for kind in (each for each in self.kinds if each.name.lower() == segment.lower()):
                rest = unquote("/".join(segments[position + 1 :]))
                return Subject((kind,), Key.from_address(rest) if rest else None)
        if not segments or segments[-2:] == self.base_path.split("/")[-2:]:
            return Subject(self.kinds)
        names = ", ".join(f"/{kind.name}" for kind in self.kinds)
        raise Invalid(f"{quote(path)} names nothing here; use {names}, or leave it out", "path")


SCOPES = {
    scope.name: scope
    for scope in (
        Scope(
            "catalog",
            (JSON_SCHEMA, SPECIFICATION, CATEGORY, CANDIDATE, CATALOG),
            "tmf-api/serviceCatalogManagement/v4",
        ),
        Scope("service", (SERVICE,), "tmf-api/serviceInventoryManagement/v4"),
        Scope("resource", (RESOURCE,), "tmf-api/resourceInventoryManagement/v5"),
    )
}

SUBJECTS = {"catalog": (SCOPES["catalog"], "")} | {
    kind.name: (scope, f"/{kind.name}") for scope in SCOPES.values() for kind in scope.kinds
}
"""What people may name, with the scope and the path of its jobs."""


def scope_of(kind: Kind) -> Scope | None:
    return next((scope for scope in SCOPES.values() if kind in scope.kinds), None)
