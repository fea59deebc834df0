"""Gives running operations their step, and places the services that have monitors."""

import json
from itertools import islice
from typing import Any

from django.db import migrations
from django.db.models import Exists, OuterRef, Q, Subquery

NOT_RECORDED, CANCELLED, NOT_CONFIRMED, REFUSED = "40907", "40908", "50303", "40906"
CONFIRMED = "The network confirmed it."


def code_of(monitor: Any) -> str:
    try:
        return str(json.loads(monitor.document["response"]["body"])["code"])
    except (KeyError, ValueError):
        return ""


def is_unknown(operation: Any) -> bool:
    code, last = code_of(operation.monitor), (operation.exchanges or [{}])[-1]
    if code == REFUSED:
        was_not_followed = last.get("status") == 202 and operation.memo is None
        return was_not_followed or (operation.memo is not None and last.get("status") == 404)
    was_sent = bool(operation.exchanges) or operation.memo is not None
    return code == NOT_RECORDED or (code in (CANCELLED, NOT_CONFIRMED) and was_sent)


def carry_over(apps: Any, schema_editor: Any) -> None:
    operations = apps.get_model("activation", "Operation").objects
    placements = apps.get_model("activation", "Placement").objects
    services = apps.get_model("inventory", "Service").objects
    was_sent = Q(memo__isnull=False) | ~Q(exchanges=[]) | Q(monitor__document__message=CONFIRMED)
    confirmed = operations.filter(was_sent, monitor__state="Completed", target__isnull=False)
    later = confirmed.filter(service_id=OuterRef("service_id"), pk__gt=OuterRef("pk"))
    open_ones = operations.exclude(monitor__state="Completed").select_related("monitor")
    replaced = later.filter(Q(verb=OuterRef("verb")) | Q(verb__in=("create", "delete")))
    open_ones = open_ones.filter(~Exists(replaced)).annotate(has_later=Exists(later))
    for operation in open_ones.order_by("pk").iterator():
        if not (operation.is_running or is_unknown(operation)):
            continue
        id, monitor = operation.service_id, operation.monitor
        step = {"verb": operation.verb, "before": operation.before, "key": monitor.public_id}
        operation.steps = [step | {"service": operation.after or operation.before}]
        operation.is_unsettled = not operation.is_running
        operation.is_overtaken = operation.has_later
        operation.is_cancelled = code_of(monitor) == CANCELLED
        operation.in_doubt = operation.is_unsettled or operation.retries > 0
        if operation.is_running and operation.memo is not None:
            operation.is_polled = (operation.deadline - operation.due_at).total_seconds() > 1
        operation.save()
        service = services.filter(public_id=id).values_list("document", flat=True).first()
        theirs = operation.before if operation.is_running else service
        known = {"target_id": operation.target_id, "document": theirs, "is_missing": not theirs}
        placements.get_or_create(service_id=id, defaults=known)
        if operation.is_unsettled:
            operations.filter(service_id=id, pk__lt=operation.pk).update(is_overtaken=True)
            placements.filter(service_id=id).update(status="unknown", since=monitor.updated_at)
    # What the network has confirmed is taken to be as it is recorded now.
    last = confirmed.filter(service_id=OuterRef("public_id")).order_by("-pk").values("target_id")
    rows = services.filter(public_id__in=confirmed.values("service_id"))
    rows = rows.annotate(target_id=Subquery(last[:1])).values("public_id", "document", "target_id")
    stream = (placements.model(service_id=row.pop("public_id"), **row) for row in rows.iterator())
    while chunk := list(islice(stream, 1000)):
        placements.bulk_create(chunk, ignore_conflicts=True)


class Migration(migrations.Migration):
    dependencies = [
        ("activation", "0002_network_differences"),
        ("inventory", "0002_network_differences"),
    ]
    operations = [migrations.RunPython(carry_over, migrations.RunPython.noop)]
