from collections.abc import Iterator
from datetime import UTC
from hashlib import sha256
from typing import Any

from django.core.cache import cache
from django.db.models import Count
from django.db.models.functions import TruncQuarter

from core import reading
from core.actors import Actor, Right
from inventory.audit import runs
from inventory.kinds import SERVICE
from inventory.models import Finding, Service
from inventory.schemas import MOVES
from ui.admin.home import PANELS, Figure, Panel, list_url

QUARTERS = 20
# Counting more services than this takes long enough to be done only once a minute.
CACHED_FROM, CACHED_SECONDS = 50_000, 60


def _counts(actor: Actor) -> tuple[dict[str, int], dict[int, int]]:
    """By state, and by the number of the quarter in which they started."""
    key = f"services:{sha256(repr(actor.row_filter(SERVICE)).encode()).hexdigest()}"
    if counts := cache.get(key):
        return counts  # type: ignore[no-any-return]
    rows: Any = reading.visible(SERVICE, actor)
    states = dict(rows.values_list("state").annotate(count=Count("*")))
    starts = (
        rows.exclude(start_date=None)
        .values_list(TruncQuarter("start_date", tzinfo=UTC))
        .annotate(count=Count("*"))
    )
    quarters = {start.year * 4 + start.month // 3: count for start, count in starts}
    if sum(states.values()) > CACHED_FROM:
        cache.set(key, (states, quarters), CACHED_SECONDS)
    return states, quarters


def services(actor: Actor) -> Iterator[Panel]:
    if not actor.may(Right.VIEW, SERVICE):
        return
    states, quarters = _counts(actor)
    figures = [
        Figure(state, states[state], list_url(Service, state=state))
        for state in MOVES
        if state in states
    ]
    yield Panel("Services by state", figures, "bars", "There is no service yet.")
    if quarters:
        last = max(quarters)
        titles = {
            n: f"{n // 4} Q{n % 4 + 1}"
            for n in range(max(min(quarters), last - QUARTERS + 1), last + 1)
        }
        figures = [
            Figure(title, quarters.get(n, 0), list_url(Service, start_date=title))
            for n, title in titles.items()
        ]
        yield Panel("Services started in each quarter", figures, "columns")


def findings(actor: Actor) -> Iterator[Panel]:
    if actor.has("inventory.view_finding"):
        progress = runs.bring_up_to_date(ask_a_worker=False)
        counts = dict(runs.visible_findings(actor).values_list("check_name").annotate(Count("pk")))
        figures = [
            Figure(check.label, counts[check], list_url(Finding, check_name__exact=check.value))
            for check in Finding.Check
            if check in counts
        ]
        yield Panel(
            "Data quality",
            figures,
            empty="The last audit found nothing." if progress else "Nothing is wrong.",
        )


PANELS.extend([services, findings])
