"""Runs the audit and keeps its findings, since a large inventory takes minutes to read."""

from itertools import islice
from typing import Any

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from core import reading
from core.actors import Actor, Right
from core.database.locks import lock
from core.filters import EVERYTHING
from core.kinds import KINDS
from core.models import Change
from core.work import wake
from inventory.audit.checks import CHUNK, findings
from inventory.kinds import SERVICE
from inventory.models import AuditRun, Finding
from resources.kinds import RESOURCE

# An audit of this many services fits into the time that a page may take.
AUDITED_AT_ONCE = 5000
# These tell of a second entity, which a row filter may hide.
ABOUT_OTHER_ROWS = (Finding.Check.NO_TARGET, Finding.Check.ON_TERMINATED)


def last_change() -> int:
    return Change.objects.aggregate(last=Max("pk"))["last"] or 0


def is_current() -> bool:
    return AuditRun.objects.filter(last_change=last_change()).exists()


def note_outdated() -> None:
    """For what changes the findings without changing any entity."""
    transaction.on_commit(lambda: AuditRun.objects.update(last_change=-1), robust=True)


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
    if not actor.has("activation.view_monitor"):
        found = found.exclude(check_name__in=(Finding.Check.NETWORK, Finding.Check.UNKNOWN))
    return found.exclude(check_name__in=ABOUT_OTHER_ROWS) if filtered else found


def bring_up_to_date(*, ask_a_worker: bool = True) -> str:
    """What to tell the user if the findings are still behind."""
    if is_current():
        return ""
    if not any(
        kind.model.objects.values("pk")[AUDITED_AT_ONCE:].exists() for kind in (SERVICE, RESOURCE)
    ):
        run_audit(unless_current=True)
        return ""
    if ask_a_worker:
        wake("inventory.tasks.audit")
    return "Things have changed since. A worker is asked to look again; reload in a few minutes."
