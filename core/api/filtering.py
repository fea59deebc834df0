"""Fits a request's filter to the kind, and the base path, that it is about."""

from dataclasses import replace

from core.documents import Path
from core.documents.keys import key_in_href
from core.errors import BadQuery
from core.filters import EVERYTHING, Filter, any_of
from core.filters.binding import bind
from core.filters.tree import Compare, Exists, Operand, Operator, Within, rewrite
from core.reading.presenters import Presenter


def bound(node: Filter, presenter: Presenter) -> Filter:
    ours = f"{presenter.base_url}/{presenter.kind.name}/"

    def href_as_id(test: Compare | Exists | Within, prefix: Path) -> Filter:
        """An entity's own href is made for each answer, so the database knows only its id."""
        if prefix + test.path != ("href",) or isinstance(test, Within):
            return test
        if isinstance(test, Exists):
            return EVERYTHING
        if test.operator not in (Operator.EQ, Operator.NE):
            raise BadQuery("can only be compared for equality; filter by id instead", "href")
        ids = (key_in_href(e.text).id if e.text.startswith(ours) else "" for e in test.operands)
        return Compare(("id",), test.operator, tuple(map(Operand, ids)))

    def as_stored(test: Compare | Exists | Within, prefix: Path) -> Filter:
        base = presenter.stored_paths(prefix)[0]
        paths = presenter.stored_paths(prefix + test.path)
        return any_of(
            replace(test, path=path[len(base) :]) for path in paths if path[: len(base)] == base
        )

    node = (
        rewrite(node, as_stored) if presenter.edition.dialect or presenter.edition.later else node
    )
    return bind(rewrite(node, href_as_id), presenter.kind)
