"""Which characteristics of a service are secret, and moving their values into the vault."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from catalog.specifications import Version, held_versions, secret_names_in
from core import vault
from core.actions.redaction import in_chunks, redacting
from core.actors import Actor
from core.api.idempotency import rewrite_answers
from core.documents import Document, decode, encode
from core.documents.keys import key_in_href
from core.documents.secrecy import MASK, Secrets, is_handle
from core.kinds import KINDS
from core.kinds.links import id_of_copy, is_copy
from core.kinds.mirrors import extensions
from core.vault import Named
from hub.queue import forget_answers
from inventory.models import AuditRun, Finding, Service

Held = Mapping[str, list[Version]]
KIND = "service"

CONCEALERS: list[Callable[[Mapping[str, Secrets]], None]] = []
"""Of the packages above. Each masks, in its own texts, the values that were just sealed, which it
gets by the id of their service."""


class Entry(NamedTuple):
    service_id: str
    characteristic: Document


def specification_of(service: Document) -> tuple[str, str | None]:
    """Also of a copy within another service, which no schema has checked."""
    reference = service.get("serviceSpecification")
    if not isinstance(reference, dict):
        return "", None
    id, href, version = (
        text if isinstance(text := reference.get(name), str) else ""
        for name in ("id", "href", "version")
    )
    return id or key_in_href(href).id, version or None


def secret_names(services: Sequence[Document], held: Held | None = None) -> list[frozenset[str]]:
    """For each service, by its specification and by those of the services copied into it."""
    holders = [_with_copies(service) for service in services]
    copied = {id_of_copy(each) for own in holders for each in own[1:]}
    rows = Service.objects.filter(public_id__in=copied).values_list("public_id", "document")
    originals = dict(rows) if copied else {}
    for own in holders if originals else ():
        own += [originals[id] for each in own[1:] if (id := id_of_copy(each)) in originals]
    named = [{specification_of(each) for each in own} for own in holders]
    # The caller's versions are those of the services themselves.
    wanted = {id for own in named for id, _ in own if held is None or len(own) > 1} - {""}
    versions = {**(held_versions(wanted) if wanted else {}), **(held or {})}
    names = {key: secret_names_in(versions.get(key[0], []), key[1]) for key in set().union(*named)}
    return [frozenset().union(*(names[key] for key in own)) for own in named]


def _with_copies(service: Document) -> list[Document]:
    kind = KINDS[KIND]
    refers = "supportingService" in service or "serviceRelationship" in service
    if not (refers and any(is_copy(each) for _, _, each in kind.embedded_in(service))):
        return [service]
    holders = {id(holder): holder for holder, _ in vault.entries_of(kind, service)}
    copies = (each for _, other, each in kind.embedded_in(service) if other is kind)
    holders |= {id(each): each for each in copies if extensions(kind, each)}
    return [service, *(each for each in holders.values() if each is not service)]


def entries_in(service: Document, names: Collection[str] = ()) -> list[Document]:
    """With the first-level attributes that are sealed, or have one of these names."""
    return [entry for _, entry in vault.entries_of(KINDS[KIND], service, names)]


def sealed_names(service: Document) -> set[str]:
    return {entry["name"] for entry in entries_in(service) if is_handle(entry.get("value"))}


def in_clear(service: Document, names: Collection[str]) -> list[Entry]:
    return [
        Entry(service["id"], entry)
        for entry in (entries_in(service, names) if names else ())
        if entry["name"] in names
        if (value := entry.get("value")) not in (None, MASK) and not is_handle(value)
    ]


def seal(entries: Sequence[Entry]) -> None:
    """In place."""
    values = [Named(id, entry["name"], entry["value"]) for id, entry in entries]
    for (_, entry), handle in zip(entries, vault.seal(KINDS[KIND], values), strict=True):
        entry["value"] = handle


def conceal(
    ids: Iterable[str], actor: Actor, also: Mapping[str, Collection[str]] | None = None
) -> None:
    """Seals, in all that is stored of these services, what is secret in any state of theirs.

    `also` has further names, by the id of a service.
    """
    concealed: dict[str, Secrets] = {}
    for chunk in in_chunks(set(ids)):
        with redacting(KINDS[KIND], chunk, actor=actor) as states:
            documents = [document for each in states.values() for document in each]
            names = {id: {*(also or {}).get(id, ())} for id in chunk}
            for document, own in zip(documents, secret_names(documents), strict=True):
                names[document["id"]] |= own
            found = {
                id: [entry for document in states[id] for entry in in_clear(document, names[id])]
                for id in chunk
            }
            concealed |= {
                id: Secrets([each.characteristic["value"] for each in own], names[id])
                for id, own in found.items()
                if own
            }
            seal([entry for own in found.values() for entry in own])
    if concealed:
        _conceal_in_texts(concealed)


def _conceal_in_texts(concealed: Mapping[str, Secrets]) -> None:
    Finding.objects.filter(kind=KIND, entity_id__in=concealed).delete()
    AuditRun.objects.update(last_change=-1)
    forget_answers(KIND, concealed)
    rewrite_answers(concealed, lambda id, body: in_message(body, concealed[id]))
    for concealer in CONCEALERS:
        concealer(concealed)


def in_body(text: str, own: Secrets) -> str:
    """A request or an answer of our own APIs. JSON stays JSON."""
    with suppress(ValueError, RecursionError):
        return encode(in_message(decode(text), own)).decode()
    return own.in_text(text)


def in_message(value: Any, own: Secrets) -> Any:
    """Masks only where a secret can stand, since a short one may equal an id or a speed."""
    if not isinstance(value, dict):
        return [in_message(each, own) for each in value] if isinstance(value, list) else value
    masked = {name: in_message(inner, own) for name, inner in value.items()}
    masked |= {name: MASK for name in own.names if name in value and value[name] in own.values}
    if "value" in value and str(value.get("name")) in own.names:
        masked["value"] = MASK
    elif "value" in value and "op" in value:
        masked["value"] = own.in_value(value["value"])
    if isinstance(value.get("message"), str):
        masked["message"] = own.in_text(value["message"])
    if isinstance(value.get("body"), str):
        masked["body"] = in_body(value["body"], own)
    return masked
