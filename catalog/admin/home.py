from collections.abc import Iterator

from django.db.models import Count

from catalog.kinds import CATALOG_KINDS
from catalog.schemas import DRAFTS
from core import reading
from core.actors import Actor, Right
from ui.admin.home import PANELS, Figure, Panel, list_url


def drafts(actor: Actor) -> Iterator[Panel]:
    kinds = [kind for kind in reversed(CATALOG_KINDS) if actor.may(Right.VIEW, kind)]
    figures = []
    for kind in kinds:
        rows = reading.visible(kind, actor, every_version=True).filter(lifecycle_status__in=DRAFTS)
        plural = str(kind.model._meta.verbose_name_plural).removeprefix("service ").capitalize()
        counts = dict(rows.values_list("lifecycle_status").annotate(Count("pk")))
        figures += [
            Figure(
                f"{plural} {status}", counts[status], list_url(kind.model, lifecycle_status=status)
            )
            for status in DRAFTS
            if status in counts
        ]
    if kinds:
        yield Panel("Drafts waiting", figures, empty="No draft waits.")


PANELS.append(drafts)
