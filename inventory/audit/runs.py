"""Runs the audit and keeps its findings, since a large inventory takes minutes to read."""

from itertools import islice
from typing import Any

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from core import reading
from core.actors import Actor, Right
from core.filters import EVERYTHING
from core.kinds import KINDS
from core.locks import lock
from core.models import Change
from inventory.audit.checks import CHUNK, findings
from inventory.models import AuditRun, Finding

# These tell of a second entity, which a row filter may hide.
ABOUT_OTHER_ROWS = (Finding.Check.NO_TARGET, Finding.Check.ON_TERMINATED)


def last_change() -> int:
    return Change.objects.aggregate(last=Max("pk"))["last"] or 0


def is_current() -> bool:
    return AuditRun.objects.filter(last_change=last_change()).exists()


@transaction.atomic
def run_audit(*, unless_current: bool = False) -> None:
    """Readers see the former findings until the new ones are complete."""
    lock("audit")
    if unless_current and is_current():
        return
    run = AuditRun(at=timezone.now(), last_change=last_change())
    Finding.objects.all().delete()
    stream = findings()
    while chunk := list(islice(stream, CHUNK)):
        Finding.objects.bulk_create(chunk)
    AuditRun.objects.all().delete()
    run.save()


def visible_findings(actor: Actor) -> QuerySet[Any]:
    readable = [kind for kind in KINDS.values() if kind.references and actor.may(Right.VIEW, kind)]
    # Findings quote values, so they are not for those from whom any are hidden.
    readable = [kind for kind in readable if not actor.mask_of_any(kind)]
    filtered = [kind for kind in readable if actor.row_filter(kind) != EVERYTHING]
    about = Q(kind__in=[kind.name for kind in readable if kind not in filtered])
    for kind in filtered:
        rows = reading.visible(kind, actor, every_version=True)
        about |= Q(kind=kind.name, entity_pk__in=rows.values("pk"))
    found = Finding.objects.filter(about)
    return found.exclude(check_name__in=ABOUT_OTHER_ROWS) if filtered else found
