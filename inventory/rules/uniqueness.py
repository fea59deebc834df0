"""`uniqueAcrossServices`: one service at a time has the value, among a specification's services.

There is no table of claims to keep in step. The services themselves are asked, under a lock on
the value, so the rule also holds against services that are older than it.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from typing import Any, NamedTuple
from zlib import crc32

from django.db import connection

from catalog.characteristics import Characteristic
from catalog.specifications import Version
from catalog.values import as_number, unwrapped
from core import vault
from core.actions import Batch, Write
from core.actors import Right
from core.database.locks import lock
from core.documents import Document, Path, decode, encode, quote
from core.errors import Duplicate
from core.filters.sql import jsonpath_equal
from core.filters.tree import Operand
from inventory.conformance import CHARACTERISTICS, given_values, values_of
from inventory.models import Service
from inventory.states import TERMINATED

# Values share this many locks, since PostgreSQL has no room for one for each row of an import.
LOCK_SLOTS = 64
# Each probe reads the index's whole pending list, so many first have it emptied.
MANY_CLAIMS = 200
TIDY_THE_INDEX = (
    "SELECT gin_clean_pending_list(oid) FROM pg_class"
    " WHERE oid = 'service_document'::regclass AND pg_has_role(relowner, 'USAGE');"
)
PENDING_SERVICE_SOURCES: list[Callable[[], list[Document]]] = []
"""Each gives services that are not in the inventory as such yet, but have their values."""


def pending_services() -> list[Document]:
    return [each for source in PENDING_SERVICE_SOURCES for each in source()]


class Claim(NamedTuple):
    write: Write
    specification_id: str
    characteristic: Characteristic
    identity: Hashable
    value: Any

    @property
    def subject(self) -> tuple[str, str, Hashable]:
        return self.specification_id, self.characteristic.name, self.identity


def refuse_taken_values(
    batch: Batch,
    bound: list[tuple[Write, Version]],
    secret: Mapping[Write, Collection[str]] | None = None,
) -> None:
    """The writes have their true values. `secret` has the names that no refusal may quote."""
    claims = [claim for write, version in bound for claim in _new_claims(write, version)]
    if not claims:
        return
    lock("unique values", (_slot(claim) for claim in claims))
    written = {write.document["id"] for write in batch.writes}
    others = [*_holders(claims).values(), *_secret_holders(batch, claims), *pending_services()]
    others = [each for each in others if each["id"] not in written]
    documents = vault.opened(batch.kind, [*others, *(write.document for write in batch.writes)])
    claiming = {(claim.write.document["id"], claim.subject) for claim in claims}
    owners = {
        (specification_id, characteristic.name, identity): document
        for specification_id, characteristic in {claim[1:3] for claim in claims}
        for document in documents
        for identity in _held_values(document, specification_id, characteristic)
        if (document["id"], (specification_id, characteristic.name, identity)) not in claiming
    }
    # Within a batch, the first to claim a free value has it.
    for claim in claims:
        owner = owners.setdefault(claim.subject, claim.write.document)
        if owner is not claim.write.document:
            is_secret = claim.characteristic.name in (secret or {}).get(claim.write, ())
            claim.write.refuse(_refusal(batch, claim, owner, is_secret=is_secret))


def _held_values(
    document: Document | None, specification_id: str, characteristic: Characteristic
) -> dict[Hashable, Any]:
    if document is None or document.get("state") == TERMINATED:
        return {}
    if document.get("serviceSpecification", {}).get("id") != specification_id:
        return {}
    return values_of(characteristic, given_values(document))


def _new_claims(write: Write, version: Version) -> Iterator[Claim]:
    for characteristic in version.demands.characteristics.values():
        if characteristic.is_unique:
            had = _held_values(write.before, version.id, characteristic)
            for identity, value in _held_values(write.after, version.id, characteristic).items():
                if identity not in had:
                    yield Claim(write, version.id, characteristic, identity, unwrapped(value))


def _slot(claim: Claim) -> int:
    """The same for every way to write one value."""
    number = as_number(claim.value)
    text = str(number.normalize()) if number is not None else repr(claim.identity)
    return crc32(text.encode()) % LOCK_SLOTS


def _probe(claim: Claim) -> str:
    """A JSONPath for the index, which finds at least the services that have the value."""
    path: Path = ()
    value = claim.value
    while isinstance(value, dict | list) and value:
        name = min(value) if isinstance(value, dict) else None
        path, value = (path, value[0]) if name is None else ((*path, name), value[name])
    if isinstance(value, dict | list) or value is None:
        return jsonpath_equal((CHARACTERISTICS, "name"), [Operand(claim.characteristic.name)])
    operands = [Operand.read(value if isinstance(value, str) else encode(value).decode())]
    plain, wrapped = (CHARACTERISTICS, "value", *path), (CHARACTERISTICS, "value", "value", *path)
    # An attribute of a strongly typed service gets its characteristic only at the next write.
    typed = (claim.characteristic.name, *path)
    return " || ".join(jsonpath_equal(each, operands) for each in (plain, wrapped, typed))


def _holders(claims: list[Claim]) -> dict[str, Document]:
    with connection.cursor() as cursor:
        # OFFSET 0 keeps the planner on the document's index, away from the specification's.
        cursor.execute(
            f"{TIDY_THE_INDEX if len(claims) > MANY_CLAIMS else ''}"
            "SELECT found.public_id, found.document"
            " FROM unnest(%s::jsonpath[], %s::text[]) AS claim (probe, specification_id), LATERAL ("
            f"  SELECT * FROM {Service._meta.db_table} WHERE document @@ probe OFFSET 0"
            " ) AS found"
            " WHERE found.specification_id = claim.specification_id AND found.state <> %s",
            [[_probe(claim) for claim in claims], [c.specification_id for c in claims], TERMINATED],
        )
        return {id: decode(document) for id, document in cursor.set_result(-1)}


def _secret_holders(batch: Batch, claims: list[Claim]) -> list[Document]:
    """Also for a name that is no longer marked, since its values stay sealed."""
    ids = vault.holders_of(batch.kind, [(c.characteristic.name, c.value) for c in claims])
    return list(Service.objects.filter(public_id__in=ids).values_list("document", flat=True))


def _refusal(batch: Batch, claim: Claim, other: Document, *, is_secret: bool) -> Duplicate:
    reader, kind = batch.actor.audience, batch.kind
    is_visible = reader.may_on(Right.VIEW, kind, other) and not (
        is_secret or reader.mask(kind, other).touches(CHARACTERISTICS)
    )
    holder = f"service {quote(other['id'])}" if is_visible else "another service"
    name = quote(claim.characteristic.name, 200)
    value = "that value" if is_secret else quote(claim.value)
    return Duplicate(f"{name} must be unique, and {holder} has {value}", CHARACTERISTICS)
