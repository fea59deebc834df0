"""A service's secrets on their way to the network and back. Only drivers get the true values."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from activation import values
from activation.kinds import MONITOR
from activation.models import Monitor, Operation, Placement
from core import vault
from core.actions.redaction import in_chunks, redacting
from core.actors import system_actor
from core.documents import Document, clone, decode, encode
from core.documents.secrecy import (
    MASK,
    NO_SECRETS,
    Secrets,
    has_handles,
    is_handle,
    leaves_of,
    looks_secret,
)
from core.errors import Invalid
from core.vault import Named
from inventory import secrets
from inventory.kinds import SERVICE

TEXTS = {"request", "body", "answer"}
MASKS = re.compile(r"[*•●#.]+|x{3,}|\W*(redacted|hidden|masked|filtered)\W*", re.IGNORECASE)
"""What other systems show in place of a secret."""


def opened(*services: Document) -> tuple[list[Document], Secrets]:
    """With their true values, and those values for masking."""
    clear, names = vault.opened(SERVICE, services), _names(services)
    entries = (
        e for service in clear for e in secrets.entries_in(service, names) if e["name"] in names
    )
    return clear, Secrets([entry.get("value") for entry in entries], names)


def of_operation(operation: Operation) -> Secrets:
    """As they are now. One may have been marked while a worker waited for the network."""
    services = [each for each in documents_in(operation) if has_handles(each)]
    return opened(*services)[1] if services else NO_SECRETS


def require_values(service: Document) -> None:
    """A driver would otherwise send the handle as if it were the password."""
    if lost := secrets.sealed_names(service):
        raise Invalid(f"the value of the secret {min(lost)} is lost; write it again")


def is_masked(value: Any) -> bool:
    """Whole, or in a part. There a bare word such as "hidden", or a wildcard, may be a value."""
    if isinstance(value, str):
        return not value or bool(MASKS.fullmatch(value))
    parts = map(str, leaves_of(value))
    return any(MASKS.fullmatch(each) for each in parts if each[1:] and not each.isalpha())


def without_masks(told: Mapping[str, Any], *services: Document, is_echo: bool = True) -> Document:
    """A network that masks a value says nothing of it.

    The mask of a value that we neither have nor know as secret is kept, so that it goes back to
    the network with the other characteristics. Such a value may also really be empty, unless the
    network has just confirmed ours.
    """
    masks = {name for name, value in told.items() if is_masked(value)}
    marked = _names(services) if masks else set()
    for name in [*masks - marked]:
        held = (values.value_of(each, values.characteristic(name)) for each in services)
        is_mask = told[name] == MASK or (looks_secret(name) and (is_echo or told[name] != ""))
        if not (is_mask and any(each is not None for each in held)):
            masks.remove(name)
    return {name: value for name, value in told.items() if name not in masks}


def sealed(told: Mapping[str, Any], *services: Document) -> Document:
    """The characteristics that a network tells, as the inventory would store them."""
    marked = _names(services) if told else set()
    new = [
        Named(services[0]["id"], name, value)
        for name, value in told.items()
        if name in marked and value is not None and not is_handle(value)
    ]
    return {**told, **dict(zip((e.name for e in new), vault.seal(SERVICE, new), strict=True))}


def with_told(service: Document, told: Mapping[str, Any], asked: Document) -> Document:
    """With what was read back. The caller holds the service's row, so no mark comes between."""
    service = clone(values.with_characteristics(service, sealed(told, service, asked)))
    secrets.seal(secrets.in_clear(service, _names([service])))
    return service


def _names(services: Sequence[Document]) -> set[str]:
    """Of their secrets."""
    marked = secrets.secret_names(services)
    return {name for own in (*marked, *map(secrets.sealed_names, services)) for name in own}


def in_exchanges(exchanges: list[Document], own: Secrets) -> list[Document]:
    return [
        each | {name: _in_text(each[name], own) for name in each.keys() & TEXTS}
        for each in exchanges
    ]


def _in_text(text: str, own: Secrets) -> str:
    """JSON stays JSON."""
    with suppress(ValueError, RecursionError):
        return encode(own.in_value(decode(text))).decode()
    return own.in_text(text)


def documents_in(operation: Operation) -> list[Document]:
    steps = (step[side] for step in operation.steps for side in ("before", "service"))
    return [each for each in (operation.before, operation.after, *steps) if each]


@contextmanager
def kept_services(ids: Collection[str]) -> Iterator[list[Document]]:
    """For a redaction: the services in operations and placements."""
    operations = list(
        Operation.objects.filter(service_id__in=ids).order_by("pk").select_for_update()
    )
    placements = list(
        Placement.objects.filter(service_id__in=ids).order_by("pk").select_for_update()
    )
    placed = (d for p in placements for d in (p.document, (p.left_behind or {}).get("document")))
    # What a first step was given is in no service until the operation is recorded.
    assigned = (
        values.with_characteristics({"id": e.service_id}, e.assigned)
        for e in operations
        if e.assigned
    )
    yield [
        *(each for operation in operations for each in documents_in(operation)),
        *filter(None, placed),
        *assigned,
    ]
    Operation.objects.bulk_update(operations, ["before", "after", "steps"], batch_size=50)
    Placement.objects.bulk_update(placements, ["document", "left_behind"], batch_size=50)


def find_services(jsonpath: str) -> set[str]:
    """A service whose create is under way, or has failed, is in no history."""
    test = "before @? %s::jsonpath OR after @? %s::jsonpath"
    rows = Operation.objects.extra(where=[test], params=[jsonpath] * 2)
    return set(rows.values_list("service_id", flat=True))


def conceal(concealed: Mapping[str, Secrets]) -> None:
    """For values that were stored before they became secret."""
    for chunk in in_chunks(concealed):
        for operation in Operation.objects.filter(service_id__in=chunk):
            operation.exchanges = in_exchanges(operation.exchanges, concealed[operation.service_id])
            operation.assigned = sealed(operation.assigned, *documents_in(operation))
            operation.save(update_fields=["exchanges", "assigned"])
        ids = Monitor.objects.filter(service_id__in=chunk).values_list("public_id", flat=True)
        with redacting(MONITOR, list(ids), actor=system_actor("")) as states:
            for monitor in (monitor for each in states.values() for monitor in each):
                monitor.update(secrets.in_message(monitor, concealed[monitor["serviceId"]]))
