"""The checks of the audit. Each streams its findings instead of gathering them."""

from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from catalog.characteristics import Characteristic
from catalog.json_schemas import SchemaStore
from catalog.kinds import SPECIFICATION
from catalog.models import ServiceSpecification
from catalog.specifications import WITHDRAWN, Demands, Version, held_versions
from core.documents import Document, dates, quote
from core.documents.keys import Key
from core.kinds import KINDS, Kind
from core.models import Entity, Link
from inventory.conformance import (
    discreet_names,
    given_values,
    misfits,
    on_a_draft,
    unlisted,
    values_of,
)
from inventory.kinds import SERVICE
from inventory.models import Finding, Service
from inventory.rules.specification import bound_version
from inventory.states import IN_SERVICE, TERMINATED, is_customer_facing

Check = Finding.Check
CHUNK = 2000
MORE_CHECKS: list[Callable[[], Iterator[Finding]]] = []
"""Of the packages above."""


def findings() -> Iterator[Finding]:
    for check in MORE_CHECKS:
        yield from check()
    yield from _references_to_nothing()
    yield from _on_terminated_services()
    yield from _of_services()
    yield from _of_specifications()


def _finding(check: str, kind: Kind, entity: Entity, message: str, target: Any = None) -> Finding:
    return Finding(
        check_name=check,
        kind=kind.name,
        entity_pk=entity.pk,
        entity_id=entity.public_id,
        version=entity.key.version,
        name=entity.name or "",
        message=message,
        target_kind=target[0] if target else "",
        target_pk=target[1] if target else None,
    )


def _with_owners(links: QuerySet[Any], kind: Kind) -> Iterator[tuple[Any, Entity]]:
    stream = links.filter(owner_kind=kind.name).iterator(CHUNK)
    while chunk := list(islice(stream, CHUNK)):
        owners = kind.model.objects.defer("document", "words").in_bulk([e.owner_pk for e in chunk])
        yield from ((link, owners[link.owner_pk]) for link in chunk if link.owner_pk in owners)


def _references_to_nothing() -> Iterator[Finding]:
    for kind in KINDS.values():
        for target_name in sorted({each.target_kind for each in kind.references} & KINDS.keys()):
            held = KINDS[target_name].model.objects.filter(public_id=OuterRef("target_id"))
            links = Link.objects.filter(~Exists(held), target_kind=target_name)
            if kind is SERVICE:
                # What a terminated service rested on may rightly be gone.
                live = Service.objects.exclude(state=TERMINATED)
                links = links.filter(owner_pk__in=live.values("pk"))
            for link, owner in _with_owners(links, kind):
                message = f"{link.relation}: there is no {target_name} {quote(link.target_id)}"
                yield _finding(Check.NO_TARGET, kind, owner, message)


def _on_terminated_services() -> Iterator[Finding]:
    between = Link.objects.filter(owner_kind=SERVICE.name, target_kind=SERVICE.name)
    live = Service.objects.filter(state__in=IN_SERVICE).values("public_id")
    ended = Service.objects.filter(state=TERMINATED).values("public_id")
    for dependency, dependent, supporter in (
        (Link.Dependency.NEEDS, "owner_id", "target_id"),
        (Link.Dependency.CARRIES, "target_id", "owner_id"),
    ):
        ends = Q((f"{dependent}__in", live), (f"{supporter}__in", ended), dependency=dependency)
        stream = between.filter(ends).values_list(dependent, supporter).distinct().iterator(CHUNK)
        while pairs := list(islice(stream, CHUNK)):
            rows = Service.objects.filter(public_id__in={id for pair in pairs for id in pair})
            named = {each.public_id: each for each in rows.defer("document", "words")}
            for upper, lower in (pair for pair in pairs if set(pair) <= named.keys()):
                message = f"depends on the terminated service {quote(lower)}"
                target = SERVICE.name, named[lower].pk
                yield _finding(Check.ON_TERMINATED, SERVICE, named[upper], message, target)


def _of_services() -> Iterator[Finding]:
    held = held_versions(set(ServiceSpecification.objects.values_list("public_id", flat=True)))
    schemas = SchemaStore()
    # Only hashes are kept: a million values then take some tens of megabytes.
    claimed: set[int] = set()
    live = Service.objects.exclude(state=TERMINATED).defer("words")
    # In order, so that of two services with one unique value the later is the repeat.
    for service in live.order_by("pk").iterator(CHUNK):
        document, unquoted = service.document, discreet_names(service.document)
        version = bound_version(document, held)
        target = version and (SPECIFICATION.name, version.pk)
        demands = version.demands if version else None
        faults = misfits(document, demands, schemas, unquoted, with_value_schemas=True).values()
        repeats = _repeats(document, version, claimed, unquoted) if version else ()
        problems = [
            *_against_the_catalog(document, version, service.specification_id in held),
            *((Check.MISFIT, str(fault)) for fault in (*faults, *repeats)),
            *((Check.ENDED_DEFAULT, each) for each in _ended_defaults(service, demands, unquoted)),
        ]
        for check, message in problems:
            yield _finding(check, SERVICE, service, message, target)
        if is_customer_facing(document) and document.get("supportingResource"):
            message = "is customer-facing, yet has supporting resources of its own"
            yield _finding(Check.CFS_RESOURCE, SERVICE, service, message)


def _against_the_catalog(
    document: Document, version: Version | None, is_held: bool
) -> Iterator[tuple[str, str]]:
    if version is None:
        if is_held:
            named = document["serviceSpecification"]
            key = Key(named["id"], named["version"])
            yield Check.NO_TARGET, f"serviceSpecification: there is no serviceSpecification {key}"
        return
    if version.status in WITHDRAWN and document.get("state") in IN_SERVICE:
        yield (
            Check.ON_WITHDRAWN,
            f"is {document['state']} on {version.key}, which is {version.status}",
        )
    if cause := on_a_draft(document, version):
        yield Check.ON_DRAFT, cause
    if names := unlisted(document, version.demands):
        yield Check.UNLISTED, f"{version.key} does not list {', '.join(map(quote, names))}"


def _repeats(
    document: Document, version: Version, claimed: set[int], unquoted: set[str]
) -> Iterator[str]:
    for name, characteristic in version.demands.characteristics.items():
        if characteristic.is_unique:
            for identity, value in values_of(characteristic, given_values(document)).items():
                # Through repr, since Python gives some small numbers one hash.
                claim = hash(repr((version.id, name, identity)))
                if claim in claimed:
                    told = "that value" if name in unquoted else quote(value)
                    yield f"{quote(name)} must be unique, and another service has {told}"
                claimed.add(claim)


def _ended_defaults(service: Service, demands: Demands | None, unquoted: set[str]) -> Iterator[str]:
    """A service that is older than the end of a default has it rightly."""
    begun = service.service_date or service.created_at
    for name, characteristic in demands.characteristics.items() if demands else ():
        for value, end in characteristic.default_ends if name not in unquoted else ():
            held = values_of(characteristic, given_values(service.document)) if end < begun else {}
            if characteristic.identity(value) in held:
                yield f"{_ended(characteristic, value, end)}, before the service was made with it"


def _ended(characteristic: Characteristic, value: Any, end: datetime) -> str:
    return f"the default {quote(value)} of {characteristic.label} ended on {end.date()}"


def _of_specifications() -> Iterator[Finding]:
    now = dates.now()
    for specification in ServiceSpecification.objects.defer("words").iterator(50):
        for name, characteristic in Demands(specification.document).characteristics.items():
            for prose in characteristic.prose:
                message = f"the regex of {quote(name, 200)} is ignored: {quote(prose)}"
                yield _finding(Check.PROSE, SPECIFICATION, specification, message)
            is_offered = specification.document.get("lifecycleStatus") not in WITHDRAWN
            for value, end in characteristic.default_ends if is_offered else ():
                if end < now:
                    message = f"{_ended(characteristic, value, end)}, and is still filled in"
                    yield _finding(Check.ENDED_DEFAULT, SPECIFICATION, specification, message)
