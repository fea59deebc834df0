"""Specifications as the inventory needs them: which version governs, and what it asks."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache

from catalog.characteristics import Characteristic
from catalog.models import ServiceSpecification
from catalog.schemas import DRAFTS
from core.database import prepared_cursor
from core.database.locks import locking_clause
from core.documents import Document
from core.documents.keys import Key
from core.reading import Lock

OFFERED = ("Launched", "Active")
WITHDRAWN = ("Retired", "Obsolete", "Rejected")
# Such a version has no say beyond the services that are bound to it.
WITHOUT_EFFECT = (*DRAFTS, "Rejected")


def marked_secret(specification: Document) -> frozenset[str]:
    declared = specification.get("serviceSpecCharacteristic", [])
    return frozenset(c["name"] for c in declared if c.get("secret") is True and c.get("name"))


def specifications_with_secrets() -> list[Document]:
    marking = {"serviceSpecCharacteristic": [{"secret": True}]}
    rows = ServiceSpecification.objects.filter(document__contains=marking)
    return list(rows.values_list("document", flat=True))


class Demands:
    """A specification's document, read once into what services are checked against."""

    def __init__(self, document: Document) -> None:
        declared = document.get("serviceSpecCharacteristic", [])
        self.characteristics = {c["name"]: Characteristic(c) for c in declared if c.get("name")}
        self.secret_names = marked_secret(document)
        self.is_enforced = document.get("enforcement") != "warn"
        self.schema_location: str = document.get("targetServiceSchema", {}).get(
            "@schemaLocation", ""
        )


@dataclass(frozen=True)
class Version:
    pk: int
    updated_at: datetime
    id: str
    version: str
    status: str

    @property
    def key(self) -> Key:
        return Key(self.id, self.version)

    @cached_property
    def demands(self) -> Demands:
        return _demands(self)


@lru_cache(maxsize=512)
def _demands(version: Version) -> Demands:
    """Never stale: every write of the row gives it another `updated_at`."""
    return Demands(ServiceSpecification.objects.only("document").get(pk=version.pk).document)


def held_versions(ids: Collection[str], lock: Lock = Lock.NONE) -> dict[str, list[Version]]:
    """Lowest first. For the rules, which apply whatever their actor may see of the catalog."""
    held: dict[str, list[Version]] = {}
    with prepared_cursor() as cursor:
        cursor.execute(
            "SELECT id, updated_at, public_id, version, lifecycle_status"
            f" FROM {ServiceSpecification._meta.db_table}"
            f" WHERE public_id = ANY(%s) ORDER BY public_id, version_order {locking_clause(lock)}",
            [list(ids)],
        )
        for row in cursor.fetchall():
            held.setdefault(row[2], []).append(Version(*row))
    return held


def governing(versions: list[Version], named: str | None) -> Version | None:
    """The version named, else the highest that is on offer, else the current one."""
    if named:
        return next((version for version in versions if version.version == named), None)
    offered = [version for version in versions if version.status in OFFERED]
    return (offered or versions)[-1] if versions else None


def secret_names_in(versions: list[Version], named: str | None) -> frozenset[str]:
    """What one published version marks is secret in the services of every version."""
    own = governing(versions, named)
    counted = (each for each in versions if each is own or each.status not in WITHOUT_EFFECT)
    return frozenset().union(*(each.demands.secret_names for each in counted))
