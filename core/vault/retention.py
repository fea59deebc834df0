"""Forgets the secrets that no stored document names any longer."""

from collections.abc import Collection

from django.db import transaction
from django.db.models.functions import Now

from core.documents import encode
from core.documents.secrecy import HANDLE
from core.kinds import Kind
from core.models import Change, Secret
from core.vault.storage import GRACE

LOOKED_AT_ONCE = 500


def forget_all_unused(kind: Kind) -> None:
    """Those of refused and trial writes, and those whose history has been forgotten."""
    old, after = Secret.objects.filter(kind=kind.name, used_at__lt=Now() - GRACE), ""
    ids = old.order_by("entity_id").values_list("entity_id", flat=True).distinct()
    while chunk := list(ids.filter(entity_id__gt=after)[:LOOKED_AT_ONCE]):
        forget_unused(kind, chunk, only_old=True)
        after = chunk[-1]


@transaction.atomic
def forget_unused(kind: Kind, ids: Collection[str], *, only_old: bool = False) -> int:
    own = Secret.objects.filter(kind=kind.name, entity_id__in=ids)
    present = kind.model.objects.filter(public_id__in=ids).values_list("document", flat=True)
    unused = dict(own.values_list("handle", "entity_id"))
    _strike_out(unused, present)
    past = Change.writes().filter(kind=kind.name, entity_id__in=set(unused.values()))
    _strike_out(unused, past.values_list("document", flat=True))
    for keeper in kind.keepers if unused else ():
        with keeper(set(unused.values())) as documents:
            _strike_out(unused, documents)
    # A write that takes up an old value again touches its row first.
    rows = own.filter(used_at__lt=Now() - GRACE) if only_old else own
    return rows.filter(handle__in=unused).delete()[0]


def _strike_out(unused: dict[str, str], documents: Collection[object]) -> None:
    for document in documents:
        for handle in HANDLE.findall(encode(document).decode()):
            unused.pop(handle, None)
