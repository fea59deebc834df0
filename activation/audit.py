"""The marked services, as findings of the audit."""

from collections.abc import Iterator
from itertools import islice

from activation import descriptions
from activation.models import Placement
from core.documents import Document, quote
from inventory.audit.checks import CHUNK
from inventory.kinds import SERVICE
from inventory.models import Finding, Service


def findings() -> Iterator[Finding]:
    marked = Placement.objects.exclude(status="").prefetch_related("target__calls")
    stream = marked.order_by("pk").iterator(CHUNK)
    while chunk := list(islice(stream, CHUNK)):
        rows = Service.objects.filter(public_id__in=[each.service_id for each in chunk])
        services = {service.public_id: service for service in rows.defer("words")}
        for placement in chunk:
            service = services.get(placement.service_id)
            is_unknown = placement.status == Placement.Status.UNKNOWN
            yield Finding(
                check_name=Finding.Check.UNKNOWN if is_unknown else Finding.Check.NETWORK,
                kind=SERVICE.name,
                entity_pk=service.pk if service else None,
                entity_id=placement.service_id,
                name=(service.name if service else None) or "",
                message=_message(placement, service.document if service else None),
            )


def _message(placement: Placement, service: Document | None) -> str:
    if placement.status == Placement.Status.UNKNOWN:
        return "an operation got no clear answer" + ", and there is no such service here" * (
            service is None
        )
    return "; ".join(
        f"{title} is {quote(ours)} here and {quote(theirs)} in the network"
        for title, ours, theirs in descriptions.disagreements(placement, service)
    )
