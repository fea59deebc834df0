"""Turns values into handles and back. A handle holds only in its own entity, under its own name."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.db.models.functions import Now

from core import encryption
from core.database import bulk, overlay
from core.database.bulk import Row
from core.documents import Document, clone, dates, fingerprint, objects_at
from core.documents.secrecy import has_handles, is_handle, leaves_of, new_handle
from core.filters.tree import read_number
from core.kinds import Kind
from core.kinds.mirrors import extensions
from core.models import Secret

# A value that no document names is kept for so long, since its write may still be under way.
GRACE = timedelta(days=1)


class Named(NamedTuple):
    entity_id: str
    name: str
    value: Any


class _AttributeAsEntry(dict[str, Any]):
    """A first-level attribute in the shape of a characteristic. Its value is written through."""

    def __init__(self, holder: Document, name: str) -> None:
        super().__init__(name=name, value=holder[name])
        self.holder = holder

    def __setitem__(self, key: str, value: Any) -> None:
        super().__setitem__(key, value)
        self.holder[self["name"]] = self["value"]


def entries_of(
    kind: Kind, document: Document, names: Collection[str] = ()
) -> Iterator[tuple[Document, Document]]:
    """Each named characteristic with its holder: the document, or a copy of another in it.

    A first-level attribute counts if it is sealed, or has one of these names.
    """
    copies = ((other, copy) for _, other, copy in kind.embedded_in(document))
    for own_kind, holder in ((kind, document), *copies):
        attribute = own_kind.characteristics
        spellings = (alias for alias, name in own_kind.aliases.items() if name == attribute)
        for spelling in (attribute, *spellings) if attribute else ():
            for _, entry in objects_at(holder, (spelling,)):
                if isinstance(entry.get("name"), str):
                    yield holder, entry
        for name in extensions(own_kind, holder) if attribute else ():
            if name in names or is_handle(holder[name]):
                yield holder, _AttributeAsEntry(holder, name)


def seal(kind: Kind, secrets: Sequence[Named]) -> list[str]:
    """Their handles. A value that the entity has had before gets the handle that it had."""
    if not secrets:
        return []
    digests = [_digests(kind.name, each) for each in secrets]
    rows = Secret.objects.filter(digest__in=[digest for own in digests for digest in own])
    if not overlay.is_active():
        rows.filter(used_at__lt=Now() - GRACE / 2).update(used_at=Now())
    held = dict(rows.values_list("digest", "handle"))
    new = {
        own[0]: e for own, e in zip(digests, secrets, strict=True) if held.keys().isdisjoint(own)
    }
    if new:
        common = {"kind": kind.name, "used_at": dates.now()}
        made = (
            common | {"handle": new_handle()} | columns_of(kind.name, new[digest])
            for digest in sorted(new)
        )
        bulk.insert(Secret, made, "ON CONFLICT DO NOTHING")
        held = dict(rows.values_list("digest", "handle"))
    return [next(held[digest] for digest in own if digest in held) for own in digests]


def columns_of(kind_name: str, secret: Named) -> Row:
    """Those that follow from the value and the present key."""
    content: Any = Secret._meta.get_field("content")
    return {
        "entity_id": secret.entity_id,
        "name": secret.name,
        "content": content.stored({"value": secret.value}),
        "digest": _digests(kind_name, secret)[0],
        "probes": sorted({_probes(secret.name, leaf)[0] for leaf in leaves_of(secret.value)}),
    }


def _digests(kind_name: str, secret: Named) -> list[str]:
    return encryption.digests(fingerprint([kind_name, *secret]))


def _probes(name: str, leaf: Any) -> list[str]:
    """The same for every way to write one number."""
    number = read_number(str(leaf))
    return encryption.digests(
        fingerprint([name, str(leaf if number is None else number.normalize())])
    )


def holders_of(kind: Kind, values: Collection[tuple[str, Any]]) -> set[str]:
    """The ids of at least those entities that have one of these values under its name."""
    # Fails without the key that a rotation has given the first row, and then the probes.
    if not (values and Secret.objects.order_by("pk").values_list("content").first()):
        return set()
    firsts = ((name, next(leaves_of(value), None)) for name, value in values)
    probes = [each for name, leaf in firsts if leaf is not None for each in _probes(name, leaf)]
    rows = Secret.objects.filter(kind=kind.name, probes__overlap=probes)
    return set(rows.values_list("entity_id", flat=True)) if probes else set()


def opened(kind: Kind, documents: Sequence[Document]) -> list[Document]:
    """With their true values. A handle whose value was erased or lost stays."""
    copies = [clone(each) if has_handles(each) else each for each in documents]
    sealed = [
        (Named(copy["id"], entry["name"], entry["value"]), entry)
        for copy, document in zip(copies, documents, strict=True)
        if copy is not document
        for _, entry in entries_of(kind, copy)
        if is_handle(entry.get("value"))
    ]
    if sealed:
        rows = _rows(kind, [handle for handle, _ in sealed])
        found = rows.values_list("entity_id", "name", "handle", "content")
        values = {Named(*handle): content["value"] for *handle, content in found}
        for handle, entry in sealed:
            entry["value"] = values.get(handle, handle.value)
    return copies


def _rows(kind: Kind, handles: Collection[Named]) -> Any:
    return Secret.objects.filter(
        kind=kind.name,
        entity_id__in={each.entity_id for each in handles},
        handle__in={each.value for each in handles},
    )
