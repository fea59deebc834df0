"""Runs many actions to see what they would do. Each sees the former ones, and nothing is kept."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from core.database import overlay
from core.kinds import KINDS, Kind
from core.models import Link, Secret

logger = logging.getLogger(__name__)


@contextmanager
def preview() -> Iterator[None]:
    """Unlike an action's `dry_run`, it locks no row, so it may take as long as it likes."""
    if not is_previewing() and overlay.is_possible():
        keys: overlay.Keys = {kind.model: ("public_id",) for kind in KINDS.values()}
        with overlay.overlay({**keys, Link: ("owner_id", "owner_kind"), Secret: ("entity_id",)}):
            yield
        return
    if not is_previewing():
        logger.warning("A preview locks its rows, since the database user lacks TEMPORARY.")
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def is_previewing() -> bool:
    """For a rule that writes or locks tables of its own, which it then leaves alone."""
    return overlay.is_active()


def copy_in(kind: Kind, ids: set[str]) -> None:
    overlay.copy_in(kind.model, [(id,) for id in ids])
    overlay.copy_in(Link, [(id, kind.name) for id in ids])
